"""A mission's pages: those that come with Flinders, and the operator's own, each kept as a small file."""

import re
from collections.abc import Callable
from itertools import count
from pathlib import Path

from ... import resources
from ...core.documents import validated
from ...core.errors import InputError
from ...core.mission.lookup import not_found
from ...core.mission.mission import Mission
from ...core.pages.building import blank_page, pass_page
from ...core.pages.page import LONGEST_TITLE, Page, page_text, parse_page
from .home import config_folder
from .text import read_text
from .writing import unused_path, write_file

_LARGEST_BYTES = 1_000_000


def read_page(path: Path) -> Page:
    """Raises `InputError` if the file is not a page that this version reads."""
    return parse_page(read_text(path, _LARGEST_BYTES), str(path))


class PageStore:
    """An own page takes the place of a built-in one with its title. Every change is written at once.

    A file that cannot be read is left as it is, and `problems` says why. With `read_only`, changes last for this run
    alone. `listeners` are called when a page changes, or which is `current`.
    Changes raise `InputError` if they fail.
    """

    def __init__(self, mission: Mission, *, read_only: bool = False) -> None:
        self.folder = config_folder() / "pages" / mission.name
        self.problems: list[str] = []
        self.listeners: list[Callable[[], object]] = []
        self._read_only = read_only
        shipped = map(read_page, sorted((resources.FOLDER / "pages" / mission.name).glob("*.toml")))
        self._built_in = {page.title: page for page in (pass_page(mission), *shipped)}
        self._pages = dict(self._built_in)
        self._paths: dict[str, Path] = {}
        self._current = ""
        for path in sorted(self.folder.glob("[!.]*.toml")):
            try:
                page = read_page(path)
            except InputError as error:
                self.problems.append(str(error))
                continue
            page = self._retitled(page) if page.title in self._paths else page
            self._pages[page.title], self._paths[page.title] = page, path

    @property
    def pages(self) -> list[Page]:
        return list(self._pages.values())

    @property
    def titles(self) -> list[str]:
        return list(self._pages)

    @property
    def current(self) -> Page:
        """The page on show, or last on show."""
        return self._pages.get(self._current) or self.pages[0]

    def find(self, title: str) -> Page:
        """The page with this title, in either case. Raises `InputError` if there is none."""
        alike = (page for page in self.pages if page.title.casefold() == title.casefold())
        if page := self._pages.get(title) or next(alike, None):
            return page
        unread = [f"A page was left out. {problem}" for problem in self.problems]
        raise InputError(" ".join([not_found("page", title, self._pages, "").cause, *unread]))

    def is_built_in(self, title: str) -> bool:
        """Whether deleting it would bring back one that comes with Flinders."""
        return title in self._built_in

    def choose(self, title: str) -> None:
        """Makes a page the current one."""
        self._current = self.find(title).title
        for listener in self.listeners:
            listener()

    def edit(self, title: str, change: Callable[[Page], Page]) -> None:
        """Keeps what `change` makes of a page, which begins blank if it is new, and makes that the current one."""
        self._keep(change(self._pages.get(title) or blank_page(title)))

    def create(self, title: str) -> None:
        """Begins a blank page."""
        self._keep(blank_page(self._free_title(title)))

    def add_file(self, path: Path) -> None:
        """Keeps a copy of a shared page, under another title if a different page has its own."""
        page = read_page(path)
        self._keep(page if self._pages.get(page.title, page) == page else self._retitled(page))

    def rename(self, old: str, new: str) -> None:
        if new.strip() != old:
            self._keep(self._pages[old].model_copy(update={"title": self._free_title(new)}))
            self.delete(old)

    def delete(self, title: str) -> None:
        """Removes an own page, or undoes the changes to a built-in one."""
        if title in self._paths and not self._read_only:
            try:
                self._paths[title].unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot be deleted: {error.strerror}.", str(self._paths[title])) from None
        self._paths.pop(title, None)
        if title in self._built_in:
            self._pages[title] = self._built_in[title]
        else:
            del self._pages[title]
        self.choose(self.current.title)

    def _keep(self, page: Page) -> None:
        if page != self._pages.get(page.title):
            if not self._read_only:
                path = self._paths.get(page.title) or self._free_path(page.title)
                write_file(path, page_text(page))
                self._paths[page.title] = path
            self._pages[page.title] = page
        self.choose(page.title)

    def _free_title(self, title: str) -> str:
        title = validated(Page, {"title": title}, "").title
        if title in self._pages:
            raise InputError(f"There is already a page called {title}.")
        return title

    def _retitled(self, page: Page) -> Page:
        titles = (f"{page.title[: LONGEST_TITLE - 5]} {number}" for number in count(2))
        return page.model_copy(update={"title": next(title for title in titles if title not in self._pages)})

    def _free_path(self, title: str) -> Path:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made: {error.strerror}.", str(self.folder)) from None
        stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-") or "page"
        return unused_path(self.folder, stem, ".toml")

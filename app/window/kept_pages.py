"""A mission's pages as the window keeps them: which was last on show, and what an earlier version had plotted."""

from functools import partial

from pydantic import BaseModel

from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.pages.building import with_parameters
from ...drivers.files.pages import PageStore
from ...drivers.files.settings import Settings

# The page for parameters that are ticked while no page is on show.
PLOTS_TITLE = "Plots"


class PageSettings(BaseModel):
    shown: dict[str, str] = {}
    """The title of each mission's current page."""
    carried_over: list[str] = []
    """The missions whose ticked parameters have been put on a page."""


class _TickedBeforePages(BaseModel):
    plotted: dict[str, list[str]] = {}


def open_pages(mission: Mission, settings: Settings) -> PageStore:
    """The mission's pages, on the one that was last on show."""
    store = PageStore(mission, read_only=settings.read_only)
    ticked = settings.section("monitor", _TickedBeforePages).plotted.get(mission.name)
    kept = settings.section("pages", PageSettings)
    if ticked and mission.name not in kept.carried_over:
        try:
            store.edit(PLOTS_TITLE, partial(with_parameters, mission=mission, names=ticked))
        except InputError as error:
            store.problems.append(f"The parameters that were plotted could not be put on a page. {error}")
        else:
            kept.carried_over.append(mission.name)
            kept.shown[mission.name] = PLOTS_TITLE
            settings.store("pages", kept)
    if kept.shown.get(mission.name) in store.titles:
        store.choose(kept.shown[mission.name])

    def remember() -> None:
        now = settings.section("pages", PageSettings)
        if now.shown.get(mission.name) != store.current.title:
            now.shown[mission.name] = store.current.title
            settings.store("pages", now)

    store.listeners.append(remember)
    return store

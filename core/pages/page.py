"""A page: columns of panels, as its file holds them.

format = 1
title = "Power"

[[column]]
weight = 2                   # its share of the width

[[column.panel]]
kind = "plot"                # or "values", "states", "xy"
title = "Battery"
parameters = ["volts"]
range = [6.0, 8.4]

[[column.panel]]
kind = "panel"               # one of a workspace's own
workspace = "passes"
title = "Sky"
"""

from collections.abc import Callable
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import AfterValidator, Field, StringConstraints, model_validator

from ..documents import StrictTable, check_format, parse_toml, validated
from ..errors import InputError

FORMAT = 1
MOST_PARAMETERS = {"plot": 12, "values": 200, "states": 12, "xy": 8, "panel": 0}
MOST_COLUMNS, MOST_IN_A_COLUMN = 8, 40
LONGEST_TITLE = 80

PanelKind = Literal["plot", "values", "states", "xy", "panel"]


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    size = max(map(abs, ends))
    if not (size < 1e300 and ends[1] - ends[0] > max(size * 1e-12, 1e-290)):
        raise ValueError("write the low end, then a higher one")
    return ends


Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_TITLE)]
Weight = Annotated[float, Field(ge=0.01, le=100)]


class PagePanel(StrictTable):
    """In an X-Y plot the first parameter is X. A `tabbed` panel lies behind the one before it."""

    kind: PanelKind = "plot"
    title: Title
    parameters: tuple[Annotated[str, StringConstraints(max_length=1000)], ...] = ()
    workspace: str = ""
    range: Annotated[tuple[float, float], AfterValidator(_rising)] | None = None
    weight: Weight = 1
    tabbed: bool = False

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if (self.kind == "panel") != bool(self.workspace):
            raise ValueError('kind = "panel" and workspace go together')
        if len(self.parameters) > (most := MOST_PARAMETERS[self.kind]):
            raise ValueError(f"a panel of kind {self.kind} takes {most} parameters at most, not {len(self.parameters)}")
        return self

    def changed(self, **changes: object) -> "PagePanel":
        """A copy with these keys replaced. Raises `InputError` if it would not be valid."""
        return validated(PagePanel, self.model_dump() | changes, self.title)


class PageColumn(StrictTable):
    """Panels one above another, and their share of the page's width."""

    weight: Weight = 1
    panel: tuple[PagePanel, ...] = Field((), max_length=MOST_IN_A_COLUMN)


class Page(StrictTable):
    """An operator's own set of panels, in columns."""

    title: Title
    column: tuple[PageColumn, ...] = Field((), max_length=MOST_COLUMNS)

    @property
    def panels(self) -> list[PagePanel]:
        return [panel for column in self.column for panel in column.panel]

    @property
    def parameters(self) -> list[str]:
        """Every series that it names, once."""
        return list(dict.fromkeys(name for panel in self.panels for name in panel.parameters))

    def plots(self) -> list[tuple[str, list[str]]]:
        """The title and series of each plot against time."""
        return [(each.title, list(each.parameters)) for each in self.panels if each.kind == "plot" and each.parameters]

    def mapped(self, change: Callable[[PagePanel], PagePanel | None]) -> "Page":
        """A copy with each panel replaced by what `change` gives. None removes it, and an empty column goes too."""
        columns = (
            PageColumn(weight=column.weight, panel=tuple(filter(None, map(change, column.panel))))
            for column in self.column
        )
        return Page(title=self.title, column=tuple(column for column in columns if column.panel))

    def replaced(self, old: PagePanel, new: PagePanel | None) -> "Page":
        """A copy with `new`, or nothing, in the place of `old`, which must be one of this page's own objects."""
        return self.mapped(lambda panel: new if panel is old else panel)


def parse_page(text: str, place: str) -> Page:
    """Reads a page file. Raises `InputError`, naming the key. Whether its parameters exist is not checked."""
    document = parse_toml(text, place)
    check_format(document, FORMAT, "a page", place)
    del document["format"]
    if "dictionary" in document or "step" in document:
        raise InputError(f"this is a {'stack' if 'step' in document else 'mission file'}, not a page.", place)
    return validated(Page, document, place, text)


def page_text(page: Page) -> str:
    """The file that `parse_page` reads back as `page`."""
    parts = [tomli_w.dumps({"format": FORMAT, "title": page.title})]
    for column in page.column:
        parts.append("[[column]]\n" + tomli_w.dumps({"weight": column.weight}))
        for panel in column.panel:
            keys = {"kind": panel.kind} | panel.model_dump(exclude_defaults=True)
            parts.append("[[column.panel]]\n" + tomli_w.dumps(keys))
    return "\n".join(parts)

"""The table of workspaces, and what each builds: panels, and where they sit until the operator moves them.

A workspace is a module or package of `app/workspaces`, and a row in `WORKSPACES`. It has:

    def build(context: WindowContext) -> Workspace:
        return Workspace("Dipole", Column(source, weight=1), Column(Tabs(result, history, weight=2), fit, weight=3))

One that is named in `ATTACHING` also has a cheap `attach(context)`, which runs as soon as there is a source.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from PySide6.QtWidgets import QMenu, QWidget

    from ...widgets.shared.panel import Panel
    from .context import WindowContext


def _always(context: WindowContext) -> bool:
    return True


def _with_thrusters(context: WindowContext) -> bool:
    mission = context.mission
    return max(len(mission.spec.spacecraft.thrusters), len(mission.role_series("thruster_firing"))) > 0


# In the order of their tabs: the name of each one's module or package, and when it is offered.
WORKSPACES: dict[str, Callable[[WindowContext], bool]] = {
    "monitor": _always,
    "command": lambda context: context.operations is not None or bool(context.mission.dictionary.commands),
    "dipole": _always,
    "thrusters": _with_thrusters,
    "passes": _always,
    "orbit": _always,
    "simulator": lambda context: context.simulator is not None,
    "history": _always,
    "pages": _always,
}
# The others are not imported until they are shown.
ATTACHING = ("monitor", "command", "passes", "history")


class Tabs:
    """Panels that share one place, the first on top. `weight` is the place's share of its column's height.

    All of them start closed with `closed`, and otherwise those that are `spare`. They are opened from the View menu,
    or by their `reveal`.
    """

    def __init__(self, *panels: Panel, weight: float = 1, closed: bool = False, spare: Sequence[Panel] = ()) -> None:
        self.closed = closed
        self.spare = panels if closed else spare
        self.panels = panels
        self.weight = weight


class Column:
    """Places from top to bottom. `weight` is the column's share of the width."""

    def __init__(self, *places: Panel | Tabs, weight: float = 1) -> None:
        self.places = [place if isinstance(place, Tabs) else Tabs(place) for place in places]
        self.weight = weight


class WorkspaceEditor(Protocol):
    """What changes a workspace's panels while it is on show, and keeps their layout itself."""

    @property
    def bar(self) -> QWidget:
        """Its controls, which go above the panels."""

    def extend_menu(self, menu: QMenu, panel: Panel) -> None: ...

    def rearranged(self, columns: Sequence[Column]) -> None:
        """The operator has dragged the panels into these places."""


class Workspace:
    """Columns from left to right. Layouts are remembered by the panels' titles, which must differ."""

    def __init__(self, title: str, *columns: Column, editor: WorkspaceEditor | None = None) -> None:
        self.title = title
        self.columns = columns
        self.editor = editor
        self.lay_out_again: Callable[[], object] = lambda: None

    def set_columns(self, columns: Sequence[Column], *, in_place: bool = False) -> None:
        """For its editor. `in_place` says that the panels are there already."""
        self.columns = tuple(columns)
        if not in_place:
            self.lay_out_again()

    @property
    def panels(self) -> list[Panel]:
        return [panel for column in self.columns for place in column.places for panel in place.panels]

"""Puts parameters and panels on a page, where they can be read, and makes the pages that every mission has."""

import re
from collections.abc import Sequence
from itertools import takewhile
from string import digits

from ..errors import InputError
from ..mission.mission import Mission
from ..mission.roles import KINDS
from .page import LONGEST_TITLE, MOST_COLUMNS, MOST_IN_A_COLUMN, MOST_PARAMETERS, Page, PageColumn, PagePanel, PanelKind

PASS_TITLE = "Pass"
PARAMETER_TREE = PagePanel(kind="panel", workspace="monitor", title="Parameters")
KIND_TITLES: dict[PanelKind, str] = {"plot": "Plot", "values": "Values", "states": "States", "xy": "X-Y plot"}

# On a laptop's screen, more than this in a column or across are too small to read.
MOST_STACKED, _MOST_ACROSS = 5, 3
_SHARING_A_PLOT = 4
_MAIN_ROLES = ("field", "angles", "rates", "gyro", "wheel_speed", "pointing_error")
_MAIN_PLOTS = 3


def blank_page(title: str) -> Page:
    """A page with an empty plot, and the tree of parameters to drag from."""
    plot = PageColumn(weight=2, panel=(PagePanel(title=KIND_TITLES["plot"]),))
    return Page(title=title, column=(plot, PageColumn(weight=_tree_weight([plot]), panel=(PARAMETER_TREE,))))


def main_panels(mission: Mission) -> list[PagePanel]:
    """The few plots that say most about a spacecraft, from its roles."""
    roles = [role for role in _MAIN_ROLES if mission.has_role(role)]
    if len(roles) > _MAIN_PLOTS:
        roles = [role for role in roles if role != "gyro" or "rates" not in roles]
    if len(roles) > _MAIN_PLOTS and "wheel_speed" in roles:
        roles = [role for role in roles if role not in ("rates", "gyro")]
    titles = {"angles": "Inertial angles"} if mission.role_frame("angles") == "inertial" else {}
    return [
        PagePanel(
            title=titles.get(role, KINDS[role].title),
            parameters=tuple(mission.role_series(role)[: MOST_PARAMETERS["plot"]]),
        )
        for role in roles[:_MAIN_PLOTS]
    ]


def pass_page(mission: Mission) -> Page:
    """All that is watched during a pass. A mission with no roles gets an empty plot, and the tree to fill it from."""

    def borrowed(workspace: str, title: str, weight: float) -> PagePanel:
        return PagePanel(kind="panel", workspace=workspace, title=title, weight=weight)

    plots = main_panels(mission) or [PagePanel(title="Plot", weight=_MAIN_PLOTS)]
    side = (borrowed("passes", "Sky", 2.3), borrowed("passes", "Tracking", 1), borrowed("command", "Alarms", 1.3))
    queue = [borrowed("command", "Queue", 1.35)] if mission.dictionary.commands else []
    left = PageColumn(weight=2, panel=(*plots, *queue))
    page = Page(title=PASS_TITLE, column=(left, PageColumn(panel=side)))
    return page if page.parameters else with_panel(page, PARAMETER_TREE)


def is_known(mission: Mission, name: str) -> bool:
    """Whether the mission has a parameter or a role series of this name."""
    return name in mission.dictionary.parameters or name in mission.role_columns.units


def natural_kind(mission: Mission, name: str) -> PanelKind:
    """A plot for a number, a state lane for a mode or flag, and a value grid for what cannot be drawn."""
    if (parameter := mission.dictionary.parameters.get(name)) is None:
        return "states" if name == "@mode" else "plot"
    if parameter.is_list or parameter.kind in ("text", "binary"):
        return "values"
    return "states" if parameter.labels or parameter.kind == "boolean" else "plot"


def with_panel(page: Page, panel: PagePanel) -> Page:
    """Adds a panel where there is room: under others, in a new column, or at last behind another's tab.

    A workspace's panel that is there already is not added again. Raises `InputError` if the page is full.
    """
    if panel.workspace and any((each.workspace, each.title) == (panel.workspace, panel.title) for each in page.panels):
        return page
    columns = list(page.column)
    # The tree of parameters keeps its column to itself.
    usable = [n for n, each in enumerate(columns) if [one.title for one in each.panel] != [PARAMETER_TREE.title]]
    roomy = [n for n in usable if _height([*columns[n].panel, panel]) <= MOST_STACKED]
    is_tree = panel == PARAMETER_TREE
    if len(columns) < MOST_COLUMNS and (is_tree or (not roomy and len(usable) < _MOST_ACROSS)):
        at = len(columns) if is_tree else max(usable, default=-1) + 1
        weight = _tree_weight(columns) if is_tree else columns[at - 1].weight if usable else 2
        if usable and not is_tree:  # They share the width that they had.
            share = 1 - weight / (weight + sum(columns[n].weight for n in usable))
            for n in usable:
                columns[n] = PageColumn(weight=max(round(columns[n].weight * share, 2), 0.1), panel=columns[n].panel)
            weight = columns[at - 1].weight
        columns.insert(at, PageColumn(weight=weight, panel=(panel.changed(weight=_height([panel])),)))
        return Page(title=page.title, column=tuple(columns))
    at = roomy[0] if roomy else min(usable or [0], key=lambda n: len(columns[n].panel))
    panels = columns[at].panel
    if len(panels) >= MOST_IN_A_COLUMN:
        raise InputError("this page is full. Remove a panel, or make another page.", page.title)
    usual = sum(each.weight for each in panels if not each.tabbed) / (_height(panels) or 1) or 1
    weight = min(max(round(usual * _height([panel]), 2), 0.1), 100)
    columns[at] = PageColumn(weight=columns[at].weight, panel=(*panels, panel.changed(weight=weight, tabbed=not roomy)))
    return Page(title=page.title, column=tuple(columns))


def with_tree(page: Page) -> Page:
    """Adds the tree of parameters to drag from, unless it is there: not in a column of its own, if one has room."""
    return with_panel(page, PARAMETER_TREE.changed(weight=_height([PARAMETER_TREE])))


def with_parameters(page: Page, mission: Mission, names: Sequence[str], kind: PanelKind | None = None) -> Page:
    """Adds parameters in one new panel of `kind`; or with none, each beside its like. Raises `InputError` if full."""
    if kind:
        if names and (empty := next((each for each in page.panels if each.kind == kind and not each.parameters), None)):
            return page.replaced(empty, filled(empty, mission, names))
        return with_panel(page, filled(PagePanel(kind=kind, title=KIND_TITLES[kind]), mission, names))
    for name in dict.fromkeys(names):
        if name not in page.parameters:
            natural = natural_kind(mission, name)
            if home := next((each for each in page.panels if _belongs(name, natural, each, mission)), None):
                page = page.replaced(home, filled(home, mission, [name]))
            else:
                page = with_parameters(page, mission, [name], natural)
    return page


def without_parameters(page: Page, names: Sequence[str]) -> Page:
    """Takes parameters off every panel. One that this leaves empty goes."""

    def thinned(panel: PagePanel) -> PagePanel | None:
        kept = tuple(name for name in panel.parameters if name not in names)
        return None if panel.parameters and not kept else _retitled(panel, kept)

    return page.mapped(thinned)


def filled(panel: PagePanel, mission: Mission, names: Sequence[str]) -> PagePanel:
    """The panel with these parameters too. Raises `InputError` if it cannot show them, or so many."""
    for name in names:
        if panel.kind in ("plot", "xy") and natural_kind(mission, name) == "values":
            raise InputError("this is not a number, so it cannot be plotted. Put it in a value grid.", name)
    return _retitled(panel, tuple(dict.fromkeys([*panel.parameters, *names])))


def short_labels(names: Sequence[str]) -> list[str]:
    """What tells names apart, without the words with which they all begin or end."""
    words = [re.findall(r"[^_./]+[_./]*|[_./]+", name) for name in names]
    if len(set(names)) < 2:
        return [name.rpartition("/")[2] for name in names]
    spare = min(map(len, words)) - 1
    last = min(_shared_start([each[::-1] for each in words]), spare)
    first = min(_shared_start(words), spare - last)
    labels = ["".join(each[first : len(each) - last]).strip("_./") for each in words]
    stems = {label.rstrip(digits) for label in labels}
    is_numbered = len(stems) == 1 and all(label[-1:].isdigit() for label in labels)
    return [label[len(min(stems)) :] for label in labels] if is_numbered else labels


def _tree_weight(others: Sequence[PageColumn]) -> float:
    """Three tenths of the width: in less, a laptop's screen has no room for the names."""
    return min(max(round(0.425 * sum(each.weight for each in others), 2), 0.1), 100)


def _height(panels: Sequence[PagePanel]) -> int:
    """The room that panels need, where a plot against time needs 1."""
    return sum(2 if each.kind in ("xy", "panel") else 1 for each in panels if not each.tabbed)


def _shared_start(names: list[list[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))))


def _belongs(name: str, kind: PanelKind, panel: PagePanel, mission: Mission) -> bool:
    if panel.kind != kind or len(panel.parameters) >= (_SHARING_A_PLOT if kind == "plot" else MOST_PARAMETERS[kind]):
        return False
    unit = mission.unit(name)
    return kind != "plot" or all(unit and mission.unit(each) == unit for each in panel.parameters)


def _retitled(panel: PagePanel, parameters: tuple[str, ...]) -> PagePanel:
    """A title that the operator has not chosen follows the parameters."""
    if parameters == panel.parameters:
        return panel
    is_chosen = panel.title != _title_for(panel.kind, panel.parameters)
    return panel.changed(parameters=parameters, title=panel.title if is_chosen else _title_for(panel.kind, parameters))


def _title_for(kind: PanelKind, names: Sequence[str]) -> str:
    if kind != "plot" or not names:
        return KIND_TITLES[kind]
    words = [re.split(r"[_./]+", name.rpartition("/")[2]) for name in names]
    stems = [{word.rstrip(digits) for word in each} for each in words]
    likely = (word if all(word in each for each in words) else word.rstrip(digits) for word in words[0])
    shared = " ".join(word for word in likely if word and all(word.rstrip(digits) in each for each in stems))
    return (shared if len(names) > 1 else names[0].rpartition("/")[2]).strip()[-LONGEST_TITLE:] or KIND_TITLES[kind]

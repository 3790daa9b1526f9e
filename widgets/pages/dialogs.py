"""The dialogs that edit a page's panel, a derived value, and a parameter's limits."""

import math
from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QPlainTextEdit, QWidget

from ...core.dictionary.expression import quote
from ...core.errors import InputError
from ...core.mission.lookup import not_found, parameter_name
from ...core.mission.mission import Mission
from ...core.pages.building import KIND_TITLES, filled, is_known
from ...core.pages.finding import has_wildcard, search_parameters
from ...core.pages.page import PagePanel
from ...core.typed import read_number
from ..plot.limit_lines import limits_by_series
from ..shared.entry_dialog import EntryDialog

# Takes a table of the mission file, an entry's name, and its keys or None to remove it. Raises `FlindersError`.
SaveEntry = Callable[[str, str, Mapping[str, object] | None], object]


def panel_dialog(
    parent: QWidget, mission: Mission, spec: PagePanel, keep: Callable[[PagePanel], object]
) -> EntryDialog:
    """Edits a panel's title, kind and parameters. It is not yet shown."""

    def apply() -> None:
        names = [name for line in listed.toPlainText().splitlines() for name in _names(line.strip(), mission, spec)]
        emptied = spec.changed(title=title.text(), kind=kind.currentData(), parameters=())
        keep(filled(emptied, mission, names))

    dialog = EntryDialog(parent, "Edit the panel", apply)
    title, kind = dialog.add_line("Title", spec.title), QComboBox()
    for name, caption in KIND_TITLES.items():
        kind.addItem(caption, name)
    kind.setCurrentIndex(kind.findData(spec.kind))
    listed = QPlainTextEdit(tabChangesFocus=True)
    listed.setPlainText("\n".join(spec.parameters))
    dialog.form.addRow("Kind", kind)
    dialog.form.addRow("Parameters", listed)
    dialog.add_advice("One on each line. * stands for any letters. In an X-Y plot the first is X.")
    return dialog


def _names(line: str, mission: Mission, spec: PagePanel) -> list[str]:
    """A missing parameter that the panel names already may stay."""
    if not line or line in spec.parameters or is_known(mission, line):
        return [line] * bool(line)
    if not has_wildcard(line):
        return [parameter_name(mission.dictionary, line, "Parameters")]
    if not (found := search_parameters(mission.dictionary.parameters, line)):
        raise not_found("parameter like", line, (), "Parameters")
    return [parameter.name for parameter in found]


def derived_dialog(parent: QWidget, mission: Mission, chosen: Sequence[str], save: SaveEntry) -> EntryDialog:
    """Edits the derived value that is `chosen`, or else begins a new one from the chosen parameters."""
    existing = mission.spec.derived.get(chosen[0]) if len(chosen) == 1 else None

    def apply() -> None:
        if not (new := name.text().strip()):
            raise InputError("give the value a name.", "Name")
        if new in mission.spec.derived and not (existing and new == chosen[0]):
            raise InputError(f"there is already a derived value called {new}.", "Name")
        optional = {"unit": unit.text().strip(), "description": about.text().strip()}
        save("derived", new, {"expression": expression.text().strip(), **{k: v for k, v in optional.items() if v}})

    dialog = EntryDialog(parent, "Derived value", apply, _confirmation(mission))
    name = dialog.add_line("Name", chosen[0] if existing else "", "power_w")
    begun = existing.expression if existing else " * ".join(map(quote, chosen[:8]))
    expression = dialog.add_line("Expression", begun, "volts * amps")
    unit = dialog.add_line("Unit", existing.unit if existing else "", "none")
    about = dialog.add_line("Description", existing.description if existing else "", "none")
    dialog.add_advice(f"Parameters of one packet, numbers, + - * / and functions such as sqrt. {_destination(mission)}")
    if existing:
        remove = dialog.buttons.addButton("Remove", QDialogButtonBox.ButtonRole.ActionRole)
        remove.clicked.connect(lambda: dialog.attempt(lambda: save("derived", chosen[0], None)))
    return dialog


def limits_dialog(parent: QWidget, mission: Mission, series: str, save: SaveEntry) -> EntryDialog:
    """Edits the limits of one parameter or role series."""
    written = (name for name in mission.spec.limits if name in (series, series.rpartition("/")[2]))
    key, limit = next(written, series), limits_by_series(mission).get(series)

    def end(label: str, default: float) -> float:
        text = dialog.lines[label].text()
        return read_number(text, label) if text.strip() else default

    def apply() -> None:
        keys: dict[str, object] = {}
        for level in ("Warning", "Critical"):
            low, high = end(f"{level} below", -math.inf), end(f"{level} above", math.inf)
            if low > high:
                raise InputError(f"it cannot be less than {level} below.", f"{level} above")
            if (low, high) != (-math.inf, math.inf):
                keys[level.lower()] = [low, high]
        if not isinstance(samples := end("Samples in a row", 1), int) or samples < 1:
            raise InputError("give a whole number, 1 or more.", "Samples in a row")
        if keys or key in mission.spec.limits:
            save("limits", key, keys | ({"persistence": samples} if samples > 1 else {}) if keys else None)
        elif limit and limit.ranges:
            raise InputError("these limits are the dictionary's. They can be replaced here, but not removed.", series)

    dialog = EntryDialog(parent, f"Limits of {mission.label(series)}", apply, _confirmation(mission))
    ranges = {level.name.capitalize(): ends for level, ends in limit.ranges.items()} if limit else {}
    for level in ("Warning", "Critical"):
        for side, value in zip(("below", "above"), ranges.get(level, (math.inf, math.inf)), strict=True):
            dialog.add_line(f"{level} {side}", str(value).removesuffix(".0") * math.isfinite(value), "no limit")
    dialog.add_line("Samples in a row", str(limit.persistence if limit else 1))
    unit = mission.unit(series)
    dialog.add_advice(f"In {unit}. " * bool(unit) + _destination(mission))
    return dialog


def _confirmation(mission: Mission) -> str:
    return "Save" if mission.path else "Save a copy…"


def _destination(mission: Mission) -> str:
    if mission.path:
        return f"It is written to {mission.path.name}, and applies to all that has arrived."
    return f"{mission.name} is built in, or has no file here. A copy with this change is saved, and used from now on."

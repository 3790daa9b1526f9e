"""Asks what a table's columns are, and what the hardware is. Each stays open, with the reason, until it is right."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QVBoxLayout, QWidget

from ...core.analysis.dipole.hardware import with_hardware
from ...core.analysis.logs.columns import NONE, QUANTITIES, ColumnMap, ColumnSource, unit_in
from ...core.errors import InputError
from ...core.mission.spacecraft import Spacecraft
from ...core.mission.units import FACTORS
from ...core.report.html import ReportTable
from ..shared.text import plain_label
from .result_panel import FigureTable

_NONE = "—"
_MAPPED = ("field", "rods", "wheels", "gyro", "quaternion")
_ACTUATORS = ("rods", "wheels")
_MOST_WHEELS = 4
_FRAMES = {"Frame not stated": "", "From TEME": "inertial", "From J2000": "j2000"}
_ENTRY_NAMES = {"--inertia": "Inertia", "--rod-am2": "Rod strength", "--rod-cycle": "Rod cycle", "--wheel": "Wheels"}


class _CheckedDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, advice: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.grid = QGridLayout()
        self.problem = plain_label(tone="critical", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(advice, "muted", wrap=True))
        layout.addLayout(self.grid)
        layout.addWidget(self.problem)
        layout.addWidget(buttons)

    def apply(self) -> None:
        """Hands over what was entered, or raises `InputError`."""

    def accept(self) -> None:
        try:
            self.apply()
        except InputError as error:
            self.problem.setText(str(InputError(error.cause, _ENTRY_NAMES.get(error.place, error.place.lstrip("-")))))
        else:
            super().accept()


class ColumnsDialog(_CheckedDialog):
    """Starts from the guess that the headers allow. `chosen` may refuse with an `InputError`."""

    def __init__(self, parent: QWidget, preview: ReportTable, chosen: Callable[[ColumnMap], object]) -> None:
        advice = (
            "Give the field, and the rods and wheels: choose none for those that were idle. "
            "Type a minus before a name to flip it."
        )
        super().__init__(parent, "Columns of the attitude log", advice)
        self._chosen, headers = chosen, preview.header
        self.time = self._choice(0, 1, "Time", ["Found by its dates", *headers])
        self.dates = self._choice(0, 2, "Dates", ["Dates as found", "Day first", "Month first"])
        self.grid.addWidget(plain_label("Time"), 0, 0)
        self.columns: dict[str, list[QComboBox]] = {}
        self.units: dict[str, QComboBox] = {}
        self._guessed = guessed = ColumnMap().completed(headers)
        for row, name in enumerate(_MAPPED, 1):
            quantity, given = QUANTITIES[name], guessed.get(name, ColumnSource()).columns
            parts = [part.upper() for part in quantity.parts] or [str(number + 1) for number in range(_MOST_WHEELS)]
            self.grid.addWidget(plain_label(f"{quantity.title} ({', '.join(parts)})"), row, 0)
            self.columns[name] = [
                self._choice(row, column, f"{quantity.title} {part}", [_NONE, *headers], editable=True)
                for column, part in enumerate(parts, 1)
            ]
            if name in _ACTUATORS:
                self.columns[name][0].insertItems(1, NONE)
            for box, header in zip(self.columns[name], given, strict=False):
                box.setCurrentText(header)
            if quantity.units:
                units = [unit for family in quantity.units for unit in FACTORS[family]]
                self.units[name] = self._choice(
                    row, _MOST_WHEELS + 1, f"{quantity.title} unit", ["Unit as named", *units]
                )
                self.units[name].setCurrentText(unit_in(given[0], quantity) if given else "")
        self.frame = self._choice(_MAPPED.index("quaternion") + 1, _MOST_WHEELS + 1, "Inertial frame", [*_FRAMES])
        first_rows = FigureTable()
        first_rows.show_table(preview, stretch=False)
        self.grid.addWidget(first_rows, len(_MAPPED) + 1, 0, 1, _MOST_WHEELS + 2)

    def quaternion_frame(self) -> str:
        """As a mission file names it, or empty if the operator has not said."""
        return _FRAMES[self.frame.currentText()]

    def mapping(self) -> ColumnMap:
        sources = {}
        for name, boxes in self.columns.items():
            columns = tuple(text for box in boxes if (text := box.currentText().strip()) not in (_NONE, ""))
            is_none = columns[:1] == NONE or (not columns and name in self._guessed)
            unit = self.units.get(name)
            sources[name] = ColumnSource(
                NONE if is_none else columns,
                unit.currentText() if unit and unit.currentIndex() else "",
            )
        time = self.time.currentText() if self.time.currentIndex() else ""
        return ColumnMap(time, sources, (None, True, False)[self.dates.currentIndex()])

    def apply(self) -> None:
        mapping = self.mapping()
        if all(mapping.sources[name].columns in (NONE, ()) for name in ("field", "wheels")):
            raise InputError("Choose the three columns of the magnetic field.")
        self._chosen(mapping)

    def _choice(self, row: int, column: int, name: str, items: Sequence[str], editable: bool = False) -> QComboBox:
        box = QComboBox(editable=editable, minimumContentsLength=13)
        box.setAccessibleName(name)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.addItems(list(items))
        self.grid.addWidget(box, row, column)
        return box


class HardwareDialog(_CheckedDialog):
    def __init__(self, parent: QWidget, spacecraft: Spacecraft, chosen: Callable[[Spacecraft], object]) -> None:
        advice = "These start as the mission file has them. Changes hold for this window only. Good to 5 % is enough."
        super().__init__(parent, "Spacecraft", advice)
        self.setMinimumWidth(640)
        self._spacecraft, self._chosen = spacecraft, chosen
        rod_am2 = spacecraft.rods and (spacecraft.rods.am2_per_unit or spacecraft.rods.dipole_am2)
        wheels = "; ".join(_listed(np.multiply(wheel.axis, wheel.nms_per_rpm).tolist()) for wheel in spacecraft.wheels)
        self.inertia = self._entry(
            "Inertia (kg m²)", _listed(spacecraft.inertia_kg_m2 or ()), "XX, YY, ZZ, then XY, XZ, YZ if known"
        )
        self.rod = self._entry(
            "Rod strength (A m²)", _listed([rod_am2] if rod_am2 else []), "While on, or for one unit of drive"
        )
        cycle_s = (
            [each for each in (spacecraft.rods.cycle_s, spacecraft.rods.max_on_s) if each] if spacecraft.rods else []
        )
        self.cycle = self._entry(
            "Rod cycle (s)", _listed(cycle_s), "For pulsed rods: the cycle, then the longest pulse"
        )
        self.wheels = self._entry("Wheels (N m s per rpm)", wheels, "X, Y, Z for each wheel, with ; between wheels")

    def apply(self) -> None:
        entries = (self.inertia, self.rod, self.cycle, self.wheels)
        inertia, rod, cycle, wheels = (each.text() if each.text() != each.property("given") else "" for each in entries)
        self._chosen(with_hardware(self._spacecraft, inertia, rod, cycle, list(filter(str.strip, wheels.split(";")))))

    def _entry(self, title: str, text: str, hint: str) -> QLineEdit:
        entry, row = QLineEdit(text), self.grid.rowCount()
        entry.setAccessibleName(title)
        entry.setProperty("given", text)
        self.grid.addWidget(plain_label(title), row, 0)
        self.grid.addWidget(entry, row, 1)
        self.grid.addWidget(plain_label(hint, "muted"), row + 1, 1)
        return entry


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.6g}" for value in values)

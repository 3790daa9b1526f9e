"""Sizes thrusters for the user's own numbers, as they are typed."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QTabWidget, QWidget

from ...core.analysis.thrusters.sizing import (
    TORQUES,
    Sizing,
    SizingInputs,
    checked_inputs,
    demand_table,
    size_thrusters,
)
from ...core.errors import InputError
from ...core.typed import read_number
from ..plot.xy_plot import XYPlot
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import plain_label, set_tone
from ..shared.theme import series_tone

_PAGES = {
    "Orbit": ("altitude_km", "density_kg_m3", "torque_nm"),
    "Surfaces": ("area_m2", "pressure_offset_m", "drag_coefficient", "reflectance"),
    "Body": ("inertia_kg_m2", "inertia_difference_kg_m2", "tilt_deg", "dipole_am2"),
    "Manoeuvres": ("detumble_deg_s", "detumble_time_s", "slew_deg", "slew_time_s", "coast_fraction"),
    "Thrusters": ("impulse_bit_ns", "frequency_hz", "arm_m", "thrusters"),
}
_CURVES = dict(zip(TORQUES, ("Drag, quiet sun", "active", "Gravity", "Light", "Magnetic"), strict=True))
_TITLES = {name: field.title or name for name, field in SizingInputs.model_fields.items()}


class SizingPanel(Panel):
    """`changed` gives the entries as typed, each time that they make a valid case."""

    changed = Signal(dict)

    def __init__(self, defaults: SizingInputs, typed: Mapping[str, str]) -> None:
        super().__init__("Sizing", margin=6)
        self.sizing: Sizing | None = None
        self.entries: dict[str, QLineEdit] = {}
        self._defaults = {
            name: "" if value is None else f"{value:.4g}" for name, value in defaults.model_dump().items()
        }
        self._stale = True
        pages = QTabWidget()
        for title, names in _PAGES.items():
            pages.addTab(self._page(names), title)
        reset = QPushButton("Reset")
        reset.setToolTip("Back to this mission's numbers, and the paper's for the rest")
        reset.clicked.connect(lambda: self._fill({}))
        pages.setCornerWidget(reset)
        self.summary = plain_label(wrap=True)
        header = ["Case", "µN m", "Bit, µN s", "or rate, Hz", "Enough?"]
        self.model = RowModel[list[str]](
            header, lambda row: RowCells(row, "" if row[-1] == "yes" else "warning"), (1, 2, 3, 4)
        )
        demands = row_view(self.model, ["Case", "8.88e+88", "Bit, µN s ", "or rate, Hz ", "Enough? "], 0)
        demands.setToolTip(
            "Each case's momentum rate, and the bit that it needs at your frequency, or the frequency with your bit"
        )
        demands.setFixedHeight(
            demands.horizontalHeader().sizeHint().height() + 4 * demands.verticalHeader().defaultSectionSize() + 4
        )
        self.plot = XYPlot("Altitude (km)", "Greatest torque (µN m)")
        self.plot.item.getAxis("left").setTicks([[(power, f"{10.0**power:g}") for power in range(-9, 16)]])
        for widget in (pages, self.summary, demands):
            self.body.addWidget(widget)
        self.body.addWidget(self.plot, 1)
        self._fill(typed)

    def refresh(self) -> None:
        if not self._stale:
            return
        self._stale = False
        typed = {name: entry.text().strip() for name, entry in self.entries.items()}
        try:
            given = [name for name, text in typed.items() if text or self._defaults[name]]
            inputs = checked_inputs({name: read_number(typed[name], _TITLES[name]) for name in given}, _TITLES)
        except InputError as error:
            self._show(None, str(error), error.place)
            return
        sizing = size_thrusters(inputs)
        torques = ", ".join(
            f"{name.partition('_')[0]} {nm * 1e6:.2g}" for name, nm in sizing.torques_nm.items() if name != "drag_low"
        )
        self._show(
            sizing,
            f"Sized for {sizing.design_torque_nm * 1e6:.3g} µN m. "
            f"At {inputs.altitude_km:g} km and high solar activity: {torques} µN m.",
        )
        self.changed.emit({name: text for name, text in typed.items() if text != self._defaults[name]})

    def table(self) -> PanelTable | None:
        return PanelTable(*demand_table(self.sizing)) if self.sizing else None

    def _show(self, sizing: Sizing | None, summary: str, wrong: str = "") -> None:
        self.sizing = sizing
        self.summary.setText(summary)
        set_tone(self.summary, "" if sizing else "critical")
        for name, entry in self.entries.items():
            set_tone(entry, "critical" if _TITLES[name] == wrong else "")
        self.model.set_rows(demand_table(sizing)[1] if sizing else [])
        self.plot.clear()
        if sizing:
            for index, (name, label) in enumerate(_CURVES.items()):
                if sizing.curves_nm[name].all():
                    self.plot.line(
                        sizing.altitudes_km,
                        np.log10(sizing.curves_nm[name] * 1e6),
                        series_tone(max(index - 1, 0)),
                        label,
                        dashed=index == 0,
                    )
            self.plot.level(sizing.inputs.altitude_km, vertical=True)

    def _page(self, names: tuple[str, ...]) -> QWidget:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setSpacing(4)
        for row, name in enumerate(names):
            self.entries[name] = entry = QLineEdit(maxLength=30)
            entry.setAccessibleName(_TITLES[name])
            entry.setAlignment(Qt.AlignmentFlag.AlignRight)
            entry.setPlaceholderText("" if self._defaults[name] else "optional")
            entry.setFixedWidth(96)
            entry.textChanged.connect(self._edited)
            grid.addWidget(plain_label(_TITLES[name]), row, 0)
            grid.addWidget(entry, row, 1)
            grid.addWidget(plain_label(SizingInputs.model_fields[name].description or "", "muted"), row, 2)
        grid.setRowStretch(len(names), 1)
        grid.setColumnStretch(3, 1)
        return page

    def _fill(self, typed: Mapping[str, str]) -> None:
        for name, entry in self.entries.items():
            entry.setText(typed.get(name, self._defaults[name]))

    def _edited(self) -> None:
        self._stale = True

"""The torquer bias form."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from ...core.commanding.rod_bias import commanded_bias_scale, reported_bias_scale
from ...core.mission.roles import XYZ
from ..shared.text import plain_label
from .entries import NumberEntry
from .role_form import RoleForm, reading_label
from .station_view import StationView


class BiasForm(RoleForm):
    """Each rod's bias in the command's unit and in A m², and the stray dipole that the onboard filter is to assume."""

    def __init__(self, station: StationView) -> None:
        super().__init__(station, "rod_bias")
        scale, reported = commanded_bias_scale(station.mission), reported_bias_scale(station.mission)
        unit = scale.unit if scale else self.roles[0].unit or station.mission.role_unit("rod_bias")
        self._decimals = scale.decimals if scale else 2
        self._reported_alike = reported == scale
        names = [axis.upper() for axis in XYZ]
        self.biases = [
            self.entry(argument, f"{name} bias", unit, self._decimals, scale.most if scale else None)
            for argument, name in zip(self.roles, names, strict=False)
        ]
        self.assumed = [
            self.entry(argument, f"Assumed {name} dipole", "A m²", 4)
            for argument, name in zip(self.roles[3:], names, strict=False)
        ]
        self.am2: list[NumberEntry] = []
        self._bias_on_board = [reading_label() for _ in XYZ]
        self._assumed_on_board = [reading_label() for _ in self.assumed]

        heads = [plain_label(name, axis, bold=True) for name, axis in zip(names, XYZ, strict=True)]
        for head in heads:
            head.setAlignment(Qt.AlignmentFlag.AlignCenter)
            head.setMaximumWidth(150)
        self._row("", heads)
        if scale and scale.am2_per_unit > 0 and scale.am2_per_unit != 1:
            pairs = zip(self.biases, names, strict=True)
            self.am2 = [self.twin(entry, f"{name} bias", "A m²", scale.am2_per_unit, 4) for entry, name in pairs]
            self._row("Bias, A m²", self.am2, "The rod's mean dipole: the stray dipole, reversed")
        if unit == "s":
            self._row("Bias, s/cycle", self.biases, "Seconds on in each cycle; the sign is the direction")
        else:
            self._row(f"Bias, {unit}", self.biases, "Added to the rod's drive; the sign is the direction")
        if station.mission.has_role("rod_bias"):
            self._row(f"on board, {reported.unit if reported else unit}", self._bias_on_board, muted=True)
        if self.assumed:
            self._row("Assumed, A m²", self.assumed, "The stray dipole that the onboard attitude filter allows for")
            self._row("on board", self._assumed_on_board, muted=True)
        most = max(abs(limit) for entry in self.biases for limit in entry.limits)
        if scale and math.isfinite(scale.most):
            limit = f"Limit ±{most:.4g} {unit}"
            limit += f", or ±{abs(most * scale.am2_per_unit):.4g} A m²" * (scale.am2_per_unit != 1)
            self.grid.addWidget(plain_label(limit, "muted", wrap=True), self.grid.rowCount(), 0, 1, 4)
        for column in (1, 2, 3):
            self.grid.setColumnStretch(column, 100)
        self.grid.setColumnStretch(4, 1)

    def show_telemetry(self) -> None:
        for axis, entry, label in zip(XYZ, self.biases, self._bias_on_board, strict=True):
            self.station.show_on_board(label, f"@rod_bias.{axis}", f"{{:z.{self._decimals}f}}".format)
            if self._reported_alike:
                self.follow(entry, f"@rod_bias.{axis}")
        for axis, entry, label in zip(XYZ, self.assumed, self._assumed_on_board, strict=False):
            self.station.show_on_board(label, f"@assumed_dipole.{axis}", "{:z.4f}".format)
            self.follow(entry, f"@assumed_dipole.{axis}")

    def _row(self, title: str, cells: list[NumberEntry] | list[QLabel], tip: str = "", muted: bool = False) -> None:
        row = self.grid.rowCount()
        label = plain_label(title, "muted" if muted else "")
        label.setToolTip(tip)
        self.grid.addWidget(label, row, 0)
        for column, cell in enumerate(cells, 1):
            self.grid.addWidget(cell, row, column)

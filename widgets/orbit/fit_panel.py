"""Starts an orbit fit, and shows its elements and its TLE."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QProgressBar, QPushButton, QWidget

from ...core.analysis.orbit.determination import Determination
from ...core.analysis.orbit.summary import fit_rows
from ..passes.form import Readout, side_by_side
from ..shared.panel import Panel, PanelTable
from ..shared.text import plain_label, say, set_tone

_TIME_SCALES = {
    "The fixes' times are as labelled": None,
    "The fixes' times are UTC": "utc",
    "The fixes' times are GPS time": "gps",
    "The fixes' times are TAI": "tai",
}


class FitPanel(Panel):
    telemetry_requested = Signal()
    file_requested = Signal()
    cancel_requested = Signal()
    save_requested = Signal()
    track_requested = Signal()

    def __init__(self, has_fixes: bool) -> None:
        super().__init__("Orbit fit")
        self._has_fixes = has_fixes
        self.fit_telemetry = self._button("Fit telemetry", "Fits this source's position fixes", "telemetry")
        self.fit_file = self._button("Open fixes…", "A table of utc, x_m, y_m, z_m; an SP3 file; an archive", "file")
        self.cancel = self._button("Cancel", "Ends this fit", "cancel")
        self.save = self._button("Save TLE…", "Saves SGP4 elements that follow this fit", "save")
        self.track = self._button("Track with it", "Uses those elements for passes and tracking", "track")
        set_tone(self.fit_telemetry if has_fixes else self.fit_file, "accent")
        self.time_scale = QComboBox()
        self.time_scale.setAccessibleName("Time scale")
        self.time_scale.setToolTip(
            "A receiver's clock may keep GPS time, which puts the orbit 135 km out if taken for UTC"
        )
        for caption, scale in _TIME_SCALES.items():
            self.time_scale.addItem(caption, scale)
        self.bar = QProgressBar(maximum=100)
        self._busy = QWidget()
        self._busy.setLayout(row := side_by_side(self.bar, self.cancel))
        row.setContentsMargins(0, 0, 0, 0)
        self.readout = Readout()
        self.note, self.warnings = plain_label(wrap=True), plain_label(wrap=True)
        self.note.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.body.addLayout(side_by_side(self.fit_telemetry, self.fit_file))
        self.body.addWidget(self.time_scale)
        self.body.addLayout(side_by_side(self.save, self.track))
        # What comes and goes is below the buttons, so that they hold still.
        for widget in (self._busy, self.note, self.readout, self.warnings):
            self.body.addWidget(widget)
        self.body.addStretch()
        self.warnings.hide()
        self.save.setEnabled(False)
        self.track.setEnabled(False)
        self.show_progress(None)
        advice = "Fit the telemetry's GPS fixes, or" if has_fixes else "This mission's telemetry has no position, so"
        say(self.note, f"{advice} open a file of fixes. A fit needs at least one orbit of them.")

    def show_progress(self, fraction: float | None) -> None:
        """None when no fit is running."""
        self._busy.setVisible(fraction is not None)
        self.bar.setValue(round(100 * (fraction or 0)))
        self.fit_telemetry.setEnabled(self._has_fixes and fraction is None)
        self.fit_file.setEnabled(fraction is None)

    def show_result(self, result: Determination, source: str, warnings: list[str]) -> None:
        self.readout.set_rows(fit_rows(result))
        say(self.note, f"From {source}")
        say(self.warnings, "\n".join(warnings), "warning")
        self.save.setEnabled(True)
        self.track.setEnabled(True)

    def show_failure(self, message: str) -> None:
        say(self.note, message + (" The fit below is the one before." if self.readout.rows else ""), "critical")

    def table(self) -> PanelTable | None:
        return PanelTable(["quantity", "value"], self.readout.rows) if self.readout.rows else None

    def _button(self, caption: str, tooltip: str, request: str) -> QPushButton:
        button = QPushButton(caption)
        button.setToolTip(tooltip)
        button.clicked.connect(getattr(self, f"{request}_requested"))
        return button

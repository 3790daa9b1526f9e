"""Shows a magnetometer's calibration, and how much of the error it removes."""

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton

from ...core.analysis.calibration.fit import CalibrationFit
from ...core.analysis.calibration.report import calibration_table, error_text
from ..plot.xy_plot import XYPlot
from .result_panel import ResultPanel
from .step_results import thinned


class CalibrationPanel(ResultPanel):
    def __init__(self) -> None:
        empty = (
            "Press Calibrate to fit the magnetometer's offset, scale, skew and coupling from the rods to IGRF.\n"
            "A tumble makes the best log for it. An estimate calibrates its own log where that is needed."
        )
        super().__init__("Calibration", empty, 1, [XYPlot("UTC", "Strength less IGRF (nT)", utc=True)])
        self.use = QCheckBox("Apply to later estimates")
        self.save = QPushButton("Save…")
        self.save.setToolTip("As a file for flinders dipole --calibration")
        row = QHBoxLayout()
        row.addWidget(self.use, 1)
        row.addWidget(self.save)
        self.body.addLayout(row)

    def show_fit(self, fit: CalibrationFit, source: str) -> None:
        self.begin(" ".join(fit.warnings()), "warning", f"From {source}. {error_text(fit)}")
        self.tables[0].show_table(calibration_table(fit))
        for control in (self.use, self.save):
            control.setEnabled(fit.follows_model)
        self.use.setChecked(fit.follows_model and not fit.near_perfect)
        time_s = fit.time_s[~fit.wild]
        rows = thinned(len(time_s))
        for error_nt, tone, label in (
            (fit.error_before_nt, "muted", "Before"),
            (fit.error_after_nt, "accent", "After"),
        ):
            self.plots[0].points(time_s[rows], error_nt[~fit.wild][rows], tone, label, size=2)

"""A mission's earlier estimates, which show whether its dipole drifts."""

import numpy as np

from ...core.analysis.dipole.kept import KeptEstimate, drift_text
from ...core.analysis.dipole.report import kept_table
from ...core.analysis.logs.attitude_log import AXES
from ..plot.xy_plot import XYPlot
from ..shared.theme import AXIS_TONES
from .result_panel import ResultPanel

_MARGIN_S = 3600.0


class KeptPanel(ResultPanel):
    def __init__(self) -> None:
        empty = "Every estimate made here is kept for this mission, so that a drift in its dipole shows."
        super().__init__("Earlier estimates", empty, 1, [XYPlot("UTC", "Dipole ± 1σ (mA m²)", utc=True)])

    def show_kept(self, kept: list[KeptEstimate]) -> None:
        if not kept:
            self.clear()
            return
        self.begin(drift_text(kept), "", "")
        self.tables[0].show_table(kept_table(kept[::-1]))
        plot, time_s = self.plots[0], np.array([each.end_s for each in kept])
        dipole = np.array([each.dipole_am2 for each in kept], dtype=float) * 1e3
        sigma = np.array([each.sigma_am2 for each in kept], dtype=float) * 1e3
        for axis, name in enumerate(AXES):
            if (known := np.isfinite(dipole[:, axis])).any():
                plot.points(time_s[known], dipole[known, axis], AXIS_TONES[axis], name, size=7)
                plot.error_bars(time_s[known], dipole[known, axis], sigma[known, axis], AXIS_TONES[axis])
        plot.item.setXRange(time_s[0] - _MARGIN_S, time_s[-1] + _MARGIN_S)

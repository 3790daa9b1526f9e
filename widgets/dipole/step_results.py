"""The panels that show an estimate, a rehearsal and a verification."""

import numpy as np

from ...core.analysis.dipole import report
from ...core.analysis.dipole.analysis import DipoleAnalysis
from ...core.analysis.dipole.correction.rehearsal import Rehearsal
from ...core.analysis.dipole.correction.verification import Verification
from ...core.analysis.dipole.estimators.estimate import TORQUE_TITLES, DipoleEstimate
from ...core.analysis.logs.attitude_log import AXES
from ...core.assumptions import Assumptions
from ...core.report.html import ReportTable
from ..plot.xy_plot import XYPlot
from ..shared.text import plain_label, say
from ..shared.theme import AXIS_TONES
from .result_panel import ResultPanel

_HOUR_S = 3600.0
_MOST_POINTS = 2000
_TORQUE_TONES = dict(zip(TORQUE_TITLES, ("accent", "gold", "y", "muted", "x"), strict=True))


def thinned(count: int) -> slice:
    return slice(None, None, max(-(-count // _MOST_POINTS), 1))


def _passes_text(count: object) -> str:
    return "1 pass" if count == 1 else f"{count} passes"


class EstimatePanel(ResultPanel):
    def __init__(self) -> None:
        plots = [
            XYPlot("UTC", "Running estimate ± 1σ (mA m²)", utc=True),
            XYPlot("UTC", "Residual (nT)", utc=True),
            XYPlot("UTC", "Fitted apart ± 1σ (mA m²)", utc=True),
            XYPlot("Torque budget", "rms (µN m)"),
            XYPlot("UTC", "Torque (µN m)", utc=True),
        ]
        empty = (
            "A spacecraft's own magnetism pushes against the Earth's field and upsets its pointing.\n"
            "Press Estimate to measure it, from the telemetry or from a table."
        )
        super().__init__("1 Estimate", empty, 1, plots)
        self.assumed = plain_label(wrap=True)
        self.body.insertWidget(self.body.indexOf(self.note), self.assumed)

    def show_analysis(self, analysis: DipoleAnalysis, assumptions: Assumptions = ()) -> None:
        reasons, notes = report.remarks(analysis)
        self.begin("\n".join(reasons), "warning", "\n".join([report.method_text(analysis), *notes]))
        say(self.assumed, "\n".join(assumptions), "warning")
        dipole, days, _ = report.estimate_tables(analysis)
        apart = (
            [[f"  {title} alone, {_passes_text(count)}", *axes] for title, count, *axes in days.rows] if days else []
        )
        self.tables[0].show_table(ReportTable(dipole.header, [*dipole.rows, *apart]), bold_row=0)
        self._plot(analysis.estimate)
        self._plot_days(analysis.estimate)
        self._plot_budget(analysis.estimate)

    def _plot_days(self, estimate: DipoleEstimate) -> None:
        plot, days = self.plots[2], estimate.days
        plot.setVisible(len(days) > 1)
        if len(days) < 2:
            return
        time_s = np.array([(day.start_s + day.end_s) / 2 for day in days])
        dipole, sigma = np.array([(day.dipole_am2, day.sigma_am2) for day in days]).transpose(1, 2, 0) * 1e3
        for axis, name in enumerate(AXES):
            known, tone = np.isfinite(dipole[axis] + sigma[axis]), AXIS_TONES[axis]
            apart_s = time_s[known] + (axis - 1) * np.ptp(time_s) / 60
            plot.points(apart_s, dipole[axis, known], tone, name, size=7)
            plot.error_bars(apart_s, dipole[axis, known], sigma[axis, known], tone)
            if estimate.determined[axis]:
                plot.level(estimate.dipole_am2[axis] * 1e3, tone)

    def _plot_budget(self, estimate: DipoleEstimate) -> None:
        bars, history = self.plots[3:]
        rms_nm = estimate.torques_rms_nm if estimate.budget else {}
        bars.setVisible(bool(rms_nm))
        history.setVisible(bool(rms_nm))
        if not (estimate.budget and rms_nm):
            return
        time_s, sizes = report.budget_lines(estimate.budget)
        ticks = []
        for place, (name, torque_nm) in enumerate(rms_nm.items()):
            title, tone = TORQUE_TITLES[name], _TORQUE_TONES[name]
            bars.bars([place], [torque_nm * 1e6], tone)
            history.line(time_s, sizes[title], tone, title)
            ticks.append((place, f"{title.split()[0]} {torque_nm * 1e6:.2f}"))
        bars.item.getAxis("bottom").setTicks([ticks])

    def _plot(self, estimate: DipoleEstimate) -> None:
        converging, residuals = self.plots[:2]
        converging.setVisible(bool(estimate.convergence_am2 and estimate.determined.any()))
        residuals.setVisible(estimate.residual_nt is not None)
        if (trace := estimate.convergence_am2) and trace.sigma is not None:
            history = report.settled_history_am2(estimate)
            for axis in np.flatnonzero(estimate.determined).tolist():
                value, sigma = history[:, axis] * 1e3, trace.sigma[:, axis] * 1e3
                converging.line(trace.time_s, value, AXIS_TONES[axis], AXES[axis])
                for edge in (value - sigma, value + sigma):
                    converging.line(trace.time_s, edge, AXIS_TONES[axis], dashed=True)
        if estimate.residual_nt:
            time_s, values_nt = report.ordinary_residuals_nt(estimate.residual_nt)
            rows = thinned(len(time_s))
            for axis, name in enumerate(AXES):
                residuals.points(time_s[rows], values_nt[rows, axis], AXIS_TONES[axis], name, size=2)


class RehearsalPanel(ResultPanel):
    def __init__(self) -> None:
        empty = "Once there is an estimate, press Rehearse to see what its rod biases would do."
        super().__init__("2 Rehearsal", empty, 2, [XYPlot(), XYPlot()])

    def show_rehearsal(self, rehearsal: Rehearsal) -> None:
        self.begin(rehearsal.compensation.saturation_text(), "", rehearsal.method_text)
        self.tables[0].show_table(report.compensation_table(rehearsal.compensation))
        self.tables[1].show_table(report.rehearsal_table(rehearsal))
        outcomes = (
            (rehearsal.without, "muted", rehearsal.without_title),
            (rehearsal.with_biases, "accent", "Compensated"),
        )
        for index, plot in enumerate(self.plots):
            plot.set_labels("Hours", rehearsal.curve_names[index])
            for outcome, tone, label in outcomes:
                elapsed_s, curve = (
                    report.with_gaps(outcome.elapsed_s, each) for each in (outcome.elapsed_s, outcome.curves[index])
                )
                plot.line(elapsed_s / _HOUR_S, curve, tone, label)


class VerificationPanel(ResultPanel):
    def __init__(self) -> None:
        empty = (
            "Once the spacecraft reports new biases, its pointing before and after is compared here.\n"
            "To compare any two spans, drag over each with Shift held on the plot above, and press Compare.\n"
            "For a table, choose the later one under From, and press Compare."
        )
        plots = [XYPlot(utc=True), XYPlot(utc=True)]
        super().__init__("4 Verification", empty, 1, plots)

    def show_verification(self, verification: Verification, rehearsal: Rehearsal | None) -> None:
        self.begin(verification.verdict(rehearsal), verdict_tone(verification), report.spans_text(verification))
        self.tables[0].show_table(report.verification_table(verification, rehearsal))
        whole = verification.whole
        parts = (
            (verification.before, "muted", "Before"),
            ((verification.before[1], verification.after[0]), "gold", "Left out"),
            (verification.after, "accent", "After"),
        )
        for plot, (name, unit, values) in zip(self.plots, report.verification_lines(verification), strict=True):
            plot.set_labels("UTC", f"{name} ({unit})")
            plot.setVisible(bool(np.isfinite(values).any()))
            for (start_s, end_s), tone, label in parts:
                if (rows := (whole.time_s >= start_s) & (whole.time_s <= end_s) & np.isfinite(values)).sum() > 2:
                    time_s = whole.time_s[rows]
                    plot.line(report.with_gaps(time_s, time_s), report.with_gaps(time_s, values[rows]), tone, label)


def verdict_tone(verification: Verification) -> str:
    return "" if verification.wait_s else "good" if verification.improvement > 1.2 else "warning"

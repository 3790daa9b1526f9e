"""The tables that the window and the command line show, and the one-page report made of them."""

import numpy as np

from ...arrays import Floats
from ...report.html import Chart, Line, ReportSection, ReportTable, render_html
from ...utc import format_utc
from ..logs.attitude_log import AXES
from .analysis import DipoleAnalysis
from .correction.compensation import Compensation
from .correction.rehearsal import Rehearsal
from .correction.verification import Verification
from .estimators.estimate import METHOD_TITLES, AxisCurves, DipoleEstimate
from .kept import KeptEstimate

_HOUR_S = 3600.0


def estimate_table(analysis: DipoleAnalysis) -> ReportTable:
    """A row for each method's dipole."""
    rows = [[METHOD_TITLES[method], *map(each.axis_text, range(3))] for method, each in analysis.estimates.items()]
    return ReportTable(["Dipole ± 1σ (mA m²)", *AXES], rows)


def remarks(analysis: DipoleAnalysis) -> tuple[list[str], list[str]]:
    """Reasons and notes, each once. Those that only a lesser method has carry its name."""
    first, *others = analysis.estimates.values()
    own = [
        f"{METHOD_TITLES[each.method]}: {text}"
        for each in others
        for text in each.reasons + each.notes
        if text not in first.reasons + first.notes
    ]
    return list(first.reasons), [*first.notes, *own]


def compensation_table(compensation: Compensation) -> ReportTable:
    """The rod biases that cancel the dipole, a column for each axis."""

    def row(title: str, values: Floats, decimals: int) -> list[str]:
        return [title, *("—" if np.isnan(value) else f"{round(value, decimals) + 0:+.{decimals}f}" for value in values)]

    rows = [
        row("Cancelled (mA m²)", -compensation.rods_am2 * 1e3, 1),
        row("Left (mA m²)", compensation.remaining_am2 * 1e3, 1),
    ]
    if np.isfinite(compensation.bias_s).any():
        rows[:0] = [
            row("Needed (s a cycle)", compensation.wanted_s, 2),
            row("Bias (s a cycle)", compensation.bias_s, 2),
        ]
    return ReportTable(
        [
            "Rod" if compensation.by_rods else "Magnet",
            *(f"{axis}, saturated" if full else axis for axis, full in zip(AXES, compensation.saturated, strict=True)),
        ],
        rows,
    )


def rehearsal_table(rehearsal: Rehearsal) -> ReportTable:
    """Each predicted figure, without the new biases and with them."""
    rows = [
        [name, rehearsal.without.text(i), rehearsal.with_biases.text(i)]
        for i, name in enumerate(rehearsal.figure_names)
    ]
    return ReportTable(["Predicted", rehearsal.without_title, "Compensated"], rows)


def verification_table(verification: Verification, rehearsal: Rehearsal | None) -> ReportTable:
    """Each measured figure before and after, beside the rehearsal's if there is one."""
    return ReportTable(*verification.rows(rehearsal))


def kept_table(kept: list[KeptEstimate]) -> ReportTable:
    """A row for each estimate that has been kept."""
    rows = [[format_utc(each.end_s), *map(each.axis_text, range(3)), each.source] for each in kept]
    return ReportTable(["Log's end", *(f"{axis} (mA m²)" for axis in AXES), "Source"], rows)


def spans_text(verification: Verification) -> str:
    """The two spans that are compared, in words."""
    before, after = (" to ".join(map(format_utc, span)) for span in (verification.before, verification.after))
    started = verification.after[1] > verification.after[0]
    return (
        f"Before: {before}. After: {after if started else f'from {format_utc(verification.after[0])}, once settled'}."
    )


def render_report(
    title: str,
    analysis: DipoleAnalysis,
    compensation: Compensation,
    rehearsal: Rehearsal | None = None,
    verification: Verification | None = None,
) -> str:
    """One page of HTML, with as many of the steps as have been taken."""
    reasons, notes = remarks(analysis)
    first = next(iter(analysis.estimates.values()))
    sections = [
        ReportSection(
            "Estimate", [estimate_table(analysis), *filter(None, [" ".join(reasons + notes)]), *_fit_charts(first)]
        )
    ]
    if first.determined.any():
        predicted: list[str | ReportTable] = [rehearsal_table(rehearsal), rehearsal.method_text] if rehearsal else []
        sections.append(ReportSection("Compensation", [compensation_table(compensation), *predicted]))
    if verification:
        whole, uplink_s = verification.whole, verification.before[1]
        hours = (whole.time_s - uplink_s) / _HOUR_S
        charts = [
            Chart(name, "hours from the change", unit, [Line(name, hours, values)])
            for name, unit, values in (("Roll", "deg", whole.angles_deg[:, 0]), ("Wheel", "rpm", whole.wheel_rpm))
            if np.isfinite(values).any()
        ]
        text = f"{verification.verdict(rehearsal)} {spans_text(verification)}"
        sections.append(ReportSection("Verification", [text, verification_table(verification, rehearsal), *charts]))
    span = f"{format_utc(analysis.start_s)} to {format_utc(analysis.end_s)}"
    return render_html(f"Stray dipole: {title}", sections, f"From {analysis.samples:,} field samples, {span}")


def settled_history_am2(estimate: DipoleEstimate) -> Floats:
    """The running estimate on its determined axes, from when it means something: the first swings would fill a plot."""
    trace = estimate.convergence_am2
    if trace is None:
        return np.empty((0, 3))
    reach_am2 = max(float(np.linalg.norm(estimate.unconfirmed_am2)) / 2, 5 * float(estimate.sigma_am2.max()))
    vague = (
        np.abs(trace.values - estimate.unconfirmed_am2) > reach_am2 if trace.sigma is None else trace.sigma > reach_am2
    )
    return np.where(vague | ~estimate.determined, np.nan, trace.values)


def ordinary_residuals_nt(residual_nt: AxisCurves) -> tuple[Floats, Floats]:
    """Times and values, without the lost rows and the first few, where the attitude is still unknown."""
    largest_nt = np.abs(residual_nt.values).max(axis=1)
    ordinary = largest_nt < 10 * np.nanmedian(largest_nt)
    return residual_nt.time_s[ordinary], residual_nt.values[ordinary]


def _fit_charts(estimate: DipoleEstimate) -> list[Chart]:
    charts = []
    if (trace := estimate.convergence_am2) and estimate.determined.any():
        hours, history = (trace.time_s - trace.time_s[0]) / _HOUR_S, settled_history_am2(estimate) * 1e3
        charts.append(
            Chart("Convergence", "hours", "mA m²", [Line(a, hours, v) for a, v in zip(AXES, history.T, strict=True)])
        )
    if estimate.residual_nt:
        time_s, values_nt = ordinary_residuals_nt(estimate.residual_nt)
        hours = (time_s - estimate.residual_nt.time_s[0]) / _HOUR_S
        lines = [Line(axis, hours, values) for axis, values in zip(AXES, values_nt.T, strict=True)]
        charts.append(Chart("Residuals", "hours", "nT", lines))
    return charts

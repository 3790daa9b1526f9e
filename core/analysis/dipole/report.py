"""The tables that the window and the command line show, and the one-page report made of them."""

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats
from ...report.html import Chart, Line, ReportSection, ReportTable, render_html
from ...utc import plain_utc
from ..logs.attitude_log import AXES
from .analysis import DipoleAnalysis
from .correction.compensation import Compensation
from .correction.pointing import excursion_mnms
from .correction.rehearsal import Rehearsal
from .correction.verification import Verification
from .estimators.estimate import METHOD_TITLES, TORQUE_TITLES, AxisCurves, DipoleEstimate, TorqueBudget, milli_text
from .kept import KeptEstimate

_HOUR_S = 3600.0
_GAP_S = 300.0


def method_text(analysis: DipoleAnalysis) -> str:
    """Which method gave the answer, and why."""
    return f"{METHOD_TITLES[analysis.estimate.method]}: used because {analysis.method_reason}."


def span_text(analysis: DipoleAnalysis) -> str:
    """How much of the log was used."""
    passes = f" in {count} passes" if (count := analysis.estimate.passes_used) > 1 else ""
    return f"{analysis.samples:,} samples{passes}, {plain_utc(analysis.start_s)} to {plain_utc(analysis.end_s)} UTC"


def estimate_tables(analysis: DipoleAnalysis) -> tuple[ReportTable, ReportTable | None, ReportTable | None]:
    """The dipole, the days apart, and the torque budget."""
    return estimate_table(analysis), days_table(analysis.estimate), budget_table(analysis.estimate)


def estimate_table(analysis: DipoleAnalysis) -> ReportTable:
    """A row for each method's dipole, and one for its sunlit part."""
    rows = []
    for method, each in analysis.estimates.items():
        rows.append([METHOD_TITLES[method], *map(each.axis_text, range(3))])
        if (sunlit := each.sunlit) and each.determined.any():
            cells = map(milli_text, sunlit.dipole_am2, sunlit.sigma_am2)
            rows.append(["Added in sunlight", *(cells if sunlit.dipole_am2.any() else ["none found"] * 3)])
    return ReportTable(["Dipole ± 1σ (mA m²)", *AXES], rows)


def days_table(estimate: DipoleEstimate) -> ReportTable | None:
    """The days that were fitted apart, side by side. None unless there are several."""
    if len(estimate.days) < 2:
        return None
    rows = []
    dates = [(plain_utc(day.start_s)[:10], plain_utc(day.end_s)[:10]) for day in estimate.days]
    for day, (first, last) in zip(estimate.days, dates, strict=True):
        title = first if first == last else f"{first} to {last[5:]}"
        if [start for start, _ in dates].count(first) > 1:
            title = plain_utc(day.start_s)[:16]
        values = zip(day.dipole_am2, day.sigma_am2, strict=True)
        rows.append([title, day.passes, *(milli_text(*each) if np.isfinite(each).all() else "—" for each in values)])
    return ReportTable(["Fitted apart (mA m²)", "Passes", *AXES], rows)


def budget_table(estimate: DipoleEstimate) -> ReportTable | None:
    """The rms of each torque. None if the method gives no budget."""
    if estimate.budget is None or not (rms_nm := estimate.torques_rms_nm):
        return None
    cells = [f"{each * 1e6:.{2 if each >= 1e-7 else 3}f}" for each in rms_nm.values()]
    return ReportTable(["Torque", *(TORQUE_TITLES[name] for name in rms_nm)], [["rms (µN m)", *cells]])


def budget_lines(budget: TorqueBudget) -> tuple[Floats, dict[str, Floats]]:
    """Times, and the size of each torque in µN m by its title, with NaN across the gaps."""
    sizes = {TORQUE_TITLES[name]: np.linalg.norm(each, axis=1) * 1e6 for name, each in budget.torques_nm.items()}
    return with_gaps(budget.time_s, budget.time_s), {name: with_gaps(budget.time_s, v) for name, v in sizes.items()}


def with_gaps(time_s: Floats, values: Floats) -> Floats:
    """The values with a NaN put in between passes, so that no line is drawn across."""
    return np.insert(values, np.flatnonzero(np.diff(time_s) > _GAP_S) + 1, np.nan)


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
    unit = "s a cycle" if compensation.unit == "s" else compensation.unit
    commands = {
        "Needed": compensation.wanted if compensation.saturated.any() else None,
        "Bias to send": compensation.command if compensation.by_rods else None,
        "or, in eclipse": compensation.in_eclipse,
        "and in sunlight": compensation.in_sunlight,
    }
    rows = [
        [f"{title} ({unit})", *map(compensation.number_text, values)]
        for title, values in commands.items()
        if values is not None
    ]
    moments = {"Rods' moment" if compensation.by_rods else "Moment": compensation.rods_am2}
    for title, values in (moments | {"Left": compensation.remaining_am2}).items():
        rows.append([f"{title} (mA m²)", *("—" if np.isnan(each) else f"{each * 1e3:+z.1f}" for each in values)])
    names = (f"{axis}, saturated" if full else axis for axis, full in zip(AXES, compensation.saturated, strict=True))
    return ReportTable(["Rod" if compensation.by_rods else "Magnet", *names], rows)


def verification_lines(verification: Verification) -> list[tuple[str, str, Floats]]:
    """The two series that show the change best, each as a name, a unit, and a value at each of its times."""
    whole = verification.whole
    if whole.wheels_nms is None or not len(whole.time_s):
        return [("Roll", "°", whole.angles_deg[:, 0]), ("Wheel", "rpm", whole.wheel_rpm)]
    spans = verification.before, verification.after
    before, after = ((whole.time_s >= start_s) & (whole.time_s <= end_s) for start_s, end_s in spans)
    old, new = (excursion_mnms(whole.wheels_nms, rows if rows.any() else slice(None)) for rows in (before, after))
    return [
        ("Momentum", "mN m s", np.where(before, old, new)),
        ("Busiest wheel", "rpm", whole.wheel_rpm),
    ]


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
    rows = [[plain_utc(each.end_s), *map(each.axis_text, range(3)), each.source] for each in kept]
    return ReportTable(["Log's end (UTC)", *(f"{axis} (mA m²)" for axis in AXES), "Source"], rows)


def spans_text(verification: Verification) -> str:
    """The two spans that are compared, in words."""
    before, after = (" to ".join(map(plain_utc, span)) for span in (verification.before, verification.after))
    started = verification.after[1] > verification.after[0]
    after = f"{after} UTC" if started else f"from {plain_utc(verification.after[0])} UTC, once settled"
    return f"Before: {before} UTC. After: {after}."


def render_report(
    title: str,
    analysis: DipoleAnalysis,
    compensation: Compensation,
    rehearsal: Rehearsal | None = None,
    verification: Verification | None = None,
    assumptions: Iterable[str] = (),
) -> str:
    """One page of HTML, with as many of the steps as have been taken, and what was assumed of their inputs."""
    reasons, notes = remarks(analysis)
    first = analysis.estimate
    tables = filter(None, estimate_tables(analysis))
    remarked = " ".join([method_text(analysis), *reasons, *notes, *assumptions])
    sections = [ReportSection("Estimate", [*tables, remarked, *_fit_charts(first)])]
    if first.determined.any():
        predicted: list[str | ReportTable] = [rehearsal_table(rehearsal), rehearsal.method_text] if rehearsal else []
        sections.append(ReportSection("Compensation", [compensation_table(compensation), *predicted]))
    if verification:
        time_s = verification.whole.time_s
        hours = with_gaps(time_s, time_s - verification.before[1]) / _HOUR_S
        charts = [
            Chart(name, "hours from the change", unit, [Line(name, hours, with_gaps(time_s, values))])
            for name, unit, values in verification_lines(verification)
            if np.isfinite(values).any()
        ]
        text = f"{verification.verdict(rehearsal)} {spans_text(verification)}"
        sections.append(ReportSection("Verification", [text, verification_table(verification, rehearsal), *charts]))
    return render_html(f"Stray dipole: {title}", sections, f"From {span_text(analysis)}")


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
    if estimate.budget and estimate.determined.all():
        time_s, sizes = budget_lines(estimate.budget)
        lines = [Line(name, (time_s - time_s[0]) / _HOUR_S, size) for name, size in sizes.items()]
        charts.append(Chart("Torque budget", "hours", "µN m", lines))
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

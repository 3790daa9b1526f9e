"""Results as records for JSON, and as rows of words for the terminal and the window."""

import math
from collections.abc import Iterator

import numpy as np

from ...physics.constants import DAY_S, EARTH_RADIUS_M
from ...utc import format_utc, plain_utc
from .determination import Determination
from .epicycle import wrap_rad
from .fit import EpicycleFit
from .history import OrbitHistory
from .phasing import PhasingPlan, Situation

Row = tuple[str, str]
FIRING_HEADINGS = ("Firing (UTC)", "± (h)", "Δa (m)", "± (m)", "Δv (mm/s)")
RESIDUAL_HEADINGS = ("utc", "radial_m", "along_track_m", "cross_track_m", "used")
COURSE_HEADINGS = ("utc", "separation_m", "lead_deg", "delta_a_m")


def fit_record(result: Determination) -> dict[str, object]:
    """A fitted orbit as a record for JSON."""
    fit, orbit = result.fit, result.fit.orbit
    return {
        "epoch": format_utc(orbit.epoch_s, 3),
        "first_fix": format_utc(fit.fixes.times_s[0]),
        "last_fix": format_utc(fit.fixes.times_s[-1]),
        "semi_major_axis_m": orbit.semi_major_axis_m,
        "semi_major_axis_sigma_m": fit.semi_major_axis_sigma_m,
        "eccentricity": orbit.eccentricity,
        "eccentricity_sigma": fit.angle_sigma_rad,
        "inclination_deg": math.degrees(orbit.inclination_rad),
        "inclination_sigma_deg": math.degrees(fit.angle_sigma_rad),
        "node_deg": math.degrees(orbit.node_rad) % 360,
        "argument_of_latitude_deg": math.degrees(orbit.latitude_rad) % 360,
        "nodal_period_s": orbit.nodal_period_s,
        "nodal_period_sigma_s": fit.nodal_period_sigma_s,
        "node_rate_deg_day": math.degrees(orbit.node_rate_rad_s) * DAY_S,
        "decay_m_day": orbit.decay_m_s * DAY_S,
        "residual_rms_m": fit.residual_rms_m,
        "fixes": len(result.fixes),
        "rejected": result.rejected,
    }


def fit_rows(result: Determination) -> list[Row]:
    """A fitted orbit as rows of a label and its text."""
    fit, orbit = result.fit, result.fit.orbit
    return [
        ("Epoch", plain_utc(orbit.epoch_s)),
        ("Semi-major axis", f"{orbit.semi_major_axis_m:,.1f} ± {fit.semi_major_axis_sigma_m:.1f} m"),
        ("Mean altitude", f"{(orbit.semi_major_axis_m - EARTH_RADIUS_M) / 1e3:,.1f} km"),
        ("Eccentricity", f"{orbit.eccentricity:.5f} ± {fit.angle_sigma_rad:.5f}"),
        ("Inclination", f"{math.degrees(orbit.inclination_rad):.4f} ± {math.degrees(fit.angle_sigma_rad):.4f}°"),
        ("Node", f"{math.degrees(orbit.node_rad) % 360:.4f}°, {math.degrees(orbit.node_rate_rad_s) * DAY_S:+.4f}°/day"),
        ("Nodal period", f"{orbit.nodal_period_s:.3f} ± {fit.nodal_period_sigma_s:.3f} s"),
        decay_row(result.history),
        ("Residual", f"{fit.residual_rms_m:.0f} m rms"),
        ("Fixes", f"{fit.good.sum():,} over {fit.span_s / DAY_S:.2f} days, {result.rejected:,} rejected"),
    ]


def residual_rows(fit: EpicycleFit) -> Iterator[tuple[object, ...]]:
    """Under `RESIDUAL_HEADINGS`."""
    for time_s, residual_m, used in zip(fit.fixes.times_s, fit.residuals_m.round(1), fit.good, strict=True):
        yield format_utc(time_s, 3), *residual_m.tolist(), int(used)


def decay_row(history: OrbitHistory) -> Row:
    """The decay with its 1σ, or that it cannot be told."""
    if math.isinf(history.decay_sigma_m_s):
        return "Decay", "too few fixes to tell"
    return "Decay", f"{history.decay_m_s * DAY_S:+z.1f} ± {history.decay_sigma_m_s * DAY_S:.1f} m/day"


def history_record(history: OrbitHistory) -> dict[str, object]:
    """An orbit's firings and decay as a record for JSON."""
    return {
        "manoeuvres": [
            {
                "utc": format_utc(firing.time_s),
                "time_sigma_s": firing.time_sigma_s,
                "delta_a_m": firing.delta_a_m,
                "delta_a_sigma_m": firing.delta_a_sigma_m,
                "delta_v_mm_s": firing.delta_v_m_s * 1e3,
            }
            for firing in history.firings
        ],
        "decay_m_day": history.decay_m_s * DAY_S if math.isfinite(history.decay_sigma_m_s) else None,
        "decay_sigma_m_day": history.decay_sigma_m_s * DAY_S,
        "arcs": arc_records(history),
    }


def arc_records(history: OrbitHistory) -> list[dict[str, object]]:
    """A record of the elements fitted to each arc."""
    return [
        {
            "utc": format_utc(arc.fit.orbit.epoch_s),
            "semi_major_axis_m": round(arc.semi_major_axis_m, 1),
            "eccentricity": round(arc.fit.orbit.eccentricity, 7),
            "inclination_deg": round(math.degrees(arc.fit.orbit.inclination_rad), 5),
            "residual_rms_m": round(arc.fit.residual_rms_m, 1),
            "fixes": int(arc.fit.good.sum()),
        }
        for arc in history.arcs
    ]


def firing_rows(history: OrbitHistory) -> list[tuple[str, ...]]:
    """Under `FIRING_HEADINGS`."""
    return [
        (
            plain_utc(firing.time_s)[:16],
            f"{firing.time_sigma_s / 3600:.1f}",
            f"{firing.delta_a_m:+.1f}",
            f"{firing.delta_a_sigma_m:.1f}",
            f"{firing.delta_v_m_s * 1e3:+.1f}",
        )
        for firing in history.firings
    ]


def plan_record(plan: PhasingPlan) -> dict[str, object]:
    """A phasing plan as a record for JSON."""
    closest = plan.closest_approach()
    return {
        "lead_deg": math.degrees(plan.situation.lead_rad),
        "delta_a_m": plan.situation.delta_a_m,
        "relative_decay_m_day": plan.situation.decay_m_s * DAY_S,
        "drift_m_day": plan.situation.drift_m_s * DAY_S,
        "feasible": not plan.shortfall_m_s,
        "needed_m_s": plan.needed_m_s,
        "available_m_s": plan.propulsion.available_m_s,
        "shortfall_m_s": plan.shortfall_m_s,
        "arrival": None if plan.shortfall_m_s else format_utc(plan.arrival_s),
        "closest_approach": {
            "utc": format_utc(closest.time_s),
            "separation_m": closest.separation_m,
            "delta_a_m": closest.delta_a_m,
        },
        "firings": [
            {"utc": format_utc(time_s), "duration_s": plan.propulsion.firing_s, "delta_a_m": step_m}
            for time_s, step_m in plan.firings
        ],
    }


def course_rows(plan: PhasingPlan) -> list[tuple[object, ...]]:
    """Under `COURSE_HEADINGS`."""
    times_s = np.linspace(plan.situation.time_s, plan.deadline_s, 801)
    lead_rad, delta_a_m = plan.course(times_s)
    columns = plan.separation_m(times_s).round(), np.degrees(wrap_rad(lead_rad)).round(4), delta_a_m.round(1)
    return list(zip(map(format_utc, times_s), *columns, strict=True))


def situation_row(situation: Situation) -> Row:
    """Where the chaser starts from, in words."""
    return "Start", (
        f"{format_utc(situation.time_s)[:10]}, {math.degrees(situation.lead_rad):+.3f}° ahead, "
        f"{situation.delta_a_m:+,.1f} m high, {situation.decay_m_s * DAY_S:+z.1f} m/day"
    )


def plan_rows(plan: PhasingPlan) -> list[Row]:
    """A phasing plan as rows of a label and its text."""
    closest = plan.closest_approach()
    lacking = f", {plan.shortfall_m_s:.2f} m/s short" if plan.shortfall_m_s else ""
    rows = [("Propellant", f"needs {plan.needed_m_s:.2f} m/s of {plan.propulsion.available_m_s:.2f} m/s{lacking}")]
    for group in plan.groups():
        (first_s, step_m), (last_s, _) = group[0], group[-1]
        dates = " to ".join(dict.fromkeys(format_utc(each)[:10] for each in (first_s, last_s)))
        rows.append(("Raise" if step_m > 0 else "Lower", f"{len(group):,} × {abs(step_m):.3g} m, {dates}"))
    passing = f"{closest.separation_m / 1e3:,.0f} km on {format_utc(closest.time_s)[:10]}"
    height = f"{abs(closest.delta_a_m):,.0f} m {'high' if closest.delta_a_m > 0 else 'low'}"
    return [*rows, ("Closest approach", f"{passing}, {height}")]

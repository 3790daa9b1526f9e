"""`flinders orbit`: fit an orbit to GPS fixes, find its firings, and plan a rendezvous."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ....core.errors import InputError
from ....core.report.text import aligned
from ....core.typed import read_time
from ....core.utc import format_utc
from ....drivers.files.writing import write_file
from ...offline.defaults import EXAMPLE_RENDEZVOUS, MASS_KG, PROPELLANT_M_S, THRUST_N, example_situation
from ..number_options import number_option, read_span
from ..output import JsonFlag, emit, guard_outputs, note, progress, say_assumed_of, warn
from ..source_options import DayFirstOption

cli = typer.Typer(help="Fit an orbit to GPS fixes, find its firings, or plan a rendezvous.", no_args_is_help=True)

_Fixes = Annotated[Path, typer.Argument(help="Earth-fixed utc,x_m,y_m,z_m as CSV or xlsx; SP3; or an archive.")]
_Mission = Annotated[str | None, typer.Option(help="For a recording: a mission with a position role.")]
_TimeScale = Annotated[str | None, typer.Option(metavar="utc|gps|tai", help="What the fixes' clock really keeps.")]
_Satellite = Annotated[str | None, typer.Option(help="Which one, in an SP3 file of several.")]
_Start = Annotated[str | None, typer.Option(metavar="TIME", help="Leave out earlier fixes.")]
_End = Annotated[str | None, typer.Option(metavar="TIME", help="Leave out later fixes.")]


@cli.command()
def fit(
    fixes: _Fixes,
    mission: _Mission = None,
    time_scale: _TimeScale = None,
    satellite: _Satellite = None,
    day_first: DayFirstOption = None,
    start: _Start = None,
    end: _End = None,
    elements: Annotated[
        str | None, typer.Option(metavar="FILE|URL", help="Elements to check the clock by, and to name the TLE.")
    ] = None,
    predict: Annotated[
        list[str] | None, typer.Option(metavar="TIME", help="Give the Earth-fixed position then. May be repeated.")
    ] = None,
    tle: Annotated[Path | None, typer.Option(help="Write the fitted TLE to this file.")] = None,
    residuals: Annotated[Path | None, typer.Option(help="Write each fix's residuals as CSV.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit the present orbit to the fixes since the last firing."""
    from ....core.analysis.orbit.conversion import fitted_elements
    from ....core.analysis.orbit.determination import clock_warning
    from ....core.analysis.orbit.summary import RESIDUAL_HEADINGS, fit_record, fit_rows, residual_rows
    from ....core.physics.elements import tle_lines, tle_text
    from ....drivers.files.orbits.elements import read_elements
    from ....drivers.files.tables.csv_writer import write_rows
    from ...offline.orbits import FixFile, fit_orbit

    guard_outputs([tle, residuals], [fixes, mission, elements])
    wanted_s = [read_time(each, "--predict") for each in predict or ()]
    known = read_elements(elements, satellite) if elements else None
    say_assumed_of(known)
    chosen = FixFile(fixes, mission, time_scale, satellite, day_first).read().between(*read_span(start, end))
    with progress("Fitting") as report:
        result = fit_orbit(chosen, report)
    warnings = _warn_of([*result.warnings, clock_warning(result.fit, known) if known else None])
    fitted, miss_m = fitted_elements(result.fit, known.sets[-1] if known else None)
    if tle:
        write_file(tle, tle_text(fitted))
    if residuals:
        write_rows(residuals, RESIDUAL_HEADINGS, residual_rows(result.fit))
    positions = list(zip(map(format_utc, wanted_s), result.fit.orbit.position_fixed_m(wanted_s).tolist(), strict=True))
    rows = [*fit_rows(result), ("TLE", f"follows the fit to {miss_m:.0f} m rms")]
    rows += [(utc, "{:,.0f}  {:,.0f}  {:,.0f} m, Earth-fixed".format(*position)) for utc, position in positions]
    more = {
        "tle": tle_lines(fitted),
        "tle_rms_m": miss_m,
        "predictions": [dict(zip(("utc", "x_m", "y_m", "z_m"), (utc, *xyz), strict=True)) for utc, xyz in positions],
        "warnings": warnings,
    }
    emit(fit_record(result) | more, f"{_listed(rows)}\n{tle_text(fitted).rstrip()}", as_json)


@cli.command()
def history(
    fixes: _Fixes,
    mission: _Mission = None,
    time_scale: _TimeScale = None,
    satellite: _Satellite = None,
    day_first: DayFirstOption = None,
    start: _Start = None,
    end: _End = None,
    csv: Annotated[Path | None, typer.Option(help="Write each arc's elements as CSV.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Give the semi-major axis and eccentricity arc by arc, the decay, and each firing."""
    from ....core.analysis.orbit.history import orbit_history
    from ....core.analysis.orbit.summary import FIRING_HEADINGS, arc_records, decay_row, firing_rows, history_record
    from ....drivers.files.tables.csv_writer import write_rows
    from ...offline.orbits import FixFile

    guard_outputs([csv], [fixes, mission])
    chosen = FixFile(fixes, mission, time_scale, satellite, day_first).read().between(*read_span(start, end))
    with progress("Fitting") as report:
        found = orbit_history(chosen, report)
    arcs = [list(arc.values()) for arc in arc_records(found)]
    if csv:
        write_rows(csv, list(arc_records(found)[0]), arcs)
    headings = ("Arc (UTC)", "Semi-major axis (m)", "Eccentricity", "Inclination (°)", "Residual (m)", "Fixes")
    firings = aligned(FIRING_HEADINGS, firing_rows(found)) if found.firings else "No firing found."
    text = "\n\n".join([aligned(headings, arcs), _listed([decay_row(found)]), firings])
    emit(history_record(found) | {"warnings": _warn_of(found.warnings)}, text, as_json)


@cli.command()
def plan(
    chaser: Annotated[Path | None, typer.Option(help="Fixes or elements of the satellite that fires.")] = None,
    target: Annotated[Path | None, typer.Option(help="Fixes or elements of the one to meet.")] = None,
    target_satellite: Annotated[str | None, typer.Option(help="Which one, if its file holds several.")] = None,
    chaser_satellite: Annotated[str | None, typer.Option(help="Which one, if its file holds several.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="By default, the chaser's last fix.")] = None,
    lead_deg: Annotated[float | None, number_option("--lead-deg", "How far the chaser is ahead.")] = None,
    delta_a_m: Annotated[float | None, number_option("--delta-a-m", "How much higher the chaser is.")] = None,
    altitude_km: Annotated[float | None, number_option("--altitude-km", "The target's.")] = None,
    decay_m_day: Annotated[
        float | None, number_option("--decay-m-day", "The rate of --delta-a-m: negative if the chaser sinks faster.")
    ] = None,
    thrust_n: Annotated[float, number_option("--thrust-n", "Along the track.")] = THRUST_N,
    mass_kg: Annotated[float, number_option("--mass-kg", "The chaser's.")] = MASS_KG,
    propellant_m_s: Annotated[
        float, number_option("--propellant-m-s", "The change of velocity that is left.")
    ] = PROPELLANT_M_S,
    firing_s: Annotated[float, number_option("--firing-s", "The length of each firing.")] = 3.0,
    spacing_h: Annotated[float, number_option("--spacing-h", "The least time between firings.")] = 6.0,
    days: Annotated[float, number_option("--days", "The time allowed.")] = 200.0,
    lower: Annotated[bool, typer.Option(help="Whether firings may also lower the orbit.")] = True,
    laps: Annotated[bool, typer.Option(help="Whether the chaser may go the long way round.")] = True,
    csv: Annotated[Path | None, typer.Option(help="Write the separation over time as CSV.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan the firings for a rendezvous. Whatever is not given is SNAP-1's, as it stood in August 2000."""
    from ....core.analysis.orbit.phasing import Propulsion, plan_phasing
    from ....core.analysis.orbit.summary import COURSE_HEADINGS, course_rows, plan_record, plan_rows, situation_row
    from ....core.physics.constants import DAY_S, EARTH_RADIUS_M
    from ....drivers.files.tables.csv_writer import write_rows
    from ...offline.orbits import FixFile, age_warning, read_orbit, situation_between

    guard_outputs([csv], [chaser, target])
    propulsion = Propulsion(thrust_n, mass_kg, propellant_m_s, firing_s, spacing_h * 3600, lower)
    start_s = read_time(start, "--start") if start else None
    if chaser and target:
        files = FixFile(chaser, satellite=chaser_satellite), FixFile(target, satellite=target_satellite)
        orbits = [read_orbit(file) for file in files]
        say_assumed_of(*orbits)
        situation = situation_between(orbits[0], orbits[1], start_s)
        cautions = [age_warning(orbit, situation.time_s) for orbit in orbits]
    elif chaser or target:
        raise InputError("give both, or neither.", "--chaser and --target")
    else:
        situation, cautions = example_situation(), []
        if lead_deg is None and delta_a_m is None:
            note(f"No orbits were given, so this is {EXAMPLE_RENDEZVOUS}.")
    given = {
        "time_s": start_s,
        "lead_rad": lead_deg and math.radians(lead_deg),
        "delta_a_m": delta_a_m,
        "semi_major_axis_m": None if altitude_km is None else EARTH_RADIUS_M + altitude_km * 1e3,
        "decay_m_s": decay_m_day and decay_m_day / DAY_S,
    }
    situation = replace(situation, **{name: value for name, value in given.items() if value is not None})
    made = plan_phasing(situation, propulsion, days * DAY_S, laps=laps)
    if csv:
        write_rows(csv, COURSE_HEADINGS, course_rows(made))
    warnings = _warn_of([*cautions, *made.warnings])
    emit(plan_record(made) | {"warnings": warnings}, _listed([situation_row(situation), *plan_rows(made)]), as_json)


def _warn_of(warnings: Sequence[str | None]) -> list[str]:
    listed = [each for each in warnings if each]
    for each in listed:
        warn(each)
    return listed


def _listed(rows: Sequence[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)

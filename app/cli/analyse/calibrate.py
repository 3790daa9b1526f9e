"""`flinders calibrate`: a magnetometer's errors, from flight data."""

from pathlib import Path
from typing import Annotated

import typer

from ....core.errors import InputError
from .. import log_options as options
from ..output import JsonFlag, emit, guard_outputs, say_assumed_of, warn
from ..source_options import DayFirstOption

cli = typer.Typer()

_LATEST_S = 30 * 86_400.0


@cli.command()
def calibrate(
    log: options.Log,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    mission: options.MissionName = None,
    start: options.Start = None,
    end: options.End = None,
    out: Annotated[
        Path | None, typer.Option(help="Save it, for flinders dipole --calibration.", metavar="JSON")
    ] = None,
    time: options.Time = "",
    field: options.Field = "",
    field_unit: options.FieldUnit = "",
    rods: options.Rods = "",
    rod_unit: options.RodUnit = "",
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a magnetometer's offset, scale, skew and coupling from the rods to the strength of IGRF.

    From an archive or a recording, the last 30 days are used unless --start is given.
    """
    from ....core.analysis.calibration import fit as fitting
    from ....core.analysis.calibration.report import calibration_table, error_text
    from ....core.analysis.logs.attitude_log import NO_ORBIT
    from ....drivers.files.dipole_results import write_calibration
    from ...offline.dipole.summary import as_text

    guard_outputs([out], [log, mission, elements])
    columns = options.column_map(time, day_first, field=(field, field_unit), rods=(rods, rod_unit))
    source = options.open_source(log, mission, start, end, columns, _LATEST_S)
    orbit = source.elements(elements, satellite)
    if orbit is None:
        raise InputError(NO_ORBIT)
    say_assumed_of(orbit)
    fit = fitting.calibrate(source.log, orbit)
    warnings = [*filter(None, [orbit.age_warning(float(fit.time_s[len(fit.time_s) // 2]))]), *fit.warnings()]
    for warning in warnings:
        warn(warning)
    if out and not fit.follows_model:
        warn(f"{out} was not written.")
    elif out:
        write_calibration(out, fit.calibration)
    result = {
        "rms_before_nt": fit.rms_before_nt,
        "rms_after_nt": fit.rms_after_nt,
        "median_before_nt": fit.median_before_nt,
        "median_after_nt": fit.median_after_nt,
        "samples": len(fit.time_s),
        "rejected": fit.wild.sum(),
        "unit": fit.unit,
        **fit.calibration.model_dump(exclude={"format"}),
        "offset_sigma_nt": fit.offset_sigma_nt,
        "scale_sigma": fit.scale_sigma,
        "skew_sigma": fit.skew_sigma,
        "warnings": warnings,
    }
    emit(result, as_text([error_text(fit), calibration_table(fit)]), as_json)

"""`flinders attitude`: the attitude of a spacecraft that sends none."""

from pathlib import Path
from typing import Annotated

import typer

from .. import log_options as options
from ..output import JsonFlag, emit, guard_outputs, note, progress, say_assumed_of, warn
from ..recording_options import DayFirstOption

cli = typer.Typer()

_LATEST_S = 6 * 3600.0


@cli.command()
def attitude(
    log: options.Log,
    out: Annotated[Path | None, typer.Option(help="Write a row for each of the log's.", metavar="CSV")] = None,
    mission: options.MissionName = None,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    inertia: options.Inertia = "",
    start: options.Start = None,
    end: options.End = None,
    time: options.Time = "",
    field: options.Field = "",
    field_unit: options.FieldUnit = "",
    gyro: options.Gyro = "",
    gyro_unit: options.GyroUnit = "",
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Reconstruct the attitude and rates from the magnetometer, and the gyro if there is one.

    Unless --start is given, a table is used whole, and of an archive the last six hours, or the last 30 days if it
    was heard in passes.
    """
    from ....core.analysis.reconstruction.attitude import reconstruct_attitude
    from ....drivers.files.tables.attitude_log import write_reconstruction
    from ...offline.dipole.givens import HardwareOptions, givens_for

    guard_outputs([out], [log, mission, elements])
    source = options.open_source(
        log, mission, (start, end), time, day_first, _LATEST_S, field=(field, field_unit), gyro=(gyro, gyro_unit)
    )
    givens = givens_for(source, HardwareOptions(inertia, elements=elements, satellite=satellite), "auto")
    if source.reading_text:
        note(source.reading_text)
    say_assumed_of(givens.elements)
    if givens.estimate_warning:
        warn(givens.estimate_warning)
    with progress("Reconstructing") as advance:
        found = reconstruct_attitude(source.log, givens.spacecraft, givens.elements, advance)
    if out:
        write_reconstruction(out, found)
    result = {
        "rows": len(found.time_s),
        "reconstructed": found.known.sum(),
        "median_sigma_deg": found.median_sigma_deg,
        "out": out,
        "notes": found.notes,
    }
    emit(result, "\n".join([found.headline, *found.notes, *[f"Wrote {out}."] * bool(out)]), as_json)

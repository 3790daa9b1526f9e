"""`flinders attitude`: the attitude of a spacecraft that sends none."""

from pathlib import Path
from typing import Annotated

import typer

from .. import log_options as options
from ..output import JsonFlag, emit, guard_outputs, progress
from ..source_options import DayFirstOption

cli = typer.Typer()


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
    from ...offline.dipole.givens import HardwareOptions

    guard_outputs([out], [log, mission, elements])
    columns = options.column_map(time, day_first, field=(field, field_unit), gyro=(gyro, gyro_unit))
    source = options.open_source(log, mission, start, end, columns)
    givens = options.read_givens(source, HardwareOptions(inertia, elements=elements, satellite=satellite))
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

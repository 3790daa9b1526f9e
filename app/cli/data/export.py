"""`flinders export`: parameters as CSV or Parquet, frames as KISS, or the attitude log."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ....core.typed import read_time
from ..number_options import read_span
from ..output import JsonFlag, emit, progress, say_assumed, warn
from ..source_options import DayFirstOption, MissionOption, RawFlag

if TYPE_CHECKING:
    from ....core.mission.mission import Mission

cli = typer.Typer()


class Format(StrEnum):
    """The choices of --format."""

    CSV = "csv"
    PARQUET = "parquet"
    KISS = "kiss"
    ATTITUDE_LOG = "attitude-log"


_BY_SUFFIX = {".csv": Format.CSV, ".parquet": Format.PARQUET, ".kiss": Format.KISS, ".kss": Format.KISS}


@cli.command()
def export(
    file: Annotated[Path, typer.Argument(metavar="ARCHIVE", help="An archive, or any other recording.")],
    out: Annotated[Path, typer.Option(metavar="F", help="The file to write: .csv, .parquet or .kiss.")],
    chosen_format: Annotated[Format | None, typer.Option("--format", help="Default: by the name's ending.")] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter", "--parameters", "-p", help="Names, patterns (mag_*) or roles (@field). Default: all."
        ),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="T", help="Leave out what is earlier.")] = None,
    end: Annotated[str | None, typer.Option(metavar="T", help="Leave out what is later.")] = None,
    recorded_at: Annotated[
        str | None, typer.Option(metavar="T", help="The time of the first frame, in a recording with no times.")
    ] = None,
    mission: MissionOption = None,
    raw: RawFlag = False,
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Export parameters as CSV or Parquet, frames as KISS, or the attitude log."""
    from ....drivers.files.missions.loading import load_mission
    from ....drivers.files.writing import replacing
    from ....drivers.recordings import export as writers
    from ....drivers.recordings.opening import mission_for, open_recording
    from ....drivers.recordings.outputs import check_output

    chosen_format = chosen_format or _BY_SUFFIX.get(out.suffix.lower())
    if chosen_format is None:
        raise InputError(f"end the name in .csv, .parquet or .kiss, or give --format ({', '.join(Format)}).", str(out))
    chosen = mission_for(file, load_mission(mission) if mission else None, day_first)
    check_output(out, [file, *chosen.paths])
    if chosen_format is Format.KISS and chosen.is_table:
        raise InputError("a table holds no frames to write as KISS.", str(file))
    say_assumed(chosen.notes)
    selection = writers.Selection(
        [name.strip() for names in parameter or () for name in names.split(",")],
        *read_span(start, end),
        raw,
    )
    if selection.end_s < selection.start_s:
        raise InputError("it is before --start.", "--end")
    first_s = read_time(recorded_at, "--recorded-at") if recorded_at else None
    with replacing(out) as draft, progress("Exporting") as report:
        if chosen_format is Format.ATTITUDE_LOG:
            count = _export_attitude_log(file, chosen, selection.start_s, selection.end_s, draft)
        else:
            write = {"csv": writers.export_csv, "parquet": writers.export_parquet, "kiss": writers.export_kiss}
            chunks = open_recording(file, chosen, start_s=first_s, progress=report, warn=warn)
            count = write[chosen_format](chunks, chosen, selection, draft)
    if not count:
        warn("Nothing in the recording matches those parameters and times.")
    things = "frames" if chosen_format is Format.KISS else "rows"
    emit({things: count, "format": chosen_format.value, "out": out}, f"Wrote {count:,} {things} to {out}.", as_json)


def _export_attitude_log(file: Path, mission: "Mission", start_s: float, end_s: float, out: Path) -> int:
    from ....core.analysis.logs.from_telemetry import log_from_telemetry
    from ....drivers.files.tables.attitude_log import write_attitude_log
    from ...station.opening import open_telemetry

    log = log_from_telemetry(*open_telemetry(file, mission), start_s, end_s)
    say_assumed(log.assumptions)
    write_attitude_log(out, log)
    return len(log.time_s)

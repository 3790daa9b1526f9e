"""The options with which `dipole` and the other analyses of attitude are told how to read a log."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..offline.defaults import TABLE_MISSION
from .number_options import read_span
from .output import note, say_assumed, say_assumed_of, warn
from .source_options import archive_named

if TYPE_CHECKING:
    from ...core.analysis.logs.columns import ColumnMap
    from ..offline.dipole.givens import Givens, HardwareOptions
    from ..offline.dipole.source import LogSource

_LATEST_S = 6 * 3600.0


def _column(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Columns of a table", show_default=False)


Log = Annotated[
    Path,
    typer.Argument(
        help="An archive, a recording, or a CSV or xlsx table; or a mission's name, for its history.",
        callback=lambda path: archive_named(str(path)),
        show_default=False,
    ),
]
MissionName = Annotated[
    str | None,
    typer.Option("--mission", help=f"A built-in name or a file. Default: the archive's own, or {TABLE_MISSION}."),
]
Elements = Annotated[Path | None, typer.Option(help="A TLE or OMM file. Default: the mission's.")]
Satellite = Annotated[str | None, typer.Option(help="A name or number, where that file holds several satellites.")]
Inertia = Annotated[str, typer.Option(help="In kg m². Default: the mission's.", metavar="XX,YY,ZZ[,XY,XZ,YZ]")]
Start = Annotated[str | None, typer.Option(help="Use nothing before this time.", metavar="UTC")]
End = Annotated[str | None, typer.Option(help="Use nothing after this time.", metavar="UTC")]
Time = Annotated[str, _column("The time. A column is a name, or a position from 1.", "COLUMN")]
Field = Annotated[str, _column("The magnetometer. A minus flips an axis: --field=-bx,by,bz.", "X,Y,Z")]
FieldUnit = Annotated[str, _column("nT, uT, mT, T, mG or G. Default: the header's, checked by strength.", "UNIT")]
Rods = Annotated[str, _column("The rods' drive; none if they were off.", "X,Y,Z")]
RodUnit = Annotated[str, _column("s or ms for signed on-times; Am2, or any other unit, for a steady drive.", "UNIT")]
Wheels = Annotated[str, _column("Each wheel's speed; none if they were still.", "COLUMNS")]
WheelUnit = Annotated[str, _column("rpm, rad/s, deg/s or Hz.", "UNIT")]
Gyro = Annotated[str, _column("Measured rates, or none.", "X,Y,Z")]
GyroUnit = Annotated[str, _column("deg/s, rad/s, deg/h or rpm.", "UNIT")]
Quaternion = Annotated[str, _column("Body from inertial, the scalar last; or none.", "X,Y,Z,W")]


def column_map(time: str, day_first: bool | None, **sources: tuple[str, str]) -> "ColumnMap":
    """The columns as typed. Each of `sources` is a quantity's columns, with commas between, and their unit."""
    from ...core.analysis.logs.columns import ColumnMap, ColumnSource

    mapped = {
        name: ColumnSource(tuple(filter(None, map(str.strip, columns.split(",")))), unit)
        for name, (columns, unit) in sources.items()
    }
    return ColumnMap(time, mapped, day_first)


def open_source(
    path: Path,
    mission: str | None,
    start: str | None,
    end: str | None,
    columns: "ColumnMap",
    latest_s: float = _LATEST_S,
) -> "LogSource":
    """Opens a log, and says how it was read. With no `start`, only `latest_s` of an archive is taken.

    Raises `InputError` if the file or an option cannot be used.
    """
    from ...drivers.files.missions.loading import load_mission
    from ..offline.dipole.source import open_log

    start_s, end_s = (time_s if math.isfinite(time_s) else None for time_s in read_span(start, end))
    source = open_log(path, load_mission(mission) if mission else None, columns, start_s, end_s, latest_s)
    say_assumed(source.log.assumptions)
    if source.reading_text:
        note(source.reading_text)
    return source


def read_givens(source: "LogSource", typed: "HardwareOptions", method: str = "auto") -> "Givens":
    """As `givens_for`, and warns of whatever was assumed or lent."""
    from ..offline.dipole.givens import givens_for

    givens = givens_for(source, typed, method)
    say_assumed_of(givens.elements)
    if givens.estimate_warning:
        warn(givens.estimate_warning)
    return givens

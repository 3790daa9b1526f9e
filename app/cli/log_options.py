"""The options with which `dipole` and the other analyses of attitude are told how to read a log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...core.typed import read_time
from ..offline.defaults import TABLE_MISSION
from .output import say_assumed

if TYPE_CHECKING:
    from ..offline.dipole.source import LogSource


def _column(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Columns of a table", show_default=False)


Log = Annotated[Path, typer.Argument(help="An archive, a recording, or a CSV or xlsx table.", show_default=False)]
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


def open_source(
    path: Path,
    mission: str | None,
    span: tuple[str | None, str | None],
    time: str,
    day_first: bool | None,
    latest_s: float,
    **sources: tuple[str, str],
) -> "LogSource":
    """Each of `sources` is a quantity's columns, with commas between, and their unit."""
    from ...core.analysis.logs.columns import ColumnMap, ColumnSource
    from ...drivers.files.missions.loading import load_mission
    from ..offline.dipole.source import open_log

    mapped = {
        name: ColumnSource(tuple(column.strip() for column in columns.split(",") if column.strip()), unit)
        for name, (columns, unit) in sources.items()
    }
    start_s, end_s = (
        read_time(text, place) if text else None for text, place in zip(span, ("--start", "--end"), strict=True)
    )
    source = open_log(
        path, load_mission(mission) if mission else None, ColumnMap(time, mapped, day_first), start_s, end_s, latest_s
    )
    say_assumed(source.log.assumptions)
    return source

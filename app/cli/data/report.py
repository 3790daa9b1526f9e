"""`flinders report`: one pass as an HTML page."""

from pathlib import Path
from typing import Annotated

import typer

from ....core.utc import format_utc
from ..output import JsonFlag, emit, guard_outputs, progress
from ..source_options import ArchiveOrMission, MissionOption, archive_named

cli = typer.Typer()


@cli.command()
def report(
    archive: ArchiveOrMission,
    out: Annotated[Path, typer.Option(metavar="F.html", help="The page to write.", show_default=False)],
    number: Annotated[
        int | None, typer.Option("--pass", metavar="N", help="As `archive passes` numbers them. Default: the latest.")
    ] = None,
    page: Annotated[str | None, typer.Option(metavar="TITLE", help="Show this page's plots, not the first's.")] = None,
    mission: MissionOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the report of a pass: link quality, notes, alarms, commands and plots."""
    from ....drivers.files.missions.loading import load_mission
    from ...station.pass_report import write_pass_report

    path = archive_named(archive)
    guard_outputs([out], [path, mission])
    with progress("Reading") as told:
        heard = write_pass_report(path, out, number, page, load_mission(mission) if mission else None, told)
    start, end = format_utc(heard.start_s), format_utc(heard.end_s)
    result = {"pass": heard.number, "start": start, "end": end, "frames": heard.frames, "out": out}
    emit(result, f"Wrote the report of pass {heard.number}, {start} to {end}, to {out}.", as_json)

"""`flinders archive`: look at an archive, add to one, and mend one."""

from pathlib import Path
from typing import Annotated

import typer

from ....core.utc import format_utc
from ..output import JsonFlag, emit, progress, say_assumed, warn
from ..source_options import ArchiveOrMission, archive_named

cli = typer.Typer(help="Describe an archive, list its passes, import into it, or mend it.", no_args_is_help=True)

Archive = Annotated[Path, typer.Argument(help="The archive.", show_default=False)]
MissionOption = Annotated[
    str | None, typer.Option("--mission", help="A mission to put in force: a built-in name or a file.")
]


@cli.command()
def info(archive: ArchiveOrMission, as_json: JsonFlag = False) -> None:
    """Say what an archive holds. It may be recording."""
    from ....drivers.archive.reader import ArchiveReader
    from ....drivers.archive.telemetry import ArchiveTelemetry

    with ArchiveReader(archive_named(archive)) as reader, progress("Reading") as report:
        telemetry = ArchiveTelemetry(reader, progress=report)
        say_assumed(telemetry.assumptions)
        first, last = (
            (format_utc(time_s) for time_s in span) if (span := telemetry.span(of_frames=True)) else (None, None)
        )
        result = {
            "mission": telemetry.mission.name,
            **telemetry.counts._asdict(),
            "first": first,
            "last": last,
            "links": [name for name in reader.link_names().values() if name],
            "command_records": len(reader.command_records()),
            "events": len(reader.events()),
            "damaged": bool(reader.damage or telemetry.problem),
        }
    emit(result, "\n".join(f"{key.replace('_', ' '):16}{_shown(value)}" for key, value in result.items()), as_json)


@cli.command()
def passes(archive: ArchiveOrMission, as_json: JsonFlag = False) -> None:
    """List the passes that an archive holds. Ten minutes of silence end a pass."""
    from ....core.report.text import aligned
    from ....drivers.archive.logbook import ArchiveLogbook
    from ....drivers.archive.reader import ArchiveReader

    rows = []
    with ArchiveReader(archive_named(archive)) as reader, progress("Counting losses") as report:
        say_assumed(reader.assumptions())
        (logbook := ArchiveLogbook()).show(reader, reader.mission())
        for heard in (listed := logbook.passes()):
            report(heard.number / len(listed), "")
            quality, times = logbook.link_quality(heard), map(format_utc, (heard.start_s, heard.end_s))
            counts = heard.frames, quality.rejected, quality.lost, heard.alarms, heard.commands, heard.notes
            rows.append([heard.number, *times, *counts])
    keys = ["pass", "start", "end", "frames", "rejected", "lost", "alarms", "commands", "notes"]
    text = aligned(keys, [["-" if cell is None else cell for cell in row] for row in rows])
    emit({"passes": [dict(zip(keys, row, strict=True)) for row in rows]}, text if rows else "No passes.", as_json)


@cli.command("import")
def import_(
    archive: ArchiveOrMission,
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Recordings, SatNOGS exports, archives.")],
    mission: MissionOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Add the frames that an archive lacks, making it if need be. The sources are not changed."""
    from ....drivers.files.home import history_path
    from ....drivers.files.missions.loading import load_mission
    from ...station.importing import import_recordings

    path, loaded = archive_named(archive), load_mission(mission) if mission else None
    if loaded and archive == loaded.name and not path.exists():
        path = history_path(loaded.name)
    with progress("Importing") as report:
        done = import_recordings(path, sources, loaded, report)
    say_assumed(done.warnings)
    text = f"Added {done.frames:,} frames to {path}. {done.duplicates:,} were already there."
    emit({"frames": done.frames, "duplicates": done.duplicates}, text, as_json)


@cli.command()
def salvage(
    archive: Archive,
    out: Annotated[Path, typer.Option(help="The new archive.", show_default=False)],
    mission: MissionOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy what can be read of a damaged archive to a new one. The damaged one is not changed."""
    from ....drivers.archive.salvage import salvage as copy_readable
    from ....drivers.files.missions.loading import load_mission

    if mission:
        load_mission(mission)
    saved = copy_readable(archive, out)
    if saved.has_mission or mission:
        _rebuild(out, mission)
    else:
        warn(f"the mission could not be saved. Give it again: flinders archive rebuild {out} --mission M")
    text = f"Saved {saved.frames:,} frames, {saved.commands:,} command records and {saved.events:,} events to {out}."
    emit(saved._asdict(), text + (f" At least {saved.missing:,} frames are lost." if saved.missing else ""), as_json)


@cli.command()
def rebuild(archive: Archive, mission: MissionOption = None, as_json: JsonFlag = False) -> None:
    """Make the time index and the summaries again from the frames, which stay as they are."""
    frames = _rebuild(archive, mission)
    emit({"frames": frames}, f"Summarised the {frames:,} frames of {archive}.", as_json)


def _rebuild(archive: Path, mission_name: str | None) -> int:
    from ....drivers.archive.reader import ArchiveReader
    from ....drivers.archive.writer import ArchiveWriter
    from ....drivers.files.missions.loading import load_mission

    with ArchiveReader(archive) as reader:
        mission = load_mission(mission_name) if mission_name else reader.mission()
    with ArchiveWriter(archive, mission) as writer, progress("Summarising") as report:
        writer.forget_summaries()
        writer.summarise(progress=report)
        return writer.last_id


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value) or "none"
    return f"{value:,}" if isinstance(value, int) else str(value or "none")

"""`flinders record`: the station with no window."""

import math
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import FlindersError, InputError
from ....core.failures import contained
from ....core.utc import format_utc
from ...window.launch import stop_signals
from ..number_options import number_option
from ..output import JsonFlag, emit, note, warn
from ..source_options import RequiredMission, Urls

if TYPE_CHECKING:
    from ....core.commanding.desk import CommandDesk
    from ....core.telemetry.logbook import RecordedPass
    from ....core.telemetry.status import StationStatus
    from ...station.station import Station

cli = typer.Typer()

_POLL_S = 0.05
_COUNT_EVERY_S = 1.0


@cli.command()
def record(
    urls: Urls,
    mission: RequiredMission,
    archive: Annotated[Path | None, typer.Option(help="Make or add to this, and not the mission's history.")] = None,
    reports: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write a report here after each pass.")] = None,
    duration: Annotated[float | None, typer.Option(help="Stop after this many seconds, not at Ctrl+C.")] = None,
    forward: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="Pass frames on: listen at tcp://, or send to udp://.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for a port that is missing or in use.")] = False,
    transmit: Annotated[bool, typer.Option("--transmit", help="Let queued commands go out on the first link.")] = False,
    track: Annotated[
        bool, typer.Option("--track", help="Run passes with the window's saved station and equipment.")
    ] = False,
    site: Annotated[
        str | None, typer.Option("--station", metavar="LAT,LON,HEIGHT_M", help="Run passes from here.")
    ] = None,
    mask: Annotated[float | None, number_option("--mask", "The lowest elevation that counts.", metavar="DEG")] = None,
    elements: Annotated[str | None, typer.Option(metavar="FILE|URL", help="The orbit; read again twice a day.")] = None,
    satellite: Annotated[str | None, typer.Option(help="A name or catalogue number among the elements.")] = None,
    rotator: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Steer through this rotctld.")] = None,
    rig: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Correct Doppler through this rigctld.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record links to an archive, with alarms and no window."""
    from ....drivers.files.home import history_path
    from ....drivers.files.missions.loading import load_mission
    from ...station.operations import Operations
    from ...station.station import Station
    from ...station.tracking.unattended import TrackingOptions, unattended_tracking

    if duration is not None and not duration > 0:
        raise InputError("Give a number of seconds above 0.", "--duration")
    loaded = load_mission(mission)
    if reports:
        reports.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stopped_by = stack.enter_context(_caught_signals())
        station = stack.enter_context(
            Station(loaded, archive or history_path(loaded.name), urls, start=False, wait_for_ports=wait)
        )
        for url in forward or ():
            note(f"Forwarding frames on {station.forward(url)}")
        operations = Operations(station, keep_queue=transmit)  # A mere recorder must not own the queue.
        stack.callback(operations.close)
        names = [link.name for link in station.status().links]
        if transmit:
            if operations.desk.read_only:
                note(f"Nothing will be sent from here. {operations.desk.read_only}")
            else:
                _ask_about_released(operations.desk)
            operations.desk.enable_transmit(names[0])
        tracking = TrackingOptions(track, site, mask, elements, satellite, rotator, rig)
        stack.enter_context(unattended_tracking(station, operations, tracking))
        note(f"Recording {', '.join(names)} to {station.archive_path}. Ctrl+C stops.")
        reporter, pass_reports = _Reporter(station), _PassReports(station, reports)
        station.start()
        end = time.monotonic() + (duration or math.inf)
        while not stopped_by and time.monotonic() < end:
            reporter.report()
            pass_reports.write_for_ended()
            time.sleep(_POLL_S)
    reporter.report()
    pass_reports.write_for_rest()
    _conclude(station.status(), station.archive_path, as_json)


def _ask_about_released(desk: "CommandDesk") -> None:
    """Lists what --transmit will let out. At a terminal it asks; in a script, the option itself is the consent."""
    from ....core.commanding.command_text import command_text
    from ....core.commanding.record import Release

    released = [each for each in desk.queued() if each.release is not Release.HAND]
    for each in released:
        note(f"Queued to go {each.release}: {command_text(desk.station.mission, each.name, each.arguments)}")
    if released and sys.stdin and sys.stdin.isatty() and not typer.confirm("Turn transmit on?", err=True):
        raise FlindersError("Nothing was sent. Hold or cancel them in the window, or leave out --transmit.")


class _Reporter:
    """Tells of each event, and of how many frames are safely stored."""

    def __init__(self, station: "Station") -> None:
        self._station = station
        self._revision = station.past_events
        self._stored = 0
        self._count_at = 0.0

    def report(self) -> None:
        events, self._revision = self._station.events.since(self._revision)
        for event in events:
            note(f"{format_utc(event.time_s)} {event.severity}: {event.message}")
        if time.monotonic() >= self._count_at and (status := self._station.status()).stored != self._stored:
            self._stored, self._count_at = status.stored, time.monotonic() + _COUNT_EVERY_S
            note(f"{status.stored} frames stored, {status.rejected} rejected, {status.lost} lost")


class _PassReports:
    """Reports each pass that gains frames in this run. A report that fails is a warning, and the recording goes on."""

    def __init__(self, station: "Station", folder: Path | None) -> None:
        self._station, self._folder = station, folder
        self._reported = {_identity(heard) for heard in station.logbook.passes()} if folder else set()
        self._looked_at = 0.0

    def write_for_ended(self) -> None:
        from ....core.telemetry.logbook import PASS_SILENCE_S

        if self._folder and time.monotonic() - self._looked_at > _COUNT_EVERY_S:
            self._looked_at, now_s = time.monotonic(), self._station.now_s()
            self._write(
                self._folder, [each for each in self._station.logbook.passes() if now_s - each.end_s > PASS_SILENCE_S]
            )

    def write_for_rest(self) -> None:
        """Once the station has closed."""
        from ....drivers.archive.logbook import ArchiveLogbook
        from ....drivers.archive.reader import ArchiveReader

        if self._folder and (archive := self._station.archive_path):
            with contained(warn), ArchiveReader(archive, check=False) as reader:
                (logbook := ArchiveLogbook()).show(reader, self._station.mission)
                self._write(self._folder, logbook.passes())

    def _write(self, folder: Path, passes: Sequence["RecordedPass"]) -> None:
        from ...station.pass_report import report_name, write_pass_report

        for heard in passes:
            if _identity(heard) not in self._reported and (archive := self._station.archive_path):
                self._reported.add(_identity(heard))
                out = folder / f"{report_name(self._station.mission, heard)}.html"
                with contained(warn):
                    write_pass_report(archive, out, heard.number, mission=self._station.mission)
                    note(f"The report of pass {heard.number} is in {out}.")


def _identity(heard: "RecordedPass") -> tuple[float, int]:
    return heard.start_s, heard.frames


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """Yields a list that is filled when the user or the system asks us to stop."""
    caught: list[int] = []
    before = {number: signal.signal(number, lambda number, frame: caught.append(number)) for number in stop_signals()}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _conclude(status: "StationStatus", archive: Path | None, as_json: bool) -> None:
    if status.stored < status.frames:
        cause = status.faults.get("archive", "").removeprefix("Not archiving. ").removesuffix(" Frames wait in memory.")
        raise FlindersError(f"Only {status.stored} of {status.frames} frames reached the archive. {cause}".strip())
    if all(link.reason and not link.connections for link in status.links):
        raise FlindersError(status.links[0].reason)
    counts = {key: getattr(status, key) for key in ("frames", "stored", "rejected", "duplicates", "gaps", "lost")}
    counts["lost_frames"] = status.lost_frames
    losses = ", ".join(f"{counts[key]:,} {key}" for key in ("rejected", "duplicates", "lost"))
    text = f"Recorded {status.frames:,} frames to {archive}: {losses}."
    emit({**counts, "links": [asdict(link) for link in status.links]}, text, as_json)

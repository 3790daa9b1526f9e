"""The report of one pass, as one HTML page to hand over."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...core.alarms.limits import Limit, limits_of
from ...core.commanding.record import CommandRecord
from ...core.mission.mission import Mission
from ...core.pages.building import is_known
from ...core.progress import Progress
from ...core.report.html import Chart, Line, ReportSection, ReportTable, render_html
from ...core.telemetry.events import Event
from ...core.telemetry.logbook import ALARM_SOURCES, LinkQuality, Note, RecordedPass, notes_within, pass_numbered
from ...core.telemetry.series import Telemetry
from ...core.utc import format_utc, plain_utc
from ...drivers.archive.logbook import ArchiveLogbook
from ...drivers.files.writing import write_file
from .opening import Recording

Plots = Sequence[tuple[str, Sequence[str]]]
"""Each plot's title, and the names of its series."""

_MOST_ROWS = 500
_POINTS = 800
_MINUTE_S = 60.0


def write_pass_report(
    recording: Path,
    out: Path,
    number: int | None = None,
    page: str | None = None,
    mission: Mission | None = None,
    progress: Progress | None = None,
) -> RecordedPass:
    """Writes the report of one pass of an archive or recording, by default the latest, and returns that pass.

    `page` names the mission's page whose plots it shows, by default the first. Raises `FlindersError`.
    """
    from ...drivers.files.pages import PageStore

    opened = Recording(recording, mission, progress)
    try:
        telemetry, logbook = opened.telemetry, opened.fill(ArchiveLogbook())
        heard, pages = pass_numbered(logbook.passes(), number, str(recording)), PageStore(telemetry.mission)
        plots = (pages.find(page) if page else pages.pages[0]).plots()
        write_file(out, pass_report(telemetry.mission, telemetry, logbook, heard, plots))
    finally:
        opened.close()
    return heard


def report_name(mission: Mission, heard: RecordedPass) -> str:
    """`snap1-20010214-060000`: by its time, because importing earlier passes changes a pass's number."""
    return f"{mission.name}-{format_utc(heard.start_s).translate(str.maketrans('T', '-', '-:Z'))}"


def pass_report(
    mission: Mission, telemetry: Telemetry, logbook: ArchiveLogbook, heard: RecordedPass, plots: Plots
) -> str:
    """Returns the page: times, link quality, notes, alarms and findings, commands, these plots, and other events."""
    around_s = heard.surroundings_s
    events, notes = logbook.events_in(*around_s), notes_within(logbook.notes(), *around_s)
    alarms = [event for event in events if event.source in ALARM_SOURCES]
    others = [event for event in events if event.source not in (*ALARM_SOURCES, "command")]
    no_alarms = "None was logged. Alarms are raised by a live station, so frames imported from a file have none."
    sections = [
        ReportSection("Times and link quality", [_link_table(heard, logbook.link_quality(heard))]),
        ReportSection(
            "Notes", _table(["UTC", "Until", "Note"], [_note_row(note, heard) for note in notes], "None was written.")
        ),
        ReportSection("Alarms and findings", _events(alarms, heard, no_alarms)),
        ReportSection("Commands", _commands(logbook.commands_in(*around_s), heard)),
        ReportSection("Plots", _plots(mission, telemetry, heard, plots, notes)),
    ]
    if others:
        sections.append(ReportSection("Other events", _events(others, heard, "")))
    if telemetry.assumptions:
        sections.append(ReportSection("What was assumed", list(telemetry.assumptions)))
    subtitle = f"{plain_utc(heard.start_s)} to {plain_utc(heard.end_s)} UTC"
    return render_html(f"{mission.title}: pass {heard.number}", sections, subtitle)


def _when(time_s: float, heard: RecordedPass) -> str:
    """With no date, if it is the day on which the pass began."""
    return plain_utc(time_s).removeprefix(plain_utc(heard.start_s)[:11])


def _link_table(heard: RecordedPass, quality: LinkQuality) -> ReportTable:
    minutes, seconds = divmod(round(heard.end_s - heard.start_s), 60)
    lost = "Not known: these packets carry no sequence count" if quality.lost is None else f"{quality.lost:,}"
    rows = [
        ("First frame", plain_utc(heard.start_s)),
        ("Last frame", plain_utc(heard.end_s)),
        ("Length", f"{minutes} min {seconds:02} s"),
        ("Frames", f"{heard.frames:,}"),
        ("Rejected", f"{quality.rejected:,}"),
        ("Packets lost", lost),
        ("Longest silence", f"{quality.longest_silence_s:.0f} s"),
        *([("Copies from another link", f"{quality.duplicates:,}")] if quality.duplicates else []),
        *((f"From {link}", f"{count:,} frames") for link, count in quality.frames_by_link.items() if link),
    ]
    return ReportTable([], rows)


def _table(header: list[str], rows: Sequence[Sequence[object]], if_empty: str) -> list[str | ReportTable]:
    caption = f"The first {_MOST_ROWS} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
    return [ReportTable(header, rows[:_MOST_ROWS], caption) if rows else if_empty]


def _note_row(note: Note, heard: RecordedPass) -> list[str]:
    return [_when(note.start_s, heard), _when(note.end_s, heard) if note.end_s > note.start_s else "", note.text]


def _events(events: Sequence[Event], heard: RecordedPass, if_empty: str) -> list[str | ReportTable]:
    rows = [(_when(event.time_s, heard), *event[1:]) for event in events]
    return _table(["UTC", "Severity", "Source", "Message"], rows, if_empty)


def _commands(records: Sequence[CommandRecord], heard: RecordedPass) -> list[str | ReportTable]:
    rows = [
        (_when(each.time_s, heard), each.text, f"{each.stage}{'' if each.settled else ', so far'}", each.detail)
        for each in records
    ]
    return _table(["UTC", "Command", "Outcome", "Detail"], rows, "None was sent.")


def _plots(
    mission: Mission, telemetry: Telemetry, heard: RecordedPass, plots: Plots, notes: Sequence[Note]
) -> list[str | Chart]:
    """An onboard clock may be a little off, so the plots reach as far as it is believed."""
    slack_s, limits = min(mission.spec.time.tolerance_s, _MINUTE_S), limits_of(mission)
    span_s = heard.start_s - slack_s, heard.end_s + slack_s
    marks = [((max(note.start_s, heard.start_s) - heard.start_s) / _MINUTE_S, note.text) for note in notes]
    # It draws nothing, and gives every plot the same axis, which holds the whole pass and the marks.
    reach = [0, (heard.end_s - heard.start_s) / _MINUTE_S, *(at for at, _ in marks)]
    axis = Line("", reach, np.full(len(reach), np.nan))
    blocks: list[str | Chart] = []
    missing = []
    for title, names in plots:
        lines, limit_lines = [], []
        for name in names:
            times_s, values = telemetry.envelope(name, *span_s, _POINTS)
            inside = (times_s >= span_s[0]) & (times_s <= span_s[1])
            if np.isfinite(values[inside]).any():
                lines.append(Line(mission.label(name), (times_s[inside] - heard.start_s) / _MINUTE_S, values[inside]))
                limit_lines += _limit_lines(limits.get(name), lines[-1], len(lines) - 1)
            else:
                missing.append(name)
        if lines:
            units = ", ".join(dict.fromkeys(filter(None, map(mission.unit, names))))
            x_label = f"minutes after {_when(heard.start_s, heard)} UTC"
            blocks.append(Chart(title, x_label, units, [*lines, *limit_lines, axis], marks))
    for heading, known in (("No samples in this pass", True), ("Not in the mission", False)):
        if listed := [name for name in missing if is_known(mission, name) == known]:
            blocks.append(f"{heading}: {', '.join(listed)}.")
    return blocks or ["The page has no plots."]


def _limit_lines(limit: Limit | None, line: Line, colour: int) -> list[Line]:
    """Those near enough to the samples not to flatten them."""
    low, high, ends = np.nanmin(line.y), np.nanmax(line.y), np.asarray(line.x)[[0, -1]]
    return [
        Line(f"{level.name.lower()} limit", ends, [bound, bound], dashed=True, colour=colour)
        for level, bounds in (limit.ranges.items() if limit else ())
        for bound in bounds
        if 2 * low - high <= bound <= 2 * high - low
    ]

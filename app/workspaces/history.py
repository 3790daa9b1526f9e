"""The History workspace: past passes and notes, beside the plots. It also marks the notes on every time axis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...core.commanding.stages import SUCCESSES
from ...core.telemetry.events import Event, EventLog
from ...core.telemetry.logbook import PASS_SILENCE_S, Note, RecordedPass
from ...widgets.plot.time_view import Interval, TimeMark
from ...widgets.shared.background import ReportProgress
from ...widgets.shared.panel import Panel
from ...widgets.shared.text import format_time
from ..station.replay import Replay
from ..station.watch import ArchiveWatch
from ..window.context import WindowContext
from ..window.export import ask_where, save_in_background
from ..window.workspace import Column, Tabs, Workspace

_MOST_PLOTS = 4
_MARGIN = 0.04
_LEAST_MARGIN_S = 10.0


def attach(context: WindowContext) -> None:
    marked: Sequence[Note] = ()

    def mark_notes() -> None:
        nonlocal marked
        if (notes := context.logbook.notes()) is not marked:
            marked, view = notes, context.time_view
            view.set_marks("notes", [TimeMark(note.start_s, note.text, "accent") for note in notes])
            spans = (note for note in notes if note.end_s > note.start_s)
            view.set_intervals("notes", [Interval(note.start_s, note.end_s, tone="accent") for note in spans])

    context.on_tick(mark_notes)
    if isinstance(context.source, ArchiveWatch):
        _show_last_pass_while_silent(context)


def build(context: WindowContext) -> Workspace:
    from ...widgets.history.notes_panel import NotesPanel
    from ...widgets.history.pass_list import PassListPanel
    from ...widgets.monitor.event_panel import EventPanel

    view, happenings = context.time_view, EventLog()
    passes, notes = PassListPanel(context.logbook, context.notify), NotesPanel(context.logbook, view)
    events = EventPanel(happenings, view)
    events.title = "Events of the chosen pass"

    def open_pass(heard: RecordedPass) -> None:
        _show_span(context, heard.start_s, heard.end_s)
        happenings.replace(_happenings(context, heard))

    passes.opened.connect(open_pass)
    passes.overlay_asked.connect(partial(_overlay, context))
    passes.report_asked.connect(partial(_ask_to_save_report, context, passes))
    notes.opened.connect(partial(_show_note, context))
    lists = Column(Tabs(passes, weight=1.3), Tabs(notes, events), weight=1)
    return Workspace("History", lists, Column(*_plots(context), weight=1.25))


def _plots(context: WindowContext) -> list[Panel]:
    """Those of the first page that has any, which for a mission with roles is the Pass page."""
    from ...widgets.pages.panel import PageSource
    from ...widgets.pages.plot import PagePlot

    source = PageSource(context.mission, context.telemetry, context.time_view)
    for page in context.pages.pages:
        if plots := [each for each in page.panels if each.kind == "plot" and each.parameters]:
            return [PagePlot(each, source) for each in plots[:_MOST_PLOTS]]
    hint = Panel("Plots")
    hint.show_message("Choose a pass here, and the plots in Monitor and on your own pages move to it.")
    return [hint]


def _show_span(context: WindowContext, start_s: float, end_s: float) -> None:
    """Only the plots move, and a replay's playhead if it would hide the span: a link goes on as it was."""
    margin_s = max(_MARGIN * (end_s - start_s), _LEAST_MARGIN_S)
    if isinstance(replay := context.source, Replay) and replay.now_s() < end_s:
        replay.pause()
        replay.seek(end_s + margin_s)
    context.time_view.show_range(start_s - margin_s, end_s + margin_s)


def _show_note(context: WindowContext, note: Note) -> None:
    half_s = 0 if note.end_s > note.start_s else min(context.time_view.width_s, PASS_SILENCE_S) / 2
    _show_span(context, note.start_s - half_s, note.end_s + half_s)


def _happenings(context: WindowContext, heard: RecordedPass) -> list[Event]:
    """The pass's events, and the outcome of each of its commands."""
    logbook, around_s = context.source.logbook, heard.surroundings_s
    events = [Event(heard.start_s, "info", "pass", "The first frame."), *logbook.events_in(*around_s)]
    for each in logbook.commands_in(*around_s):
        text = f"{each.text}: {each.stage}. {each.detail}".strip()
        events.append(Event(each.time_s, "info" if each.stage in SUCCESSES else "warning", "command", text))
    return sorted(events, key=lambda event: event.time_s)


def _overlay(context: WindowContext, heard: RecordedPass) -> None:
    """Behind the pass under way or the latest; behind the present, if a live station has chosen that very one."""
    view, latest = context.time_view, context.logbook.passes()[-1]
    is_live = not isinstance(context.source, Replay)
    is_under_way = view.now_s - latest.end_s < PASS_SILENCE_S
    if heard.number != latest.number:
        onto_s, until_s = latest.start_s, latest.end_s
    elif is_live and not is_under_way:
        coming = context.next_pass
        onto_s = until_s = coming.aos_s if coming else view.now_s
    else:
        context.notify("This is the latest pass. Choose an earlier one to draw behind it.")
        return
    view.overlay_pass(heard.start_s, heard.end_s, onto_s)
    _show_span(context, onto_s, max(until_s, onto_s + heard.end_s - heard.start_s))
    context.notify(f"Pass {heard.number} is drawn faintly, with its start moved to {format_time(onto_s)}.")


def _ask_to_save_report(context: WindowContext, panel: QWidget, heard: RecordedPass) -> None:
    from ...drivers.files.writing import write_file
    from ...drivers.recordings.outputs import check_output
    from ..station.pass_report import pass_report, report_name

    plots = context.pages.current.plots()

    def write(path: Path, progress: ReportProgress) -> None:
        check_output(path)
        write_file(path, pass_report(context.mission, context.telemetry, context.source.logbook, heard, plots))

    name = report_name(context.mission, heard)
    ask_where(panel, name, "html", lambda path: save_in_background(panel, path, partial(write, path)))


def _show_last_pass_while_silent(context: WindowContext) -> None:
    """Empty plots would tell a visitor nothing. They return to the present when frames come, if left alone."""
    view, passes = context.time_view, context.logbook.passes()
    if not (passes and view.following and not view.start_s <= passes[-1].end_s <= view.end_s):
        return
    last, width_s = passes[-1], view.width_s
    _show_span(context, last.start_s, last.end_s)
    context.notify(f"Nothing has come since {format_time(last.end_s)} UTC, so that pass is shown until more does.")
    shown: tuple[float, float] | None = view.start_s, view.end_s

    def follow_once_heard() -> None:
        nonlocal shown
        if shown == (view.start_s, view.end_s) and context.logbook.passes()[-1].end_s != last.end_s:
            shown = None
            view.follow(width_s)

    context.on_tick(follow_once_heard)

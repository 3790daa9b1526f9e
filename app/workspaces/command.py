"""The Command workspace, and the parts of it that Monitor shows too."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from weakref import WeakKeyDictionary

from pydantic import BaseModel
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from ...core.commanding.record import CommandRecord, history_from
from ...core.commanding.stages import Stage
from ...drivers.files.writing import write_file
from ...widgets.command.alarm_panel import AlarmPanel
from ...widgets.command.history_panel import HistoryPanel
from ...widgets.command.quick_forms import QuickForms
from ...widgets.command.stage_marks import stage_tone
from ...widgets.command.station_view import FormMemory, StationView
from ...widgets.plot.time_view import TimeMark
from ..window.context import ProposalHandler, WindowContext
from ..window.export import ask_and_save
from ..window.workspace import Column, Tabs, Workspace

# By source, which outlasts a reload of its mission.
_memories: WeakKeyDictionary[object, FormMemory] = WeakKeyDictionary()


class AlarmSettings(BaseModel):
    sound: bool = False


class _CommandHistory:
    """The commands that have left the queue: the desk's when live, and in replay the archive's up to the playhead."""

    def __init__(self, context: WindowContext) -> None:
        self._source = context.source
        self._desk = context.operations.desk if context.operations else None
        self._version = -1
        self._records: Sequence[CommandRecord] = ()

    def __call__(self) -> Sequence[CommandRecord]:
        journal = [] if self._desk else self._source.command_records()
        version = self._desk.revision if self._desk else len(journal)
        if version != self._version:
            records = self._desk.history() if self._desk else history_from(journal)
            gone = (record for record in records if record.stage is not Stage.QUEUED)
            self._version, self._records = version, sorted(gone, key=lambda record: record.time_s)
        return self._records


def attach(context: WindowContext) -> None:
    """Marks commands on the time axis, and sounds alarms."""
    history = _CommandHistory(context)
    marked: Sequence[CommandRecord] = ()
    heard = 0

    def tick() -> None:
        nonlocal marked, heard
        if (records := history()) is not marked:
            marked = records
            context.time_view.set_marks("commands", [_mark(record) for record in records if record.sent_s is not None])
        if context.operations and context.operations.alarms.raised_count > heard:
            heard = context.operations.alarms.raised_count
            if context.settings.section("alarms", AlarmSettings).sound:
                QApplication.beep()

    context.on_tick(tick)


def build(context: WindowContext) -> Workspace:
    """The forms and the queue, beside the history and the alarms."""
    from ...widgets.command.dictionary_panel import DictionaryPanel
    from ...widgets.command.queue_panel import QueuePanel

    def load_stack(path: Path) -> None:
        if context.operations:
            context.operations.queue_stack(path)

    def save_stack(text: str) -> None:
        ask_and_save(queue, "Stack", "toml", lambda path: write_file(path, text))

    station = station_view(context)
    forms, every_command = quick_forms(context), DictionaryPanel(station)
    _take_proposals(context, every_command, every_command.propose)
    queue, refill = QueuePanel(station.desk, load_stack, save_stack), context.propose if station.desk else None
    history = HistoryPanel(context.mission, _CommandHistory(context), context.time_view, refill)
    compose = Tabs(every_command, *[forms] * bool(forms.forms), weight=7)
    outcomes = Column(Tabs(history, weight=7), Tabs(alarm_panel(context), weight=4), weight=5)
    return Workspace("Command", Column(compose, Tabs(queue, weight=5), weight=6), outcomes)


def station_view(context: WindowContext) -> StationView:
    """What a command form may know of the station. It has no desk in replay."""
    desk = context.operations.desk if context.operations else None
    memory = _memories.setdefault(context.source, FormMemory())
    return StationView(context.mission, context.telemetry, context.source.now_s, desk, memory)


def quick_forms(context: WindowContext) -> QuickForms:
    """A new panel of the attitude forms, which takes proposed commands."""
    panel = QuickForms(station_view(context))
    _take_proposals(context, panel, panel.propose)
    return panel


def alarm_panel(context: WindowContext) -> AlarmPanel:
    """A new panel of the alarms, which remembers whether they sound."""
    panel = AlarmPanel(context.operations.alarms if context.operations else None, context.source.now_s)
    panel.sound.clicked.connect(lambda on: context.settings.store("alarms", AlarmSettings(sound=on)))
    panel.shown.connect(lambda: panel.sound.setChecked(context.settings.section("alarms", AlarmSettings).sound))
    return panel


def _take_proposals(context: WindowContext, panel: QWidget, propose: ProposalHandler) -> None:
    """A panel takes proposals while its workspace is the one on show, even from behind another panel."""

    def on_show() -> bool:
        workspace = panel.parentWidget()
        while workspace is not None and not isinstance(workspace, QMainWindow):
            workspace = workspace.parentWidget()
        return workspace is None or workspace.isVisibleTo(workspace.window())

    if context.operations:
        context.on_propose(lambda command, arguments: on_show() and propose(command, arguments))


def _mark(record: CommandRecord) -> TimeMark:
    went_well = stage_tone(record) in ("good", "accent")
    return (
        TimeMark(record.time_s, record.name)
        if went_well
        else TimeMark(record.time_s, f"{record.name} {record.stage}", "warning")
    )

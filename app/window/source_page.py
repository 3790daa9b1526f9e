"""One source on show: the status strip, the banner, the workspaces and, in replay, the scrubber."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal, SignalInstance
from PySide6.QtWidgets import QDialog, QDockWidget, QLineEdit, QVBoxLayout, QWidget

from ...core.commanding import stages
from ...drivers.files.settings import Settings
from ...widgets.plot.time_controls import TimeControls
from ...widgets.plot.time_view import TimeView
from ...widgets.shared.background import BackgroundTask, ProgressDialog, stop_tasks
from ...widgets.shared.pace import Pace
from ...widgets.simulator.speed_button import SpeedButton
from ...widgets.window.banner import Banner
from ...widgets.window.scrubber import Scrubber
from ...widgets.window.status_strip import StatusStrip
from ..station.replay import Replay
from .context import Shell, WindowContext
from .mission_reload import MissionWatch, Reloaded, read_again
from .page_actions import PageActions
from .readings import readings
from .sources import OpenedSource
from .transport import Transport
from .workspace_tabs import WorkspaceTabs

_PASS_WIDTH_S = 900.0
_HINT, _DONE = "Try this", "Done"
_STRIP_PANELS = {"frames": "Frames", "age": "Frames", "links": "Events", "alarms": "Alarms"}


class SourcePage(QWidget):
    """`earlier` is the page that this replaces because the mission was edited: the operator keeps their place."""

    status_refreshed = Signal()

    def __init__(
        self,
        opened: OpenedSource,
        settings: Settings,
        shell: Shell,
        actions: PageActions,
        earlier: SourcePage | None = None,
    ) -> None:
        super().__init__()
        # PySide can keep a deleted widget's Python object, which must not keep a source's telemetry in memory.
        self.destroyed.connect(partial(_forget, vars(self)))
        self.opened, self._actions = opened, actions
        self.view = TimeView(self._opening_width_s())
        self.view.advance(opened.source.now_s())
        self.context = WindowContext(
            opened.source,
            settings,
            operations=opened.operations,
            simulator=opened.simulator,
            elements=opened.elements,
            time_view=self.view,
            shell=shell,
        )
        self.transport = Transport(opened.source, self.view) if isinstance(opened.source, Replay) else None
        self.watch: MissionWatch = earlier.watch if earlier else MissionWatch(opened.source.mission.paths)
        self.strip, self.banner = StatusStrip(), Banner()
        self.strip.clicked.connect(self._explain_reading)
        self._simulator_state = "running" if earlier else ""
        self._strip_pace, self._idle_pace = Pace(0.2), Pace(0.045)
        self._revision = self._logbook_revision = -1
        self._alarms_when_done = 0
        self._reloading = BackgroundTask(self, self._refuse_reload)
        # Signals hold on to their slots, and so to the telemetry, until the objects that emit them are deleted.
        self.context.setParent(self)
        self.view.setParent(self)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._controls = TimeControls(
            self.view, actions.follow, actions.show_all, actions.truth, actions.between_passes
        )
        self.speed = SpeedButton(opened.simulator, actions.play) if opened.simulator else None
        if self.speed:
            self._controls.add(self.speed)
        self.workspaces = WorkspaceTabs(self.context, self._controls, self.report)
        self.scrubber = self._make_scrubber(self.transport) if self.transport else None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in filter(None, (self.strip, self.banner, self.workspaces, self.scrubber)):
            layout.addWidget(widget, int(widget is self.workspaces))
        if earlier:
            self._take_place_of(earlier.view)
        else:
            self._introduce(shows_all=self.transport is None or self.transport.open_on_data())

    @property
    def is_preparing(self) -> bool:
        """Whether the simulator has yet to deliver its history."""
        return self._simulator_state in ("", "starting") and self.opened.simulator is not None

    def poll(self) -> None:
        """Refreshes at once if telemetry has come, and otherwise at an easier pace."""
        if self._idle_pace.due() or self.context.telemetry.revision != self._revision:
            self.refresh()

    def refresh(self) -> None:
        self._revision = self.context.telemetry.revision
        self.view.advance(self.opened.source.now_s())
        self.workspaces.refresh()
        if self._strip_pace.due():
            self.refresh_status()
        if self.scrubber and self.transport:
            self.scrubber.bar.refresh(self.transport.replay.span)

    def refresh_status(self) -> None:
        status = self.opened.source.status()
        self.strip.show_status("SIMULATION" if self.opened.simulator else status.kind, readings(self.context, status))
        if (logbook := self.context.logbook).revision != self._logbook_revision:
            self._logbook_revision = logbook.revision
            self.view.set_heard((each.start_s, each.end_s) for each in logbook.passes())
        self._controls.refresh()
        if self.speed:
            self.speed.refresh()
        self.status_refreshed.emit()
        self._announce_simulator()
        self._withdraw_followed_hint()

    def end(self) -> None:
        """Stops all that this page began, and leaves the source open. The page is then fit only to be deleted."""
        self.blockSignals(True)
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        stop_tasks(self)
        self.context.end(self.report)
        self.workspaces.save_layouts()
        for dock in self.findChildren(QDockWidget):
            if dock.isFloating():
                dock.hide()

    def report(self, problem: str) -> None:
        self.banner.announce("Problem", problem, "warning")

    def show_all(self) -> None:
        if self.transport:
            self.transport.show_all()
        elif span := self.context.telemetry.span():
            self.view.follow(max(1.04 * (self.view.now_s - span[0]), 60))

    def go_to(self, time_s: float) -> None:
        """Centres the plots and the cursor on a time. A replay's playhead moves on to it, if it lies ahead."""
        self.view.centre_on(time_s)
        if self.transport and self.view.end_s > self.view.now_s:
            self.transport.replay.seek(min(self.view.end_s, self.transport.replay.span[1]))
        self.view.set_cursor(time_s)

    def set_playing(self, playing: bool) -> None:
        if self.transport:
            self.transport.set_playing(playing)
        elif self.opened.simulator:
            self.opened.simulator.set_paused(not playing)

    def reveal(self, title: str) -> None:
        """Brings one of Monitor's panels to the front: on the page on show, if that has it."""
        if self.workspaces.current_name != "pages" or all(
            each.title != title for each in self.workspaces.current.docks
        ):
            self.workspaces.show_workspace("monitor")
        for panel in self.workspaces.current.workspace.panels:
            if panel.title == title:
                panel.reveal()
                panel.setFocus()
                if isinstance(search := panel.focusProxy(), QLineEdit):
                    search.selectAll()

    def reload_mission(self, then: Callable[[], object], path: Path | None = None) -> None:
        """Reads the mission's file again, or another. If it is wrong, the one in force stays, and a banner says so."""

        def apply(reloaded: Reloaded) -> None:
            stop_tasks(self)  # They may be reading the recording that is about to be replaced.
            reloaded.apply()
            self.opened.elements, self.watch = reloaded.elements or self.context.elements, reloaded.watch
            then()

        if (path := path or self.opened.source.mission.path) is not None:
            self._reloading.start(partial(read_again, self.opened, path), apply, Reloaded.discard)
            ProgressDialog(self, f"Reading {self.opened.path.name} with the edited mission…", self._reloading)

    def _refuse_reload(self, problem: str) -> None:
        self.banner.announce("Not reloaded", f"{problem} The mission that was in force still is.", "warning")

    def _opening_width_s(self) -> float:
        return (
            max(1.02 * self.opened.simulator.scenario.watch.history_s, _PASS_WIDTH_S)
            if self.opened.simulator
            else _PASS_WIDTH_S
        )

    def _introduce(self, shows_all: bool) -> None:
        """Says the one thing that the operator most needs to know about what has just opened."""
        mission = self.context.mission
        status = self.opened.source.status()
        describe = ("New mission…", self._actions.new_mission.trigger)
        # What was assumed of files that were once imported is no news to a live station.
        assumed = mission.notes if self.opened.operations else self.context.telemetry.assumptions or mission.notes
        assumed = (*assumed, *self.opened.assumptions)
        if self.transport and status.frames == status.rejected:
            text = f"No frame of this recording decodes with the mission {mission.name}. The Frames panel says why."
            self.banner.announce("Nothing decoded", text, "warning", action=describe)
        elif assumed:
            self.banner.announce("Assumed", " ".join(assumed), "warning")
        elif not mission.role_series():
            text = "No parameter has a role such as field or quaternion yet. Tick any parameter to plot it on a page."
            self.banner.announce("Mission", text, action=None if mission.path else describe)
        elif not shows_all:
            text = "This recording is mostly silence, so it opened on its fullest stretch. Press [ and ] for others."
            self.banner.announce("Replay", text, action=("Show all", self._actions.show_all.trigger))

    def _take_place_of(self, view: TimeView) -> None:
        self.view.show_range(view.start_s, view.end_s)
        self.view.set_spans(view.spans)
        self.view.close_silences(view.closes_silences)
        if view.overlay:
            self.view.overlay_pass(*view.overlay)
        self.view.set_show_truth(view.show_truth)
        if view.following:
            self.view.follow()

    def _make_scrubber(self, transport: Transport) -> Scrubber:
        scrubber = Scrubber(transport.replay.coverage, self.view, self._actions.transport)
        scrubber.bar.sought.connect(transport.seek)
        scrubber.speed.setCurrentIndex(max(scrubber.speed.findData(transport.replay.speed), 0))
        scrubber.speed.currentIndexChanged.connect(
            lambda: setattr(transport.replay, "speed", scrubber.speed.currentData())
        )
        return scrubber

    def _announce_simulator(self) -> None:
        if (simulator := self.opened.simulator) is None:
            return
        status, watch = simulator.status(), simulator.scenario.watch
        state = "running" if status.state == "paused" else status.state
        if state == self._simulator_state:
            return
        self._simulator_state = state
        if state == "starting":
            self.banner.announce("Preparing", status.message, busy=True)
        elif state == "failed":
            self.banner.announce("The simulator has stopped", status.message, "critical")
        elif watch.hint:
            action = ("Fill in the form", lambda: self.context.propose(watch.command, watch.arguments))
            how = " Tick Enable transmit before Send." if watch.command and "transmit" not in watch.hint else ""
            self.banner.announce(_HINT, watch.hint + how, action=action if watch.command else None)
        else:
            self.banner.hide()

    def _withdraw_followed_hint(self) -> None:
        simulator, operations = self.opened.simulator, self.opened.operations
        if simulator and operations and self.banner.heading == _HINT:
            done = (each for each in operations.desk.records() if stages.has_reached(each.stage, stages.Stage.ACCEPTED))
            if any(simulator.scenario.watch.advises(each.name, each.arguments) for each in done):
                self.banner.setMinimumHeight(self.banner.height())  # Or the forms would move under the pointer.
                self.banner.announce(_DONE, "The spacecraft has accepted the command. Watch the plots.", "good")
                self._alarms_when_done = operations.alarms.raised_count
        elif operations and self.banner.heading == _DONE and operations.alarms.raised_count > self._alarms_when_done:
            self.banner.hide()

    def _explain_reading(self, key: str) -> None:
        if key == "passes":
            self.workspaces.show_workspace("passes")
        elif key == "transmit":
            self.workspaces.show_workspace("command")
        elif key in _STRIP_PANELS:
            self.reveal(_STRIP_PANELS[key])


def _forget(attributes: dict[str, object], destroyed: object = None) -> None:
    """Drops all but the signals: PySide 6.8.0 and earlier write to those when the widget's Python object goes."""
    for name in [name for name, value in attributes.items() if not isinstance(value, SignalInstance)]:
        del attributes[name]

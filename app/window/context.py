"""All that a workspace may know of the window and of the telemetry on show."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from PySide6.QtCore import QObject, Signal

from ...core.failures import contained
from ...drivers.files.settings import Settings
from ...widgets.plot.time_view import TimeView
from ...widgets.shared.background import stop_tasks

if TYPE_CHECKING:
    from ...core.mission.mission import Mission
    from ...core.physics.elements import ElementHistory
    from ...core.sim.control import SimulatorControl
    from ...core.telemetry.logbook import Logbook
    from ...core.telemetry.series import Telemetry
    from ...drivers.files.pages import PageStore
    from ...widgets.shared.panel import Panel
    from ..station.operations import Operations
    from ..station.replay import Replay
    from ..station.station import Station
    from ..station.watch import ArchiveWatch

ProposalHandler = Callable[[str, Mapping[str, object]], bool]

_TALL_PX = 940


class NextPass(NamedTuple):
    """The pass under way, or else the next one."""

    aos_s: float
    los_s: float
    max_elevation_deg: float


class Shell(Protocol):
    """The window, as a context sees it."""

    def show_workspace(self, name: str) -> None: ...

    def open_scenario(self, name: str, seed: int | None = None, settings: Mapping[str, str] | None = None) -> None: ...

    def use_mission(self, path: Path) -> None: ...

    def notify(self, message: str) -> None: ...

    def height(self) -> int: ...


class WindowContext(QObject):
    """Lasts as long as its source and mission: when either changes, the workspaces are built again on a new one."""

    elements_changed = Signal()

    def __init__(
        self,
        source: Station | Replay | ArchiveWatch,
        settings: Settings,
        *,
        operations: Operations | None = None,
        simulator: SimulatorControl | None = None,
        elements: ElementHistory | None = None,
        time_view: TimeView | None = None,
        shell: Shell | None = None,
    ) -> None:
        super().__init__()
        self.source = source
        self.mission: Mission = source.mission
        self.telemetry: Telemetry = source.telemetry
        self.settings = settings
        self.operations = operations
        self.simulator = simulator
        self.time_view = time_view or TimeView()
        self.next_pass: NextPass | None = None
        self.tick_callbacks: list[Callable[[], object]] = []
        self.close_callbacks: list[Callable[[], object]] = []
        self.workspace_names: list[str] = []
        self.workspace_name = ""
        """The one on show."""
        self.panels_of: Callable[[str], list[Panel]] = lambda workspace: []
        """A workspace's panels, for a page to borrow. It is built, if need be."""
        self._elements = elements
        self._shell = shell
        self._proposal_handlers: list[ProposalHandler] = []

    @property
    def logbook(self) -> Logbook:
        """The passes that were heard, and the notes."""
        return self.source.logbook

    @property
    def elements(self) -> ElementHistory | None:
        return self._elements

    @elements.setter
    def elements(self, elements: ElementHistory | None) -> None:
        self._elements = elements
        self.elements_changed.emit()

    @cached_property
    def pages(self) -> PageStore:
        """The mission's pages."""
        from .kept_pages import open_pages

        store = open_pages(self.mission, self.settings)
        self.on_close(store.listeners.clear)
        return store

    @property
    def is_tall(self) -> bool:
        """Whether the window has the height of a desktop's screen, and so room for more panels than a laptop's."""
        return self._shell is not None and self._shell.height() >= _TALL_PX

    def on_tick(self, callback: Callable[[], object]) -> None:
        """Calls `callback` on the redraw timer, whichever workspace is on show."""
        self.tick_callbacks.append(callback)

    def on_close(self, callback: Callable[[], object]) -> None:
        """Calls `callback` when this context ends, before its source closes: the place to stop threads."""
        self.close_callbacks.append(callback)

    def end(self, report: Callable[[str], object]) -> None:
        """Stops all that the workspaces began. `report` is told of any that fails to stop."""
        stop_tasks(self)
        for callback in reversed(self.close_callbacks):
            with contained(report, log_all=True):
                callback()
        for callbacks in (self.close_callbacks, self.tick_callbacks, self._proposal_handlers):
            callbacks.clear()
        self.panels_of = lambda workspace: []

    def on_propose(self, handler: ProposalHandler) -> None:
        """Offers proposals to `handler(command, arguments)`, which returns whether it has shown one in a form."""
        self._proposal_handlers.append(handler)

    def propose(self, command: str, arguments: Mapping[str, object]) -> None:
        """Fills a command's form and shows it. Nothing is sent."""
        if self.operations is None:
            self.notify(f"{command} cannot be sent in replay, or while watching.")
            return
        for workspace in (None, "monitor", "command"):
            if workspace:
                self.show_workspace(workspace)
            if any(handler(command, arguments) for handler in self._proposal_handlers):
                return
        self.notify(f"The mission has no command called {command}.")

    def show_workspace(self, name: str) -> None:
        """`name` is that of its module, such as "command". The workspace is built, if need be, when this returns."""
        if self._shell:
            self._shell.show_workspace(name)

    def open_scenario(self, name: str, seed: int | None = None, settings: Mapping[str, str] | None = None) -> None:
        """Replaces the source with the simulator, once the caller has returned. `settings` are as for `--set`."""
        if self._shell:
            self._shell.open_scenario(name, seed, settings)

    def use_mission(self, path: Path) -> None:
        """Decodes all that has arrived with another mission file. This context ends once that has been read."""
        if self._shell:
            self._shell.use_mission(path)

    def notify(self, message: str) -> None:
        """Shows a passing message at the foot of the window."""
        if self._shell:
            self._shell.notify(message)

"""Runs a scenario through its radio, with no window: into an archive, or served on a link."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from ...core.errors import FlindersError, InputError
from ...core.progress import Progress
from ...core.protocol.frames import Frames
from ...core.sim.run import RunResult
from ...core.sim.scenario import Scenario
from ...core.sim.simulator import Simulator
from ...core.sim.spacecraft import Packets, join_packets
from ...drivers.archive.writer import ArchiveWriter
from ...drivers.files.missions.scenarios import scenario_mission
from ...drivers.keys import load_key
from ...drivers.links.link import Link
from ...drivers.simulator.pacer import Pacer

_STRETCH_S = 3600.0
_PARTS_KEPT_APART = 256


class Simulation:
    """Keeps what the spacecraft has sent, for the metrics. `archive` gets what the station would have heard."""

    def __init__(self, scenario: Scenario, seed: int, archive: Path | None = None) -> None:
        if archive and archive.exists() and archive.stat().st_size:
            # Runs share their simulated dates, so two in one archive would be drawn through each other.
            raise InputError("it already exists. Give a new name, or delete it first.", str(archive))
        self._scenario, self._seed = scenario, seed
        self._joined: list[Packets] = []
        self._recent: list[Packets] = []
        mission = scenario_mission(scenario)
        self._simulator = Simulator(scenario, seed, mission, load_key(mission.name), self._keep)
        flight, settings = self._simulator.flight, scenario.settings
        self._end_s = settings.start + flight.cycles_in(settings.duration_s) * flight.spacecraft.cycle_s - 1e-3
        self._closing = ExitStack()
        self._writer = self._closing.enter_context(ArchiveWriter(archive, mission)) if archive else None

    def fly(self, progress: Progress) -> RunResult:
        """As fast as it will go."""
        simulator, settings = self._simulator, self._scenario.settings
        with self._closing:
            while simulator.now_s < self._end_s:
                progress((simulator.now_s - settings.start) / settings.duration_s, f"Flying {self._scenario.name}")
                self._archive(simulator.advance_to(min(simulator.now_s + _STRETCH_S, self._end_s)))
            self._archive(simulator.drain())
        return self._result()

    def serve(self, link: Link, speed: float, ready: Callable[[], None]) -> RunResult:
        """Against the wall clock, until the scenario ends or Ctrl+C. `ready` is called once frames are flowing."""
        with self._closing, suppress(KeyboardInterrupt):
            pacer = Pacer(self._simulator, link, speed, self._archive)
            pacer.skip_to(pacer.simulator.now_s)
            ready()
            while self._simulator.now_s < self._end_s:
                pacer.tick(self._end_s)
            pacer.send(self._simulator.drain())
        return self._result()

    def _keep(self, packets: Packets) -> None:
        self._recent.append(packets)
        if len(self._recent) == _PARTS_KEPT_APART:  # A served run comes a row at a time, which is costly to hold.
            self._joined.append(join_packets(self._recent))
            self._recent.clear()

    def _archive(self, frames: Frames) -> None:
        if self._writer and len(frames):
            self._writer.append(frames)

    def _result(self) -> RunResult:
        scenario, packets = self._scenario, join_packets(self._joined + self._recent)
        if not packets:
            raise FlindersError("The run was stopped before it had begun.")
        return RunResult(scenario, self._seed, scenario.model.metrics(scenario.settings, self._seed, packets), packets)

"""A source of telemetry with all that runs beside it: the simulator, links, or a recording."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.physics.elements import ElementHistory, mission_satellite
from ...drivers.files.elements import read_element_sets
from ...drivers.files.missions import mission_elements
from ...drivers.home import cache_folder, new_archive_path
from ..operations import Operations
from ..station.opening import Progress
from ..station.replay import Replay
from ..station.station import Station

if TYPE_CHECKING:
    from ...core.sim.control import SimulatorControl
    from ...core.sim.scenario import Scenario

_SIMULATIONS_KEPT = 10


@dataclass
class Feed:
    """`path` is the archive being written, or the recording being read."""

    source: Station | Replay
    title: str
    path: Path
    operations: Operations | None = None
    simulator: SimulatorControl | None = None
    elements: ElementHistory | None = None
    resources: ExitStack = field(default_factory=ExitStack)

    @property
    def is_recording_a_link(self) -> bool:
        return self.operations is not None and self.simulator is None

    def add_links(self, urls: Sequence[str]) -> None:
        assert isinstance(self.source, Station)
        for url in urls:
            self.source.add_link(url)

    def close(self) -> None:
        self.resources.close()


def open_live(
    urls: Sequence[str],
    mission: Mission,
    archive: Path | None = None,
    elements: Path | None = None,
    forward: Sequence[str] = (),
) -> Feed:
    orbit = elements_for(mission, elements)
    path = archive or new_archive_path(mission.name)
    with ExitStack() as stack:
        station = stack.enter_context(Station(mission, path, urls, start=False))
        operations = stack.enter_context(closing(Operations(station)))
        for url in forward:
            station.forward(url)
        station.start()
        return Feed(station, ", ".join(urls), path, operations, elements=orbit, resources=stack.pop_all())


def open_simulation(scenario: Scenario, seed: int = 0, archive: Path | None = None) -> Feed:
    """A run can be made again from its seed, so only the last few are kept unless `archive` is given."""
    from ...drivers.simulator.process import SimulatorProcess

    if archive and archive.is_file() and archive.stat().st_size:
        cause = "this file exists. Runs of a scenario cover the same dates, so each needs an archive of its own."
        raise InputError(cause, str(archive))
    path = archive or new_archive_path(scenario.name, _simulations_folder())
    with ExitStack() as stack:
        simulator = stack.enter_context(closing(SimulatorProcess(scenario, seed)))
        mission = simulator.mission
        station = Station(mission, path, [simulator.link], lambda: simulator.status().time_s, start=False)
        stack.enter_context(station)
        operations = stack.enter_context(closing(Operations(station)))
        station.start()
        return Feed(station, scenario.title, path, operations, simulator, mission_elements(mission), stack.pop_all())


def open_replay(
    path: Path, mission: Mission | None = None, elements: Path | None = None, progress: Progress | None = None
) -> Feed:
    with ExitStack() as stack:
        replay = stack.enter_context(Replay(path, mission, progress))
        return Feed(replay, path.name, path, elements=elements_for(replay.mission, elements), resources=stack.pop_all())


def elements_for(mission: Mission, path: Path | None) -> ElementHistory | None:
    """The mission's own, unless a file is given. From a catalogue, the mission's number or name picks the satellite."""
    if path is None:
        return mission_elements(mission)
    return mission_satellite(read_element_sets(path), mission.spec.orbit.catalog_number, mission.name, str(path))


def _simulations_folder() -> Path:
    folder = cache_folder() / "simulations"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):  # Another window is tidying too, or has one open.
        for old in sorted(folder.glob("*.flinders"), key=lambda path: -path.stat().st_mtime)[_SIMULATIONS_KEPT:]:
            for part in folder.glob(f"{glob.escape(old.name)}*"):
                part.unlink()
    return folder

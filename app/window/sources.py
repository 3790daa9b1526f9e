"""A source of telemetry with all that runs beside it: the simulator, links, a recording, or a watch."""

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
from ...core.progress import Progress
from ...drivers.files.home import cache_folder, history_path, new_archive_path
from ...drivers.files.missions.loading import built_in_missions, load_mission, mission_elements, revised
from ...drivers.files.orbits.elements import elements_beside, read_element_sets
from ..station.operations import Operations
from ..station.replay import Replay
from ..station.station import Station
from ..station.watch import ArchiveWatch
from .preferences import ReplayChoices

if TYPE_CHECKING:
    from ...core.sim.control import SimulatorControl
    from ...core.sim.scenario import Scenario

_SIMULATIONS_KEPT = 10


@dataclass
class OpenedSource:
    """A source and what must be closed with it."""

    source: Station | Replay | ArchiveWatch
    title: str
    operations: Operations | None = None
    simulator: SimulatorControl | None = None
    elements: ElementHistory | None = None
    resources: ExitStack = field(default_factory=ExitStack)
    choices: ReplayChoices = field(default_factory=ReplayChoices)
    """What it would take to open `path` again as it is now shown."""
    assumptions: tuple[str, ...] = ()
    """What was assumed in opening it, besides what the telemetry and the mission say."""

    @property
    def path(self) -> Path:
        """The archive being written or watched, or the recording being read."""
        path = self.source.archive_path if isinstance(self.source, Station) else self.source.path
        assert path
        return path

    @property
    def is_replay(self) -> bool:
        return isinstance(self.source, Replay)

    @property
    def doing(self) -> str:
        """What is being done with which file."""
        return f"{'Archiving to' if self.operations else 'Replaying' if self.is_replay else 'Watching'} {self.path}"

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
) -> OpenedSource:
    """Starts a station on these links, which records to the mission's history unless given another `archive`.

    Raises `FlindersError` if an address, the archive or the elements are wrong.
    """
    orbit = elements_for(mission, elements)
    path = archive or history_path(mission.name)
    with ExitStack() as stack:
        station = stack.enter_context(Station(mission, path, urls, start=False))
        operations = stack.enter_context(closing(Operations(station, has_window=True)))
        for url in forward:
            station.forward(url)
        station.start()
        return OpenedSource(station, ", ".join(urls), operations, elements=orbit, resources=stack.pop_all())


def open_simulation(scenario: Scenario, seed: int = 0, archive: Path | None = None) -> OpenedSource:
    """Starts the simulator and a station on it.

    A run can be made again from its seed, so only the last few are kept unless `archive` is given.
    """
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
        operations = stack.enter_context(closing(Operations(station, has_window=True)))
        station.start()
        return OpenedSource(station, scenario.title, operations, simulator, mission_elements(mission), stack.pop_all())


def open_replay(
    path: Path, mission: Mission | None = None, elements: Path | None = None, progress: Progress | None = None
) -> OpenedSource:
    """Reads a recording, by default with the mission that it holds or that fits it. Raises `FlindersError`."""
    choices = ReplayChoices(mission=_name_to_load(mission), elements=str(elements.resolve()) if elements else "")
    with ExitStack() as stack:
        replay = stack.enter_context(Replay(path, mission, progress))
        orbit = elements_for(replay.mission, elements)
        assumed: tuple[str, ...] = ()
        if orbit is None:
            try:
                orbit = elements_beside(path, replay.mission)
                assumed = orbit.assumptions if orbit else ()
            except InputError as error:  # Nobody asked for that file, so it does not keep the recording shut.
                assumed = (f"The elements beside the recording are not used. {error}",)
        return OpenedSource(
            replay, path.name, elements=orbit, resources=stack.pop_all(), choices=choices, assumptions=assumed
        )


def open_watch(archive: Path, elements: Path | None = None) -> OpenedSource:
    """Follows an archive while another program records it. Raises `FlindersError`."""
    with ExitStack() as stack:
        watch = stack.enter_context(ArchiveWatch(archive))
        orbit = elements_for(watch.mission, elements)
        return OpenedSource(watch, archive.name, elements=orbit, resources=stack.pop_all())


def open_replay_as_chosen(path: Path, choices: ReplayChoices, progress: Progress | None = None) -> OpenedSource:
    """As `open_replay`, from the names that an operator gives and that are remembered with a recent file."""
    mission = load_mission(choices.mission) if choices.mission else None
    name, dictionary = _name_to_load(mission), [Path(each) for each in choices.dictionary]
    if dictionary:
        mission = guessed_mission(path, dictionary, choices.root)
    if choices.day_first is not None:
        from ...drivers.recordings.opening import mission_for

        mission = mission_for(path, mission, choices.day_first)
    opened = open_replay(path, mission, Path(choices.elements) if choices.elements else None, progress)
    # They must still be found from another working folder.
    absolute = {"elements": opened.choices.elements, "dictionary": [str(each.resolve()) for each in dictionary]}
    opened.choices = choices.model_copy(update={"mission": name, **absolute})
    return opened


def guessed_mission(recording: Path, dictionary: Sequence[Path], root: str | None) -> Mission:
    """The mission that New Mission would propose from a dictionary alone, with what was assumed in its notes."""
    from ...core.mission.inference.draft import Sources
    from ...core.mission.roles import KINDS
    from ...drivers.recordings.drafts import draft_mission

    draft = draft_mission(Sources(recording, tuple(dictionary), root=root))
    roles = draft.best_roles()
    notes = ["Framing, time and roles are guesses, which File > New mission shows and lets you change.", *draft.notes]
    notes += [f"{KINDS[name].title}: {why}." for name, role in roles.items() if (why := draft.assumption(name, role))]
    tables = {name: role.model_dump(exclude_defaults=True) for name, role in roles.items()}
    return revised(draft.mission, {"roles": tables}, notes)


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


def _name_to_load(mission: Mission | None) -> str:
    if mission and mission.path:
        return str(mission.path.resolve())
    return mission.name if mission and mission.name in built_in_missions() else ""

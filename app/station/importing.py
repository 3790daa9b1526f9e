"""Adds recordings and other archives to an archive, each frame once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...core.arrays import Bools
from ...core.assumptions import MadeUpTimes, has_made_up_times
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.progress import Progress
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing, unwrap, wrap
from ...core.telemetry.duplicates import WINDOW_S, DuplicateFinder, link_of_recording
from ...core.telemetry.events import Event
from ...core.telemetry.logbook import stretches
from ...core.telemetry.onboard_events import logged_events
from ...drivers.archive.reader import ArchiveReader, is_archive
from ...drivers.archive.summaries import PAGE_FRAMES
from ...drivers.archive.writer import ArchiveWriter, Arrival
from ...drivers.files.home import is_history
from ...drivers.recordings.opening import Kind, mission_for, open_recording, recording_kind
from .archives import carries_truth

_REMEMBERED_MATCHES = 100_000


@dataclass
class Imported:
    """`frames` were added, and `duplicates` were there already. `warnings` say what was assumed or left out."""

    frames: int = 0
    duplicates: int = 0
    warnings: list[str] = field(default_factory=list)


def import_recordings(
    archive: Path, sources: Sequence[Path], mission: Mission | None = None, progress: Progress | None = None
) -> Imported:
    """Adds the sources' frames, and an archive's events, commands and notes too. The sources are only read.

    `archive` is made if it is absent. `mission` is by default its own, or else the first source's. Frames are stored
    a batch at a time, so an import that was stopped is finished by running it again. Raises `FlindersError`, before
    anything is written, for a source that is not of this mission or is a rehearsal bound for the mission's history.
    """
    is_named, result = mission is not None, Imported()
    for source in sources:
        _check_file(source, archive)
    mission = mission or mission_for(archive if archive.is_file() and archive.stat().st_size else sources[0])
    is_for_history = is_history(archive, mission.name)
    for source in sources:
        assumed = _check_contents(source, mission, is_named, is_for_history)
        if has_made_up_times(assumed) and (is_for_history or len(sources) > 1 or _has_real_times(archive)):
            cause = "its frames have no times, so they have no place among dated ones. Give the mission a [time] table."
            raise InputError(cause, str(source))
    with ArchiveWriter(archive, mission) as writer, ArchiveReader(archive, check=False) as reader:
        for source in sources:
            _add(source, writer, _HeldFrames(reader), mission, result, progress)
        writer.summarise(progress=progress)
    return result


def _check_file(source: Path, archive: Path) -> None:
    if recording_kind(source) is Kind.TABLE:
        raise InputError("this is a table of values, and an archive holds frames. `replay` opens it.", str(source))
    if archive.exists() and source.samefile(archive):
        raise InputError("an archive cannot be imported into itself.", str(source))


def _check_contents(source: Path, mission: Mission, is_named: bool, is_for_history: bool) -> list[str]:
    """Returns what had to be assumed, as far as it read."""
    assumed: list[str] = []
    if is_archive(source) and not is_named and (own := mission_for(source).name) != mission.name:
        raise InputError(f"it is of {own}, not {mission.name}. If they are the same, give --mission.", str(source))
    pipeline, seen, decodes = Pipeline(mission), False, False
    for arrival in _arrivals(source, mission, None, assumed.append):
        decoded = pipeline.decode(arrival.frames)
        if is_for_history and carries_truth(mission, decoded):
            raise InputError("it came from a simulator, and a mission's history holds only flight.", str(source))
        seen, decodes = True, decodes or bool(decoded.batches)
        if decodes and not is_for_history:
            break
    if seen and not decodes:
        raise InputError(f"none of its frames decodes with the mission {mission.name}.", str(source))
    return assumed


def _has_real_times(archive: Path) -> bool:
    if not is_archive(archive):
        return False
    with ArchiveReader(archive, check=False) as reader:
        return reader.frame_count() > 0 and not has_made_up_times(reader.assumptions())


def _add(
    source: Path,
    writer: ArchiveWriter,
    held: "_HeldFrames",
    mission: Mission,
    result: Imported,
    progress: Progress | None,
) -> None:
    is_recording, pipeline, kept = not is_archive(source), Pipeline(mission), 0
    assumed: list[str] = []
    for frames, link, is_copy in _arrivals(source, mission, progress, assumed.append):
        new = frames.take(~is_copy)
        new = new.take(~held.among(new))
        events = logged_events(mission, pipeline.decode(new)) if is_recording and mission.dictionary.has_events else []
        if len(new):
            if is_recording:  # Before the frames, so that a kill never leaves them without it.
                time_s, fresh, kept = float(new.received_s.min()), assumed[kept:], len(assumed)
                # Made-up times bear on the whole archive. Any other remark is of this file, and stays with its pass.
                writer.assume([each for each in fresh if isinstance(each, MadeUpTimes)], time_s)
                events += [Event(time_s, "warning", "import", each) for each in fresh]
            writer.store([Arrival(new, link, np.zeros(len(new), np.bool_))], events)
            writer.summarise()
        result.frames += len(new)
        result.duplicates += len(frames) - len(new)
    result.warnings += assumed
    if not is_recording:
        with ArchiveReader(source) as reader:
            for table in ("events", "commands", "notes"):
                writer.add_records(table, (row[1:] for row in reader.rows(table)))


def _arrivals(
    source: Path, mission: Mission, progress: Progress | None, warn: Callable[[str], None]
) -> Iterator[Arrival]:
    """A source's frames as the mission frames them, with those marked that are copies within the source itself."""
    if is_archive(source):
        yield from _archived(source, progress, warn)
        return
    fitted, copies = mission_for(source, mission), DuplicateFinder()
    own, recorded = mission.spec.framing, fitted.spec.framing
    is_bare = recorded.stream == "ccsds" != own.stream and not recorded.layers
    if needs_headers := is_bare and any(layer.type != "ccsds" for layer in own.layers):
        warn(f"{source} holds packets without their frames, so the mission's own headers were put around them.")
    for frames in open_recording(source, fitted, progress=progress, warn=warn):
        frames = (_framed(frames, recorded, own) if needs_headers else frames).with_noise_cut()
        yield Arrival(frames, source.name, copies.find(frames, link_of_recording(own)))


def _archived(source: Path, progress: Progress | None, warn: Callable[[str], None]) -> Iterator[Arrival]:
    with ArchiveReader(source) as reader:
        for assumption in reader.assumptions():
            warn(assumption)
        last_id, names = reader.frame_count(), reader.link_names()
        for after_id in range(0, last_id, PAGE_FRAMES):
            if progress:
                progress(after_id / last_id, f"Reading {source.name}")
            stored = reader.stored(after_id, min(after_id + PAGE_FRAMES, last_id))
            for link in np.unique(stored.links).tolist():
                part = stored.take(stored.links == link)
                yield Arrival(part.frames, names.get(link, ""), part.duplicate)


def _framed(packets: Frames, recorded: Framing, own: Framing) -> Frames:
    is_sound, end = unwrap(recorded, packets)[1] == 0, -own.checksum_bytes or None
    frames = [wrap(own, packet[:end]) if sound else packet for packet, sound in zip(packets, is_sound, strict=True)]
    return replace(Frames.from_list(frames, packets.received_s), noise=~is_sound)


class _HeldFrames:
    """The frames that an archive held before one source was begun. Each can account for one frame of that source."""

    def __init__(self, reader: ArchiveReader) -> None:
        self._reader, self._last_id = reader, reader.frame_count()
        self._matched: dict[int, None] = {}

    def among(self, frames: Frames) -> Bools:
        """Marks those whose bytes the archive has from within seconds of the same time. Exact times pair off first."""
        found, near = np.zeros(len(frames), np.bool_), self._near(frames)
        pairs = [pair for pair in enumerate(zip(frames, frames.received_s.tolist(), strict=True)) if pair[1][0] in near]
        for reach in (0, 1):
            for index, (data, time_s) in pairs:
                if not found[index] and (match := self._match(near[data], time_s, reach)):
                    found[index], self._matched[match] = True, None
        self._matched = dict.fromkeys(list(self._matched)[-_REMEMBERED_MATCHES:])
        return found

    def _match(self, hearings: dict[int, list[tuple[float, int]]], time_s: float, reach: int) -> int:
        slot = int(time_s // WINDOW_S)
        near = (each for step in range(-reach, reach + 1) for each in hearings.get(slot + step, ()))
        free = ((abs(heard_s - time_s), number) for heard_s, number in near if number not in self._matched)
        apart_s, number = min(free, default=(0.0, 0))
        return number if apart_s <= reach * WINDOW_S else 0

    def _near(self, frames: Frames) -> dict[bytes, dict[int, list[tuple[float, int]]]]:
        """For each frame's bytes, and each slot of time, when it was heard and its id."""
        wanted, near = set(frames), dict[bytes, dict[int, list[tuple[float, int]]]]()
        for first_s, last_s, _ in stretches(frames.received_s) if self._last_id else ():
            for stored in self._reader.in_order_of_reception((first_s - WINDOW_S, 0), last_s + WINDOW_S):
                stored = stored.take(~stored.duplicate & (stored.ids <= self._last_id))
                for data, time_s, number in zip(
                    stored.frames, stored.frames.received_s.tolist(), stored.ids.tolist(), strict=True
                ):
                    if data in wanted:
                        near.setdefault(data, defaultdict(list))[int(time_s // WINDOW_S)].append((time_s, number))
        return near

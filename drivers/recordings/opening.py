"""Opens recordings, recognised by their content: archives, KISS and CCSDS files, lines of hex, tables, and folders.

mission = mission_for(path, load_mission("lightsail2"))
for frames in open_recording(path, mission):
    decoded = pipeline.decode(frames)
"""

import os
from collections.abc import Callable, Iterator
from enum import Enum
from itertools import islice
from pathlib import Path

from ...core.errors import InputError
from ...core.mission.dating import dated
from ...core.mission.inference.detection import Sample, decoded_count, framing_as_recorded
from ...core.mission.inference.summary import describe_framing
from ...core.mission.mission import Mission
from ...core.progress import Progress
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing
from ..archive.reader import ArchiveReader, is_archive
from ..files.missions.loading import blank_mission, built_in_missions, load_mission, revised
from ..files.tables.grid import is_workbook
from ..files.text import fraction_read, is_text, lines_of, open_bytes, read_head
from .frame_files import is_frame_file, read_frame_files
from .hex_lines import HexLayout, hex_layout, read_hex_lines
from .table_telemetry import bind_tables, table_frames

CHUNK_BYTES = 1 << 21

_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 200
_MOST_FILES = 200_000
_TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx", ".xlsm"}


class Kind(Enum):
    """What sort of file a recording is."""

    ARCHIVE = "Flinders archive"
    STREAM = "byte stream"
    HEX_LINES = "lines of hex"
    TABLE = "table"
    """Or a folder of them."""
    FRAME_FILES = "a file for each frame"


def recording_kind(path: Path) -> Kind:
    """Raises `InputError` for what is no recording."""
    if path.is_dir():
        files = _files_in(path)
        if any(map(is_frame_file, files)):
            return Kind.FRAME_FILES
        if not _table_files(path):
            raise InputError("this folder holds no tables and no SatNOGS observation files. Name a file.", str(path))
        return Kind.TABLE
    if path.is_file() and is_frame_file(path):
        return Kind.FRAME_FILES
    # First, because closing a file that SQLite has open in this process would drop its locks.
    if path.is_file() and is_archive(path):
        return Kind.ARCHIVE
    head = read_head(path)
    if not head.strip():
        raise InputError("the file is empty.", str(path))
    if head.startswith(b"SQLite format 3\0"):
        raise InputError("this is a database, but not an archive. If it is a gzipped one, unpack it first.", str(path))
    if is_workbook(head):
        return Kind.TABLE
    if not is_text(head):
        return Kind.STREAM
    return Kind.HEX_LINES if _hex_layout(path) else Kind.TABLE


def is_read_by_columns(path: Path, has_columns: bool, has_roles: bool) -> bool:
    """Whether the file is a table to read by its headers or by mapped columns, and not through a mission's roles.

    Raises `InputError` if columns were mapped for any other file.
    """
    if path.is_file() and recording_kind(path) is Kind.TABLE:
        return has_columns or not has_roles
    if has_columns:
        raise InputError(
            "columns can be mapped only in a table. Here the mission's roles say which is which.", str(path)
        )
    return False


def mission_for(path: Path | str, mission: Mission | None = None, day_first: bool | None = None) -> Mission:
    """The mission with which to read a recording. What had to be assumed is in its `notes`.

    Given none, an archive has its own, a table gets one from its headers, and for other files the built-in ones are
    tried. Given one, it is fitted to the file: to a table's columns, or to packets saved without their frames.
    """
    path = Path(path)
    kind = recording_kind(path)
    if kind is Kind.TABLE:
        mission = mission or blank_mission(
            path.resolve().name if path.is_dir() else path.stem, {"table": {}}, path.parent, str(path)
        )
        day_first = mission.spec.time.day_first if day_first is None else day_first
        return bind_tables(_table_files(path), str(path), mission, day_first)
    if mission and mission.needs_table:
        raise InputError(f"{mission.name} is a mission for tables, and this file is not a table.", str(path))
    if kind is Kind.ARCHIVE:
        return mission or _archived_mission(path)
    sample = read_sample(path)
    mission = _as_recorded(sample, mission) if mission else _recognise(sample, path)
    if day_first is None:
        return mission
    return revised(mission, {"time": mission.spec.time.model_dump(exclude_defaults=True) | {"day_first": day_first}})


def open_recording(
    path: Path | str,
    mission: Mission,
    *,
    start_s: float | None = None,
    progress: Progress | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Iterator[Frames]:
    """A recording's frames in the file's order, a chunk at a time, each with a time. `mission` is from `mission_for`.

    `start_s` is the time of the first frame in a recording that has no times at all.
    """
    return dated(read_frames(path, mission, progress=progress, warn=warn), mission, start_s, warn)


def read_frames(
    path: Path | str,
    mission: Mission,
    *,
    progress: Progress | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Iterator[Frames]:
    """As `open_recording`, but `received_s` stays NaN where the file does not give it."""
    path = Path(path)
    kind, day_first = recording_kind(path), mission.spec.time.day_first
    if kind is Kind.ARCHIVE:
        yield from _archived_frames(path, warn, progress)
        return
    if kind is Kind.TABLE:
        yield from table_frames(_table_files(path), str(path), mission, CHUNK_BYTES)
        return
    if kind is Kind.FRAME_FILES:
        yield from filter(len, read_frame_files(_files_in(path), warn))
        return
    with open_bytes(path) as file:
        if kind is Kind.HEX_LINES and (layout := _hex_layout(path)):
            chunks = read_hex_lines(lines_of(file, str(path)), layout, path, day_first, CHUNK_BYTES, warn)
        else:
            chunks = _deframe(iter(lambda: file.read(CHUNK_BYTES), b""), mission)
        for frames in filter(len, chunks):
            if progress:
                progress(fraction_read(file), f"Reading {path.name}")
            yield frames


def read_sample(path: Path) -> Sample:
    """The start of a recording that is not a table."""
    kind = recording_kind(path)
    if kind is Kind.ARCHIVE:
        return next(_archived_frames(path, lambda message: None, None), Frames.from_list([]))
    if kind is Kind.FRAME_FILES:
        return next(read_frame_files(_files_in(path), lambda message: None), Frames.from_list([]))
    if kind is Kind.HEX_LINES and (layout := _hex_layout(path)):
        with open_bytes(path) as file:
            # The order of day and month does not bear on the framing, so it is not worth refusing a sample for.
            chunks = read_hex_lines(lines_of(file, str(path)), layout, path, True, _SAMPLE_BYTES, lambda message: None)
            return next(chunks, Frames.from_list([]))
    return read_head(path, _SAMPLE_BYTES)


def with_framing(mission: Mission, framing: Framing) -> Mission:
    """The mission with another framing; itself if that is the one that it has."""
    return mission if framing == mission.spec.framing else revised(mission, {"framing": framing_table(framing)})


def framing_table(framing: Framing) -> dict[str, object]:
    """A framing as a mission file writes it."""
    table = {"stream": framing.stream} | framing.model_dump(exclude_defaults=True)
    if framing.layers:
        layers = [{"type": layer.type} | layer.model_dump(exclude_defaults=True) for layer in framing.layers]
        table["layers"] = [layer["type"] if len(layer) == 1 else layer for layer in layers]
    return table


def _as_recorded(sample: Sample, mission: Mission) -> Mission:
    own, framing = mission.spec.framing, framing_as_recorded(sample, mission)
    if framing == own or own.stream in ("kiss", "none"):
        return with_framing(mission, framing)
    note = f"The file is not in the mission's framing, and is read as: {describe_framing(framing)}."
    return revised(mission, {"framing": framing_table(framing)}, [note])


def _recognise(sample: Sample, path: Path) -> Mission:
    missions = [load_mission(name) for name in built_in_missions()]
    framings = [framing_as_recorded(sample, mission) for mission in missions]
    counts = [decoded_count(sample, framing, mission) for framing, mission in zip(framings, missions, strict=True)]
    if not any(counts):
        raise InputError(
            "no built-in mission decodes this file. Name one with --mission, or make one: flinders mission new.",
            str(path),
        )
    best = counts.index(max(counts))
    return with_framing(missions[best], framings[best])


def _files_in(path: Path) -> list[Path]:
    """The file itself, or those in a folder and below it, but for hidden ones and an office program's locks."""
    if not path.is_dir():
        return [path]
    files: list[Path] = []
    for folder, below, names in os.walk(path):
        below[:] = [name for name in below if not name.startswith((".", "__"))]
        files += filter(Path.is_file, (Path(folder, name) for name in names if not name.startswith((".", "~$"))))
        if len(files) > _MOST_FILES:
            raise InputError(f"this folder holds more than the limit of {_MOST_FILES:,} files.", str(path))
    return sorted(files)


def _table_files(path: Path) -> list[Path]:
    """Those in the folder itself, if it has any: the folders below may hold results that were made from them."""
    if not path.is_dir():
        return [path]
    tables = [file for file in _files_in(path) if Path(file.name.lower().removesuffix(".gz")).suffix in _TABLE_ENDINGS]
    return [file for file in tables if file.parent == path] or tables


def _hex_layout(path: Path) -> HexLayout | None:
    with open_bytes(path) as file:
        return hex_layout(islice(lines_of(file, str(path)), _SAMPLE_LINES))


def _deframe(pieces: Iterator[bytes], mission: Mission) -> Iterator[Frames]:
    deframer = mission.deframer()
    yield from map(deframer.feed, pieces)
    yield deframer.flush()


def _archived_mission(path: Path) -> Mission:
    with ArchiveReader(path) as archive:
        return archive.mission()


def _archived_frames(path: Path, warn: Callable[[str], None], progress: Progress | None) -> Iterator[Frames]:
    with ArchiveReader(path) as archive:
        for assumption in archive.assumptions():
            warn(assumption)
        done, total = 0, archive.frame_count()
        for frames in archive.frames():
            done += len(frames)
            if progress:
                progress(done / max(done, total), f"Reading {path.name}")
            yield frames

"""Decodes a recording into a CSV file for each kind of packet, holding only a chunk of it at a time."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline, TimedBatch
from ...core.mission.roles import is_role_series
from ...core.mission.rows import as_rows
from ...core.mission.tally import DecodeTally
from ...core.protocol.frames import Frames
from ...core.telemetry.onboard_events import OnboardEvent, onboard_events
from ..files.tables.csv_writer import csv_columns, csv_row, time_heading, utc_column
from .outputs import check_output

EVENTS = "onboard events"
"""Among the files, the key of the one that has every onboard event in words."""

_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]+|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.IGNORECASE)


@dataclass
class _PacketFile:
    path: Path
    columns: dict[str, None] = field(default_factory=dict)
    in_header: int | None = None


def write_packet_files(
    chunks: Iterable[Frames], mission: Mission, folder: Path, raw: bool = False, inputs: Sequence[Path] = ()
) -> tuple[DecodeTally, dict[str, Path]]:
    """A row for each packet in the order given, and a column for each parameter. `inputs` are never written over."""
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file. Name a folder for the CSV files.", str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    pipeline, tally = Pipeline(mission), DecodeTally()
    files: dict[str, _PacketFile] = {}
    try:
        for frames in chunks:
            decoded = pipeline.decode(frames)
            tally.add(decoded)
            if events := onboard_events(mission, decoded):
                if EVENTS not in files:
                    taken = [folder / f"{name}.csv" for name in mission.dictionary.packets]
                    files[EVENTS] = _PacketFile(_free_path(folder, "events", taken))
                    check_output(files[EVENTS].path, inputs)
                _append_events(files[EVENTS], events)
            by_packet: dict[str, list[TimedBatch]] = defaultdict(list)
            for batch in decoded.batches:
                by_packet[batch.name].append(batch)
            for name, batches in by_packet.items():
                if name not in files:
                    packet = mission.dictionary.packets.get(name)
                    path = _free_path(folder, name, [file.path for file in files.values()])
                    check_output(path, inputs)
                    files[name] = _PacketFile(path, dict.fromkeys(packet.parameters if packet else ()))
                _append(files[name], batches, mission, raw)
        tally.finish(pipeline)
    finally:
        for file in files.values():
            if file.in_header not in (None, len(file.columns)):
                _widen(file, mission)
    return tally, {name: file.path for name, file in files.items()}


def _free_path(folder: Path, packet: str, taken: list[Path]) -> Path:
    stem = _NOT_IN_FILE_NAMES.sub("_", packet.lstrip("/"))[:120]
    # Some file systems ignore letter case.
    while f"{stem}.csv".casefold() in (path.name.casefold() for path in taken):
        stem += "_"
    return folder / f"{stem}.csv"


def _append(file: _PacketFile, batches: list[TimedBatch], mission: Mission, raw: bool) -> None:
    for batch in batches:
        file.columns |= dict.fromkeys(name for name in batch.values if not is_role_series(name))
    times_s, columns = as_rows(batches, file.columns, raw)
    with file.path.open("wb" if file.in_header is None else "ab") as stream:
        if file.in_header is None:
            stream.write(_header(file, mission))
            file.in_header = len(file.columns)
        stream.write(csv_columns([utc_column(times_s), *columns]))


def _append_events(file: _PacketFile, events: list[OnboardEvent]) -> None:
    _, times_s, *texts = zip(*events, strict=True)
    with file.path.open("wb" if file.in_header is None else "ab") as stream:
        if file.in_header is None:
            stream.write(csv_row(["utc", "severity", "source", "text"]))
            file.in_header = len(file.columns)
        stream.write(csv_columns([utc_column(np.array(times_s)), *(np.array(each, object) for each in texts)]))


def _header(file: _PacketFile, mission: Mission) -> bytes:
    parameters = mission.dictionary.parameters
    short = {name: parameters[name].short_name if name in parameters else name for name in file.columns}
    uses = Counter(short.values())
    names = [short[name] if uses[short[name]] == 1 else name for name in file.columns]
    return csv_row([time_heading(names), *names])


def _widen(file: _PacketFile, mission: Mission) -> None:
    """Another project's decoder shows its fields only as it meets them, so earlier rows can lack the last columns."""
    wider = file.path.with_suffix(".part")
    wider.write_bytes(_header(file, mission))
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 20))
    with file.path.open(encoding="utf-8", newline="") as old, wider.open("ab") as new:
        rows = csv.reader(old)
        next(rows)
        new.writelines(csv_row(row + [""] * (1 + len(file.columns) - len(row))) for row in rows)
    wider.replace(file.path)

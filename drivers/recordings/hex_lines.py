"""Recordings with a frame on each line, as `time|hex` (a SatNOGS DB export), `time hex`, or hex alone."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.protocol.frames import Frames
from ..files.tables.dates import TIME_OF_DAY, AmbiguousDate, day_comes_first, has_zone, parse_time
from ..files.tables.epochs import utc_as_stated
from ..files.tables.headers import is_time
from ..files.tables.numerals import unix_counts_per_second
from ..files.text import lines_of, open_bytes

_DELIMITERS = "|\t;,"
_MOST_CELLS = 6  # with more, it is a table of values that has a column of hex
_PADDING = " \t\"'\u00a0"
_FRAME = re.compile(r"(0x)?(?=.*[a-f])([0-9a-f]{2} ?){7,}", re.IGNORECASE)
_LEADING_TIME = re.compile(r"\s*\[?(1\d{9}(?:\d{3}|\.\d+)?|[\d/.-]{8,10}[T ]\d\d:\d\d:[\d.]+Z?)\]?:? +(.*)")
_SENT = re.compile(r"(?i)(?:^|[|\t;,]) *(?:tx|uplink|sent) *(?:$|[|\t;,])")


@dataclass(frozen=True)
class HexLayout:
    """Which cell of a line is the frame, and which its time. With a date in that, the next may hold the time of day."""

    delimiter: str
    frame_cell: int
    time_cell: int | None
    has_time_of_day: bool = False

    def split(self, line: str) -> tuple[str, str]:
        cells = _cells(line, self.delimiter)
        if len(cells) <= max(self.frame_cell, (self.time_cell or 0) + self.has_time_of_day):
            return "", ""
        time = "" if self.time_cell is None else cells[self.time_cell].strip(_PADDING)
        if self.has_time_of_day:
            time += " " + cells[(self.time_cell or 0) + 1].strip(_PADDING)
        return time, cells[self.frame_cell].strip(_PADDING)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return line.split(delimiter)
    return list(match.groups()) if (match := _LEADING_TIME.match(line)) else []


def hex_layout(lines: Iterable[str]) -> HexLayout | None:
    """The layout that the first lines of a file show, or None if they are not frames."""
    layouts: Counter[HexLayout] = Counter()
    filled = [line for line in lines if line.strip(_PADDING + _DELIMITERS) and not line.startswith("#")]
    for line in filled:
        alone = " " if _LEADING_TIME.match(line) else "|"
        delimiter = next((delimiter for delimiter in _DELIMITERS if delimiter in line.strip()), alone)
        cells = [cell.strip(_PADDING) for cell in _cells(line, delimiter)]
        frames = [index for index, cell in enumerate(cells) if _FRAME.fullmatch(cell)]
        if frames and (delimiter == "|" or len(cells) <= _MOST_CELLS):
            frame = max(frames, key=lambda index: len(cells[index]))
            times = (index for index, cell in enumerate(cells) if index != frame and is_time(cell))
            time = next(times, None)
            is_day = time is not None and ":" not in cells[time] and len(cells[time]) <= 10
            has_time_of_day = is_day and any(map(TIME_OF_DAY.fullmatch, cells[(time or 0) + 1 :][:1]))
            layouts[HexLayout(delimiter, frame, time, has_time_of_day)] += 1
    return layouts.most_common(1)[0][0] if 3 * layouts.total() >= len(filled) > 0 else None


def read_hex_lines(
    lines: Iterable[str],
    layout: HexLayout,
    path: Path,
    day_first: bool | None,
    chunk_bytes: int,
    warn: Callable[[str], None],
) -> Iterator[Frames]:
    """A line that holds no frame is kept as noise, but for titles, headers and comments, which may give a zone."""

    def chunk() -> Frames:
        utc_s = utc_as_stated(np.array(times_s), zones)
        return Frames.from_list(frames, times_s if utc_s is None else utc_s, noise)

    if layout.time_cell is None and layout.frame_cell:
        warn(f"{path}: what stands before each frame is not a date or a Unix time, so it is passed over.")
    frames: list[bytes] = []
    times_s: list[float] = []
    noise: list[bool] = []
    zones: list[str] = []
    complaints = {""}
    size, begun = 0, False
    for number, line in enumerate(lines, 1):
        time, digits = layout.split(line)
        try:
            time_s = _time_s(time, day_first)
        except AmbiguousDate:
            with open_bytes(path) as file:
                every_time = (layout.split(other)[0] for other in lines_of(file, str(path)))
                day_first = day_comes_first(every_time, f"{path}, line {number}", time)
            time_s = _time_s(time, day_first)
        frame = _frame(digits)
        blank = not line.strip(_PADDING + _DELIMITERS) or line.startswith("#")
        if blank or not (begun or frame or time_s):
            if not begun and len(zones) < 20 and re.search("(?i)time|zone", line):
                zones += [line[:200]] if line.startswith("#") and "zone" in line.lower() else [time[:200]]
            continue
        if not begun and (has_zone(time) or ":" not in time):
            zones.clear()
        begun = True
        complaint = "holds no frame in hex" if not frame else "has no readable time" if time and not time_s else ""
        if layout.frame_cell > 1 and _SENT.search(line):
            frame, complaint = b"", "was sent, and not received. Such lines are not decoded"
        if complaint not in complaints:
            complaints.add(complaint)
            warn(f"{path}, line {number} is the first that {complaint}.")
        frames.append(frame or line.encode()[:1024])
        times_s.append(time_s or math.nan)
        noise.append(not frame)
        size += len(frames[-1]) + 64
        if size >= chunk_bytes:
            yield chunk()
            frames, times_s, noise, size = [], [], [], 0
    if frames:
        yield chunk()


def _frame(digits: str) -> bytes:
    try:
        return bytes.fromhex(digits.removeprefix("0x"))
    except ValueError:
        return b""


def _time_s(cell: str, day_first: bool | None) -> float | None:
    if cell.replace(".", "", 1).isdecimal():
        rate = unix_counts_per_second(float(cell))
        return float(cell) / rate if rate else None
    return parse_time(cell, day_first) if 0 < len(cell) <= 60 else None

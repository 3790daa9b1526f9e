"""Recordings with a frame on each line, as `time|hex` (a SatNOGS DB export) or as hex alone."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...core.protocol.frames import Frames
from ..files.tables.dates import AmbiguousDate, day_comes_first, parse_time
from ..files.tables.headers import is_time
from ..files.tables.numerals import unix_counts_per_second
from ..files.text import lines_of, open_bytes

_DELIMITERS = "|\t;,"
_MOST_CELLS = 6  # with more, it is a table of values that has a column of hex
_PADDING = " \t\"'\u00a0"
_FRAME = re.compile(r"(0x)?(?=.*[a-f])([0-9a-f]{2} ?){7,}", re.IGNORECASE)


@dataclass(frozen=True)
class HexLayout:
    """Which cell of a line is the frame, and which its time."""

    delimiter: str
    frame_cell: int
    time_cell: int | None

    def split(self, line: str) -> tuple[str, str]:
        cells = line.split(self.delimiter)
        if len(cells) <= max(self.frame_cell, self.time_cell or 0):
            return "", ""
        time = "" if self.time_cell is None else cells[self.time_cell].strip(_PADDING)
        return time, cells[self.frame_cell].strip(_PADDING)


def hex_layout(lines: Iterable[str]) -> HexLayout | None:
    """The layout that the first lines of a file show, or None if they are not frames."""
    layouts: Counter[HexLayout] = Counter()
    filled = [line for line in lines if line.strip(_PADDING + _DELIMITERS) and not line.startswith("#")]
    for line in filled:
        delimiter = next((delimiter for delimiter in _DELIMITERS if delimiter in line.strip()), "|")
        cells = [cell.strip(_PADDING) for cell in line.split(delimiter)]
        frames = [index for index, cell in enumerate(cells) if _FRAME.fullmatch(cell)]
        if frames and (delimiter == "|" or len(cells) <= _MOST_CELLS):
            frame = max(frames, key=lambda index: len(cells[index]))
            times = (index for index, cell in enumerate(cells) if index != frame and is_time(cell))
            layouts[HexLayout(delimiter, frame, next(times, None))] += 1
    return layouts.most_common(1)[0][0] if 3 * layouts.total() >= len(filled) > 0 else None


def read_hex_lines(
    lines: Iterable[str],
    layout: HexLayout,
    path: Path,
    day_first: bool | None,
    chunk_bytes: int,
    warn: Callable[[str], None],
) -> Iterator[Frames]:
    """A line that holds no frame is kept as noise, but for titles, headers and comments."""

    if layout.time_cell is None and layout.frame_cell:
        warn(f"{path}: what stands before each frame is not a date or a Unix time, so it is passed over.")
    frames: list[bytes] = []
    times_s: list[float] = []
    noise: list[bool] = []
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
            continue
        begun = True
        complaint = "holds no frame in hex" if not frame else "has no readable time" if time and not time_s else ""
        if complaint not in complaints:
            complaints.add(complaint)
            warn(f"{path}, line {number} is the first that {complaint}.")
        frames.append(frame or line.encode()[:1024])
        times_s.append(time_s or math.nan)
        noise.append(not frame)
        size += len(frames[-1]) + 64
        if size >= chunk_bytes:
            yield Frames.from_list(frames, times_s, noise)
            frames, times_s, noise, size = [], [], [], 0
    if frames:
        yield Frames.from_list(frames, times_s, noise)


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

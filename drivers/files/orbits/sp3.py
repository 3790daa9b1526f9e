"""Positions from an SP3 precise orbit file, versions a to d."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ..text import encoding_of, read_text

_FIRST_LINE = re.compile(r"\s*#[a-d ][PV ]\d{4}\s")
_UNSTATED_SCALE = "ccc"


class Ephemeris(NamedTuple):
    """`clock_s` is in the file's `time_scale`, counted as Unix time is. Positions are Earth-fixed."""

    clock_s: Floats
    positions_m: Floats
    time_scale: str


def is_sp3(head: bytes) -> bool:
    """Whether a file that starts so is SP3."""
    return _FIRST_LINE.match(head.decode(encoding_of(head), "replace")) is not None


def read_sp3(path: Path | str, satellite: str | None = None) -> Ephemeris:
    """`satellite` is an identifier such as L74, and is needed if the file holds several."""
    rows: dict[str, list[tuple[float, ...]]] = {}
    scale, clock_s = "", None
    for number, line in enumerate(read_text(path).splitlines(), 1):
        try:
            if line.startswith("%c"):
                scale = scale or line[9:12].strip()
            elif line.startswith("*"):
                year, month, day, hour, minute, second = line[1:].split()
                clock_s = datetime(int(year), int(month), int(day), tzinfo=UTC).timestamp()
                clock_s += 3600 * int(hour) + 60 * int(minute) + float(second)
            elif line.startswith("P") and clock_s is not None:
                if len(line.rstrip()) < 46:
                    raise ValueError(line)
                position_km = [float(line[start : start + 14]) for start in (4, 18, 32)]
                if any(position_km):  # Zeros mark a position that is missing.
                    rows.setdefault(line[1:4].strip().upper(), []).append((clock_s, *position_km))
        except (ValueError, OverflowError):
            cause = "this is not an SP3 time or position. The file may be cut short, or have lost spaces."
            raise InputError(cause, f"{path}, line {number}") from None
    if not rows:
        raise InputError("this SP3 file holds no positions.", str(path))
    chosen = satellite.strip().upper() if satellite else next(iter(rows)) if len(rows) == 1 else None
    if chosen not in rows:
        raise InputError(
            f"choose a satellite with --satellite. The file holds {', '.join(list(rows)[:40])}.", str(path)
        )
    table = np.array(rows[chosen])
    return Ephemeris(table[:, 0], table[:, 1:] * 1e3, "gps" if scale in ("", _UNSTATED_SCALE) else scale.lower())

"""Positions from a CCSDS Orbit Ephemeris Message, as text or as XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ....core.analysis.orbit.fixes import Fixes
from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.physics.time_scales import utc_from_scale
from ....core.utc import parse_utc, with_calendar_date
from .reference_frames import earth_fixed_m, frame_named

_KEYWORD = re.compile(r"([A-Z][A-Z0-9_]*)\s*=\s*(.*)")
_ELEMENT = re.compile(r"<(?:\w+:)?(\w+)[^<>]*>([^<]*)")


@dataclass
class _Segment:
    place: str
    metadata: dict[str, str] = field(default_factory=dict)
    # The clock's reading, and x, y and z in km.
    rows: list[tuple[float, ...]] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.metadata.get(key, "").upper() for key in ("OBJECT_NAME", "OBJECT_ID"))


def is_oem(head: str) -> bool:
    """Whether text that starts so is an Orbit Ephemeris Message."""
    return "CCSDS_OEM_VERS" in head


def read_oem(text: str, place: str, time_scale: str | None = None, satellite: str | None = None) -> Fixes:
    """`satellite`, a name or an id, is needed if it holds several. Raises `InputError` for another centre or frame."""
    read = _xml_segments if text.lstrip().startswith("<") else _text_segments
    segments = [each for each in list(read(text, place)) if each.rows]
    names = list(dict.fromkeys(each.names[0] for each in segments))
    if not names:
        raise InputError("this OEM holds no positions.", place)
    if names[1:]:
        segments = [each for each in segments if satellite and satellite.strip().upper() in each.names]
        if not segments:
            raise InputError(f"choose a satellite with --satellite. The file holds {', '.join(names[:40])}.", place)
    times_s, positions_m = zip(*(_earth_fixed(each, time_scale) for each in segments), strict=True)
    return Fixes.of(np.concatenate(times_s), np.concatenate(positions_m), place)


def _earth_fixed(segment: _Segment, time_scale: str | None) -> tuple[Floats, Floats]:
    centre, named, scale = (segment.metadata.get(key, "") for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"))
    if centre.upper() != "EARTH":
        raise InputError(f"CENTER_NAME is {centre[:40]!r}, but only orbits of the Earth are read.", segment.place)
    frame = frame_named(named.upper())
    if frame is None or (frame not in ("J2000", "Earth-fixed") and "REF_FRAME_EPOCH" in segment.metadata):
        cause = (
            f"REF_FRAME is {named[:40]!r}. Give EME2000, GCRF or ITRF; or TEME, TOD or MOD with no epoch of its own."
        )
        raise InputError(cause, segment.place)
    rows = np.array(segment.rows)
    times_s = utc_from_scale(rows[:, 0], (time_scale or scale).lower(), segment.place)
    return times_s, earth_fixed_m(times_s, rows[:, 1:] * 1e3, frame)


def _text_segments(text: str, place: str) -> Iterator[_Segment]:
    segment, in_covariance = _Segment(place), False
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line.startswith("COVARIANCE_"):
            in_covariance = line == "COVARIANCE_START"
        elif line == "META_START":
            yield (segment := _Segment(f"{place}, line {number}"))
        elif in_covariance or not line or line.startswith(("COMMENT", "META_STOP", "#")):
            continue
        elif match := _KEYWORD.fullmatch(line):
            segment.metadata[match[1]] = match[2]
        else:
            # A line with no velocity was cut short, perhaps in the middle of a number.
            cells = line.split()
            segment.rows.append(_state(cells[:4] if cells[4:] else [], f"{place}, line {number}"))


def _xml_segments(text: str, place: str) -> Iterator[_Segment]:
    segment, state = _Segment(place), list[str]()
    for match in _ELEMENT.finditer(re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)):
        tag, value = match[1], match[2].strip()
        if tag == "segment":
            yield (segment := _Segment(place))
        elif tag in ("EPOCH", "X", "Y", "Z"):
            state = [value] if tag == "EPOCH" else [*state, value]
            if tag == "Z":
                segment.rows.append(_state(state, f"{place}, state {len(segment.rows) + 1}"))
        else:
            segment.metadata[tag] = value


def _state(cells: list[str], place: str) -> tuple[float, ...]:
    try:
        epoch, x, y, z = cells
        return parse_utc(with_calendar_date(epoch), place), float(x), float(y), float(z)
    except (ValueError, OverflowError):
        raise InputError(
            "a time, a position and a velocity should be here. The file may be cut short.", place
        ) from None

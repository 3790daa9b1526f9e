"""Tells which form elements are written in, and reads them."""

from collections.abc import Iterator

from ...errors import InputError
from .omm import is_omm, json_records, read_omms
from .sets import DamagedSet, ElementSet, ElementSets
from .tle import read_tles

MAX_ELEMENTS_BYTES = 64_000_000


def parse_elements(text: str, place: str = "elements") -> ElementSets:
    """Every set in TLE, 3LE or Alpha-5 text, SatNOGS's JSON, or an OMM as CSV, JSON, XML or KVN. There is at least one.

    A damaged set is left out; `select_satellite` tells of it if it is the one wanted.
    Raises `InputError` at `place` if none is sound, or the text is too large.
    """
    if len(text) > MAX_ELEMENTS_BYTES:
        raise InputError(f"more than {MAX_ELEMENTS_BYTES // 10**6} MB, the limit for elements.", place)
    text = text.replace("\ufeff", "")
    is_satnogs = text.lstrip().startswith(("[", "{")) and '"tle1"' in text
    read = _read_satnogs if is_satnogs else read_omms if is_omm(text) else read_tles
    if sets := ElementSets(read(text, place)):
        return sets
    raise InputError("no orbital elements found. Give a TLE, or an OMM as CSV, JSON, XML or KVN.", place)


def _read_satnogs(text: str, place: str) -> Iterator[ElementSet | DamagedSet]:
    """SatNOGS gives each set as an object, with its three lines in `tle0`, `tle1` and `tle2`."""
    for record, where in json_records(text, place):
        yield from read_tles("\n".join(record.get(f"TLE{number}", "") for number in range(3)), where)

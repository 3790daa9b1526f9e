"""Tells which form elements are written in, and reads them."""

from ...errors import InputError
from .omm import is_omm, read_omms
from .sets import ElementSet, ElementSets
from .tle import read_tles

MAX_ELEMENTS_BYTES = 64_000_000


def parse_elements(text: str, place: str = "elements") -> list[ElementSet]:
    """Every set in TLE, 3LE or Alpha-5 text, or in an OMM as CSV, JSON, XML or KVN. There is at least one.

    A damaged set is left out; `select_satellite` tells of it if it is the one wanted.
    Raises `InputError` at `place` if none is sound, or the text is too large.
    """
    if len(text) > MAX_ELEMENTS_BYTES:
        raise InputError(f"more than {MAX_ELEMENTS_BYTES // 10**6} MB, the limit for elements.", place)
    text = text.replace("\ufeff", "")
    if sets := ElementSets(read_omms(text, place) if is_omm(text) else read_tles(text, place)):
        return sets
    raise InputError("no orbital elements found. Give a TLE, or an OMM as CSV, JSON, XML or KVN.", place)

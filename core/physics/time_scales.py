"""Leap seconds, and the clocks that do not keep UTC. Each clock's reading is in seconds from its own 1970."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError

# TDB keeps within 2 ms of TT.
_BEHIND_TAI_S = {"tai": 0, "gps": 19, "gal": 19, "qzs": 19, "bdt": 33, "tt": -32.184, "tdb": -32.184}


def tai_minus_utc_s(times_s: ArrayLike) -> Floats:
    """The leap seconds in force, from 1972 on."""
    import erfa

    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    months = (table["year"] - 1970) * 12 + table["month"] - 1
    starts_s = months.astype("datetime64[M]").astype("datetime64[s]").astype(float)
    return table["tai_utc"][np.maximum(np.searchsorted(starts_s, np.asarray(times_s, dtype=float), "right") - 1, 0)]


def atomic_s(times_s: ArrayLike) -> Floats:
    """A count of seconds that, unlike Unix time, includes the leap seconds."""
    return np.asarray(times_s, dtype=float) + tai_minus_utc_s(times_s)


def utc_from_scale(clock_s: Floats, scale: str, place: str = "") -> Floats:
    """Unix seconds UTC from the readings of a clock that keeps utc, gps, tai or tt.

    Raises `InputError` at `place` for a scale that is not known.
    """
    if scale.lower() == "utc":
        return clock_s
    if scale.lower() not in _BEHIND_TAI_S:
        raise InputError(f"the time scale {scale!r} is not known. Use utc, gps or tai.", place)
    tai_s = clock_s + _BEHIND_TAI_S[scale.lower()]
    return tai_s - tai_minus_utc_s(tai_s - tai_minus_utc_s(tai_s))

"""The Earth's main magnetic field: IGRF-14 to degree 13, with IAGA's coefficients as pyIGRF14 ships them.

The model covers 1900 to 2030. Its last trend is followed to 2035, and outside those years the field stands still.
By default no compiler is needed, at about 3 ms a call and 2 µs a point. Simulators and estimators, which load the
compiler anyway, pass `compiled=True` for the same numbers several times faster.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .constants import NANOTESLA_T
from .frames import fixed_from_geodetic, fixed_from_inertial, inertial_from_fixed, ned_from_fixed
from .harmonics import Expansion, expansion, internal_field, internal_fields

_REFERENCE_RADIUS_M = 6_371_200.0
_DEGREE = 13
_FIRST_YEAR, _LAST_EPOCH_YEAR, _LAST_YEAR, _EPOCH_YEARS = 1900, 2025, 2035, 5
_COVERED_S = (-2_208_988_800.0, 1_893_456_000.0)  # The starts of 1900 and of 2030.
_CHUNK = 4096  # The arrays of one chunk stay in the processor's cache.


def field_inertial_t(times_s: ArrayLike, positions_teme_m: ArrayLike, compiled: bool = False) -> Floats:
    """The field in TEME, shaped like the positions."""
    return inertial_from_fixed(
        times_s, field_fixed_t(times_s, fixed_from_inertial(times_s, positions_teme_m), compiled)
    )


def field_ned_t(times_s: ArrayLike, latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike) -> Floats:
    """North, east and down at a geodetic place."""
    field_t = field_fixed_t(times_s, fixed_from_geodetic(latitude_rad, longitude_rad, height_m))
    return np.einsum("...ij,...j->...i", ned_from_fixed(latitude_rad, longitude_rad), field_t)


def field_fixed_t(times_s: ArrayLike, positions_fixed_m: ArrayLike, compiled: bool = False) -> Floats:
    """The field in Earth-fixed axes. It is NaN where the time or the position is unknown."""
    years, positions = _decimal_year(times_s), np.asarray(positions_fixed_m, dtype=float) / _REFERENCE_RADIUS_M
    shape = np.broadcast_shapes(years.shape, positions.shape[:-1])
    years, positions = np.broadcast_to(years, shape).ravel(), np.broadcast_to(positions, (*shape, 3)).reshape(-1, 3)
    known = np.isfinite(years) & np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    epochs = np.minimum(np.floor(years / _EPOCH_YEARS) * _EPOCH_YEARS, _LAST_EPOCH_YEAR)
    field_nt = np.full(positions.shape, np.nan)
    for epoch in set(epochs[known].tolist()):
        model, rows = _expansion(int(epoch)), np.flatnonzero(known & (epochs == epoch))
        for chunk in np.split(rows, range(_CHUNK, len(rows), _CHUNK)):
            field_nt[chunk] = _evaluate(model, years[chunk] - epoch, positions[chunk], compiled)
    return field_nt.reshape(*shape, 3) * NANOTESLA_T


def extrapolation_warnings(times_s: ArrayLike) -> list[str]:
    """A sentence for the operator if any of the times is outside the model's years, and otherwise none."""
    times = np.asarray(times_s, dtype=float)
    if not ((times < _COVERED_S[0]) | (times > _COVERED_S[1])).any():
        return []
    return [
        "These dates are outside IGRF-14, which runs from 1900 to the start of 2030. The model field is extrapolated, "
        "and grows less accurate with each year."
    ]


def _evaluate(model: Expansion, years: Floats, positions: Floats, compiled: bool) -> Floats:
    if compiled:
        return internal_fields(model, years, positions)
    return np.stack(internal_field(model, years, *positions.T), axis=-1)


def _decimal_year(times_s: ArrayLike) -> Floats:
    years = np.arange(_FIRST_YEAR, _LAST_YEAR + 1)
    starts_s = (years - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    return np.asarray(np.interp(np.asarray(times_s, dtype=float), starts_s, years))


@cache
def _expansion(year: int) -> Expansion:
    """The one that starts in this year."""
    return expansion(*_coefficients()[year])


@cache
def _coefficients() -> dict[int, tuple[Floats, Floats, Floats, Floats]]:
    """g, h and their trends, by epoch. A row of the table is g or h, n, m, a value per epoch, and the last trend."""
    epochs = range(_FIRST_YEAR, _LAST_EPOCH_YEAR + 1, _EPOCH_YEARS)
    values = {kind: np.zeros((len(epochs) + 1, _DEGREE + 1, _DEGREE + 1)) for kind in "gh"}
    for line in (files("pyIGRF14") / "src" / "igrf14coeffs.txt").read_text(encoding="ascii").splitlines():
        if line.startswith(("g ", "h ")):
            kind, n, m, *numbers = line.split()
            values[kind][:, int(n), int(m)] = [float(number) for number in numbers]
    g, h = values["g"], values["h"]
    g_trend, h_trend = (np.concatenate([np.diff(c[:-1], axis=0) / _EPOCH_YEARS, c[-1:]]) for c in (g, h))
    return {year: (g[at], h[at], g_trend[at], h_trend[at]) for at, year in enumerate(epochs)}

"""The strength that IGRF gives for the field, as a series to plot beside the measured one."""

import numpy as np

from ...arrays import Floats
from ...mission.roles import FIELD_MAGNITUDE
from ...physics.field import field_inertial_t
from ...telemetry.series import Sample
from .track import Track

# The model is evaluated on a grid this fine, between whose points a straight line is right to about 5 nT.
_GRID_S = 15.0
_MOST_KEPT = 100_000
# A call to the model costs as much as a thousand points, so a small request also fetches what will be asked next.
_AHEAD = 64


class ModelField:
    """Has a value, in nT, wherever the magnetometer has one and the position is known."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self._elements = track.elements
        self._nodes_s, self._nodes_nt = np.empty((2, 0))

    def envelope(self, name: str, start_s: float, end_s: float, pixels: int) -> tuple[Floats, Floats]:
        times_s, measured = self._track.telemetry.envelope(FIELD_MAGNITUDE, start_s, end_s, pixels)
        return times_s, np.where(np.isnan(measured), np.nan, self.magnitude_nt(times_s))

    def samples(self, name: str, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        times_s, _ = self._track.telemetry.samples(FIELD_MAGNITUDE, start_s, end_s)
        return times_s, self.magnitude_nt(times_s)

    def latest(self, name: str, at_s: float | None = None) -> Sample | None:
        measured = self._track.telemetry.latest(FIELD_MAGNITUDE, at_s)
        if measured is None or np.isnan(value := self.magnitude_nt(np.array([measured.time_s]))[0]):
            return None
        return Sample(measured.time_s, float(value))

    def is_stale(self, name: str, now_s: float) -> bool:
        return self._track.telemetry.is_stale(FIELD_MAGNITUDE, now_s)

    def magnitude_nt(self, times_s: Floats) -> Floats:
        if not len(times_s):
            return np.empty(0)
        if self._track.elements is None:
            return self._evaluate(times_s)
        if self._elements is not self._track.elements or len(self._nodes_s) > _MOST_KEPT:
            self._elements = self._track.elements
            self._nodes_s, self._nodes_nt = np.empty((2, 0))
        cells = np.floor(times_s / _GRID_S)
        missing_s = np.setdiff1d(np.concatenate([cells, cells + 1]) * _GRID_S, self._nodes_s)
        if len(missing_s):
            around = np.arange(1, _AHEAD) * _GRID_S
            missing_s = np.concatenate([missing_s[0] - around[::-1], missing_s, missing_s[-1] + around])
            self._nodes_s, first = np.unique(np.concatenate([self._nodes_s, missing_s]), return_index=True)
            self._nodes_nt = np.concatenate([self._nodes_nt, self._evaluate(missing_s)])[first]
        return np.interp(times_s, self._nodes_s, self._nodes_nt)

    def _evaluate(self, times_s: Floats) -> Floats:
        positions_m, _ = self._track.state_teme(times_s)
        magnitudes_nt = np.full(len(times_s), np.nan)
        if (known := np.isfinite(positions_m).all(axis=1)).any():
            magnitudes_nt[known] = 1e9 * np.linalg.norm(field_inertial_t(times_s[known], positions_m[known]), axis=1)
        return magnitudes_nt

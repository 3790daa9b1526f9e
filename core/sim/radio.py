"""The path between the spacecraft and the station: when it is open, and what it does to frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools
from ..physics.elements import ElementSet
from ..physics.frames import fixed_from_geodetic, fixed_from_inertial, ned_from_fixed
from ..physics.quaternions import unit
from .settings import RadioSettings


class RadioArrival(NamedTuple):
    """A frame, and when it reaches the far end."""

    time_s: float
    frame: bytes


class Channel:
    """One direction. Its draws go frame by frame, so the result does not depend on how the frames are batched."""

    def __init__(self, settings: RadioSettings, elements: ElementSet, random: np.random.Generator) -> None:
        self._settings, self._elements = settings, elements
        self._losing, self._counting, self._placing = random.spawn(3)
        latitude_rad, longitude_rad = np.radians([settings.latitude_deg, settings.longitude_deg])
        self._station_m = fixed_from_geodetic(latitude_rad, longitude_rad, settings.height_m)
        self._up = -ned_from_fixed(latitude_rad, longitude_rad)[2]

    def is_open(self, times_s: ArrayLike) -> Bools:
        times = np.atleast_1d(np.asarray(times_s, dtype=float))
        if not self._settings.passes_only:
            return np.ones(len(times), np.bool_)
        sight = unit(fixed_from_inertial(times, self._elements.state_teme(times)[0]) - self._station_m)
        return np.sum(sight * self._up, axis=1) >= np.sin(np.radians(self._settings.mask_deg))

    def carry(self, frames: Sequence[bytes], sent_s: ArrayLike) -> list[RadioArrival]:
        settings, times_s = self._settings, np.atleast_1d(np.asarray(sent_s, dtype=float))
        heard = self.is_open(times_s) & (self._losing.random(len(frames)) >= settings.loss)
        errors = self._counting.binomial([8 * len(frame) for frame in frames], settings.bit_error_rate)
        arrivals_s = (times_s + settings.delay_s).tolist()
        return [
            RadioArrival(arrivals_s[i], self._flipped(frames[i], errors[i])) for i in np.flatnonzero(heard).tolist()
        ]

    def _flipped(self, frame: bytes, errors: int) -> bytes:
        if not errors:
            return frame
        damaged = bytearray(frame)
        for bit in self._placing.choice(8 * len(frame), errors, replace=False):
            damaged[bit // 8] ^= 1 << bit % 8
        return bytes(damaged)

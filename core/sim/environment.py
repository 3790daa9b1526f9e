"""Where a simulated spacecraft is, and the field and the Sun there.

The orbit is SGP4's plus a departure from it, integrated numerically, so that the elements hold exactly until thrust or
extra drag acts. All is worked out a block of steps ahead, and the blocks depend only on when the pushes came: that is
what keeps a run the same however it is split.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..kernels import compiled, kernel
from ..physics.constants import DAY_S, EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M
from ..physics.elements import ElementSet
from ..physics.field import field_inertial_t
from ..physics.sun import in_eclipse, sun_inertial
from ..physics.vector import ZERO, Vec3, add, add_scaled, dot, norm, row, scale, set_row, subtract, unit

_BLOCK_STEPS = 1024


class Surroundings(NamedTuple):
    """Inertial (TEME) vectors at the ends of n steps, so n + 1 rows. `sun` is a unit vector."""

    time_s: Floats
    position_m: Floats
    velocity_m_s: Floats
    field_t: Floats
    sun: Floats
    eclipsed: Bools


class Environment:
    """Steps are counted from `start_s`, and are asked for in order. `decay_m_day` is drag beyond the elements' own."""

    def __init__(self, elements: ElementSet, start_s: float, step_s: float, decay_m_day: float = 0.0) -> None:
        self._elements, self._start_s, self._step_s = elements, start_s, step_s
        self._drag_m_s2 = np.pi / elements.period_s * decay_m_day / DAY_S
        self._look_ahead(0, np.zeros(3), np.zeros(3))

    def ahead(self, step: int, most: int) -> Surroundings:
        """From the start of `step`, for at least one step and at most `most`: ask again for the rest."""
        first = self._row_of(step)
        rows = slice(first, min(first + most, _BLOCK_STEPS) + 1)
        return Surroundings._make(column[rows] for column in self._block)

    def push(self, step: int, shift_m: Vec3, delta_v_m_s: Vec3) -> None:
        """Changes the orbit at the start of `step` by what thrust has done during the step before."""
        now = self._row_of(step)
        self._look_ahead(step, self._departure_m[now] + shift_m, self._departure_m_s[now] + delta_v_m_s)

    def _row_of(self, step: int) -> int:
        while step >= self._first_step + _BLOCK_STEPS:
            self._look_ahead(self._first_step + _BLOCK_STEPS, self._departure_m[-1], self._departure_m_s[-1])
        return step - self._first_step

    def _look_ahead(self, step: int, departure_m: Floats, departure_m_s: Floats) -> None:
        times_s = self._start_s + self._step_s * np.arange(step, step + _BLOCK_STEPS + 1)
        position_m, velocity_m_s = map(np.ascontiguousarray, self._elements.state_teme(times_s))
        self._first_step = step
        self._departure_m, self._departure_m_s = np.zeros_like(position_m), np.zeros_like(position_m)
        self._departure_m[0], self._departure_m_s[0] = departure_m, departure_m_s
        if self._drag_m_s2 or departure_m.any() or departure_m_s.any():
            _depart(position_m, velocity_m_s, self._step_s, self._drag_m_s2, self._departure_m, self._departure_m_s)
        position_m, velocity_m_s = position_m + self._departure_m, velocity_m_s + self._departure_m_s
        field_t, sun = map(
            np.ascontiguousarray, (field_inertial_t(times_s, position_m, compiled=True), sun_inertial(times_s))
        )
        self._block = Surroundings(times_s, position_m, velocity_m_s, field_t, sun, in_eclipse(position_m, sun))


@kernel
def _gravity_m_s2(position_m: Vec3) -> Vec3:
    """A point mass and J2."""
    x, y, z = position_m
    radius_squared = dot(position_m, position_m)
    oblate = 1.5 * EARTH_J2 * EARTH_RADIUS_M**2 / radius_squared
    across = 1.0 + oblate * (1.0 - 5.0 * z * z / radius_squared)
    return scale((x * across, y * across, z * (across + 2.0 * oblate)), -EARTH_MU_M3_S2 / norm(position_m) ** 3)


@compiled
def _depart(
    position_m: Floats, velocity_m_s: Floats, step_s: float, drag_m_s2: float, away_m: Floats, away_m_s: Floats
) -> None:
    """Encke's equation by velocity Verlet. Fills `away_m` and `away_m_s` onward from their first rows."""
    shift, drift, acceleration = row(away_m, 0), row(away_m_s, 0), ZERO
    for step in range(len(position_m)):
        half_step_s = 0.5 * step_s if step else 0.0
        drift = add_scaled(drift, acceleration, half_step_s)
        shift = add_scaled(shift, drift, 2.0 * half_step_s)
        reference = row(position_m, step)
        tide = subtract(_gravity_m_s2(add(reference, shift)), _gravity_m_s2(reference))
        acceleration = add_scaled(tide, unit(add(row(velocity_m_s, step), drift)), -drag_m_s2)
        drift = add_scaled(drift, acceleration, half_step_s)
        set_row(away_m, step, shift)
        set_row(away_m_s, step, drift)

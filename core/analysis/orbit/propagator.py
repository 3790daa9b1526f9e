"""A numerical orbit under J2 to J4, J22 and a steady drag. Sharing no formula with the epicycle, it can test it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...kernels import compiled, kernel
from ...physics.constants import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S
from ...physics.frames import gmst_rad
from ...physics.vector import Vec3, add, norm, scale
from .epicycle import EARTH_J3, EARTH_J4

STEP_S = 20.0
_EARTH_J22 = 1.81543e-6
_EARTH_J22_LONGITUDE_RAD = math.radians(-14.929)


class _Forces(NamedTuple):
    """`bulge_rad` is where the long axis of the equator points at the start."""

    j22: float
    bulge_rad: float
    drag_m_s2: float


@dataclass
class NumericalOrbit:
    """A TEME state that moves on in steps of `STEP_S`. `decay_m_s` sets the drag: negative lowers the orbit."""

    time_s: float
    position_m: Floats
    velocity_m_s: Floats
    decay_m_s: float = 0.0
    j22: float = _EARTH_J22

    @property
    def semi_major_axis_m(self) -> float:
        """From the energy in the zonal field."""
        radius_m = float(np.linalg.norm(self.position_m))
        ratio, sine = EARTH_RADIUS_M / radius_m, self.position_m[2] / radius_m
        zonals = [0, 0, EARTH_J2 * ratio**2, EARTH_J3 * ratio**3, EARTH_J4 * ratio**4]
        potential = EARTH_MU_M3_S2 / radius_m * (1 - np.polynomial.legendre.legval(sine, zonals))
        return float(EARTH_MU_M3_S2 / (2 * potential - self.velocity_m_s @ self.velocity_m_s))

    def push(self, delta_v_m_s: float) -> None:
        """An impulse along the velocity."""
        self.velocity_m_s = self.velocity_m_s * (1 + delta_v_m_s / np.linalg.norm(self.velocity_m_s))

    def advance(self, until_s: float) -> tuple[Floats, Floats]:
        """Moves on to the step nearest `until_s`, and gives the time and position after each step."""
        times_s = self.time_s + STEP_S * np.arange(1, round((until_s - self.time_s) / STEP_S) + 1)
        positions_m = np.empty((len(times_s), 3))
        if len(times_s):
            drag_m_s2 = self.decay_m_s / 2 * math.sqrt(EARTH_MU_M3_S2 / self.semi_major_axis_m**3)
            bulge_rad = float(gmst_rad(self.time_s)) + _EARTH_J22_LONGITUDE_RAD
            start = tuple(self.position_m.tolist()), tuple(self.velocity_m_s.tolist())
            self.velocity_m_s = np.array(
                _integrate(*start, _Forces(float(self.j22), bulge_rad, drag_m_s2), positions_m)
            )
            self.time_s, self.position_m = float(times_s[-1]), positions_m[-1].copy()
        return times_s, positions_m


@kernel
def _acceleration(position: Vec3, velocity: Vec3, forces: _Forces, elapsed_s: float) -> Vec3:
    r = norm(position)
    x, y, s = position[0] / r, position[1] / r, position[2] / r
    ratio = EARTH_RADIUS_M / r
    j2, j3, j4, j22 = EARTH_J2 * ratio**2, EARTH_J3 * ratio**3, EARTH_J4 * ratio**4, forces.j22 * ratio**2
    # The gradient of zonal n is J(n)·(P'(n+1) outward - P'(n) northward), with P the Legendre polynomials of s.
    dp2, dp3, dp4, dp5 = 3 * s, (15 * s**2 - 3) / 2, (35 * s**3 - 15 * s) / 2, (315 * s**4 - 210 * s**2 + 15) / 8
    bulge_rad = forces.bulge_rad + EARTH_RATE_RAD_S * elapsed_s
    cos, sin = math.cos(2 * bulge_rad), math.sin(2 * bulge_rad)
    bulge_x, bulge_y = x * cos + y * sin, x * sin - y * cos
    outward = -1 + j2 * dp3 + j3 * dp4 + j4 * dp5 - 15 * j22 * (x * bulge_x + y * bulge_y)
    northward = -(j2 * dp2 + j3 * dp3 + j4 * dp4)
    gravity = (outward * x + 6 * j22 * bulge_x, outward * y + 6 * j22 * bulge_y, outward * s + northward)
    return add(scale(gravity, EARTH_MU_M3_S2 / r**2), scale(velocity, forces.drag_m_s2 / norm(velocity)))


@compiled
def _integrate(position: Vec3, velocity: Vec3, forces: _Forces, positions_m: Floats) -> Vec3:
    """Classical Runge-Kutta. Fills `positions_m` and gives the last velocity."""
    for step in range(len(positions_m)):
        rate, acceleration = velocity, (0.0, 0.0, 0.0)
        next_position, next_velocity = position, velocity
        for ahead_s, weight in ((0.0, 1 / 6), (STEP_S / 2, 1 / 3), (STEP_S / 2, 1 / 3), (STEP_S, 1 / 6)):
            trial = add(position, scale(rate, ahead_s))
            rate = add(velocity, scale(acceleration, ahead_s))
            acceleration = _acceleration(trial, rate, forces, step * STEP_S + ahead_s)
            next_position = add(next_position, scale(rate, weight * STEP_S))
            next_velocity = add(next_velocity, scale(acceleration, weight * STEP_S))
        position, velocity = next_position, next_velocity
        positions_m[step, 0], positions_m[step, 1], positions_m[step, 2] = position
    return velocity

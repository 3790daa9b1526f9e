"""A near-circular orbit in closed form: Hashida and Palmer's epicycle, with J2 to J4, e² and the daily ripple."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...physics.constants import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S
from ...physics.frames import fixed_from_inertial, gmst_rad
from ...physics.time_scales import atomic_s
from .ripple import Ripple, ripple

EARTH_J3 = -2.5326565e-6
EARTH_J4 = -1.6196216e-6

_Angle = TypeVar("_Angle", float, Floats)


def wrap_rad(angle: _Angle) -> _Angle:
    """The same angle between -π and π."""
    return (angle + math.pi) % math.tau - math.pi


@dataclass(frozen=True)
class Epicycle:
    """Elements in TEME at `epoch_s`.

    The semi-major axis is the one given by the energy, which is not a TLE's. The inclination is that at the node,
    `latitude_rad` is the mean argument of latitude, and `xi` and `eta` are the part of the eccentricity that turns
    with the perigee. `decay_m_s` is the rate of the semi-major axis: negative under drag. A `smooth` orbit has no
    daily ripple, like those of SGP4 and of most simulators.
    """

    epoch_s: float
    semi_major_axis_m: float
    inclination_rad: float
    node_rad: float
    latitude_rad: float
    xi: float = 0.0
    eta: float = 0.0
    decay_m_s: float = 0.0
    smooth: bool = False

    @property
    def mean_motion_rad_s(self) -> float:
        return math.sqrt(EARTH_MU_M3_S2 / self.semi_major_axis_m**3)

    @property
    def perigee_rate_rad_s(self) -> float:
        j, g, s2 = self._j2, self._j4, math.sin(self.inclination_rad) ** 2
        kappa = 3 / 4 * j * (4 - 5 * s2) + 3 / 16 * j**2 * (14 + 17 * s2 - 35 * s2**2)
        return (kappa - 3 / 64 * g * (136 - 500 * s2 + 385 * s2**2)) * self.mean_motion_rad_s

    @property
    def node_rate_rad_s(self) -> float:
        j, g, s2 = self._j2, self._j4, math.sin(self.inclination_rad) ** 2
        theta = -3 / 2 * j - 3 / 8 * j**2 * (1 + 5 * s2) + 15 / 16 * g * (4 - 7 * s2)
        return theta * math.cos(self.inclination_rad) * self.mean_motion_rad_s

    @property
    def latitude_rate_rad_s(self) -> float:
        return self.mean_motion_rad_s + self.perigee_rate_rad_s

    @property
    def nodal_period_s(self) -> float:
        return math.tau / self.latitude_rate_rad_s

    @property
    def eccentricity_vector(self) -> tuple[float, float]:
        return self.xi, self.eta + self._frozen_eccentricity

    @property
    def eccentricity(self) -> float:
        return math.hypot(*self.eccentricity_vector)

    def at(self, epoch_s: float) -> "Epicycle":
        """The same orbit with another epoch."""
        elapsed_s = self.elapsed_s(epoch_s)
        latitude, node, xi, eta = map(float, self.mean_elements(elapsed_s))
        return replace(
            self,
            epoch_s=epoch_s,
            semi_major_axis_m=self.semi_major_axis_m + self.decay_m_s * float(elapsed_s),
            node_rad=node % math.tau,
            latitude_rad=latitude % math.tau,
            xi=xi,
            eta=eta,
        )

    def position_teme_m(self, times_s: ArrayLike) -> Floats:
        elapsed_s = self.elapsed_s(times_s)
        return self.position_after(elapsed_s, self.ripple(elapsed_s, gmst_rad(times_s)))

    def position_fixed_m(self, times_s: ArrayLike) -> Floats:
        return fixed_from_inertial(times_s, self.position_teme_m(times_s))

    def elapsed_s(self, times_s: ArrayLike) -> Floats:
        return atomic_s(times_s) - atomic_s(self.epoch_s)

    def mean_elements(self, elapsed_s: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean argument of latitude, the node, ξ and η. The angles are not wrapped."""
        lag_s = 3 / 4 * self.decay_m_s / self.semi_major_axis_m * elapsed_s**2
        turn = self.perigee_rate_rad_s * elapsed_s
        cos, sin = np.cos(turn), np.sin(turn)
        return (
            self.latitude_rad + self.latitude_rate_rad_s * elapsed_s - self.mean_motion_rad_s * lag_s,
            self.node_rad + self.node_rate_rad_s * (elapsed_s - 7 / 3 * lag_s),
            self.xi * cos - self.eta * sin,
            self.xi * sin + self.eta * cos,
        )

    def ripple(self, elapsed_s: Floats, sidereal_rad: Floats) -> Ripple:
        if self.smooth:
            return Ripple(*np.zeros(len(Ripple._fields)))
        longitude_rad = self.node_rad + self.node_rate_rad_s * elapsed_s - sidereal_rad
        return ripple(
            self.semi_major_axis_m, self.inclination_rad, EARTH_RATE_RAD_S - self.node_rate_rad_s, longitude_rad
        )

    def position_after(self, elapsed_s: Floats, daily: Ripple) -> Floats:
        """TEME positions, for a fit: its nudges change neither the times nor, to speak of, the ripple."""
        j, s, c = self._j2, math.sin(self.inclination_rad), math.cos(self.inclination_rad)
        latitude, mean_node, xi, eta = self.mean_elements(elapsed_s)
        ex, ey = xi + daily.ex, eta + daily.ey + self._frozen_eccentricity
        cos_l, sin_l = np.cos(latitude), np.sin(latitude)
        p, q = ex * cos_l + ey * sin_l, ex * sin_l - ey * cos_l
        w = latitude + 2 * q + 5 / 2 * p * q
        cos_2w, sin_2w = np.cos(2 * w), np.sin(2 * w)

        shape = 1 - p + q**2 - j / 4 * (2 - 3 * s**2 - s**2 * cos_2w) + daily.radius
        radius_m = (self.semi_major_axis_m + self.decay_m_s * elapsed_s) * shape
        u = w - j / 8 * (6 - 7 * s**2) * sin_2w + daily.latitude
        tilt = self.inclination_rad - 3 / 4 * j * s * c * (1 - cos_2w) + daily.inclination
        node = mean_node + 3 / 4 * j * c * sin_2w + daily.node

        along_m, across_m = radius_m * np.cos(u), radius_m * np.sin(u)
        level_m, cos_node, sin_node = across_m * np.cos(tilt), np.cos(node), np.sin(node)
        x_m, y_m = along_m * cos_node - level_m * sin_node, along_m * sin_node + level_m * cos_node
        return np.stack([x_m, y_m, across_m * np.sin(tilt)], axis=-1)

    @property
    def _j2(self) -> float:
        return EARTH_J2 * (EARTH_RADIUS_M / self.semi_major_axis_m) ** 2

    @property
    def _j4(self) -> float:
        return EARTH_J4 * (EARTH_RADIUS_M / self.semi_major_axis_m) ** 4

    @property
    def _frozen_eccentricity(self) -> float:
        return -EARTH_J3 * EARTH_RADIUS_M * math.sin(self.inclination_rad) / (2 * EARTH_J2 * self.semi_major_axis_m)

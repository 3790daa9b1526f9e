"""What every method answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np

from ....arrays import Bools, Floats
from ....errors import FlindersError
from ....physics.quaternions import compose, conjugate, rotation_vector_rad
from ...logs.attitude_log import AXES

Method = Literal["smoother", "momentum", "passes", "ekf", "compass"]
METHOD_TITLES: dict[Method, str] = {
    "smoother": "Smoother",
    "momentum": "Momentum balance",
    "passes": "Many passes",
    "ekf": "Steyn and Hashida's EKF",
    "compass": "Compass method",
}
TORQUE_TITLES = {
    "dipole": "Dipole",
    "sunlit_dipole": "Sunlit part",
    "rods": "Rods",
    "gravity_gradient": "Gravity gradient",
    "drag": "Drag",
}

INERTIA_TOLERANCE = 0.05
"""How rough a stated inertia is, 1σ, unless the operator says."""

_REFERENCE_INERTIA_KG_M2 = 0.05
_USEFUL_SIGMA_AM2 = 0.01  # for the reference spacecraft; or a tenth of the dipole


class Unusable(FlindersError):
    """No estimate can be made from this log. The message names the likely cause."""


@dataclass(frozen=True)
class AxisCurves:
    """Three values against time, with their 1σ if they have one."""

    time_s: Floats
    values: Floats
    sigma: Floats | None = None


class Draw(NamedTuple):
    """One spacecraft that the log could have come from."""

    felt_am2: Floats
    """The dipole over each rod's gain: what the rods must cancel. A log fixes this better than either part."""
    field_bias_nt: Floats
    field_scale: Floats


@dataclass(frozen=True)
class FittedMotion:
    """What a method learns besides the dipole, and a rehearsal needs. The times may have gaps."""

    time_s: Floats
    body_from_inertial: Floats
    field_body_t: Floats
    constants: Floats
    """A `Draw`'s three vectors, end to end."""
    covariance: Floats
    calibrated: bool = False
    """The log was calibrated first, so the sensor's errors here are only what was left."""

    @classmethod
    def of_dipole(
        cls, time_s: Floats, body_from_inertial: Floats, field_body_t: Floats, felt_am2: Floats, covariance_am4: Floats
    ) -> Self:
        """For a method that leaves the magnetometer's errors out: its draws have a perfect sensor."""
        covariance = np.zeros((9, 9))
        covariance[:3, :3] = covariance_am4
        constants = np.concatenate([felt_am2, np.zeros(3), np.ones(3)])
        return cls(time_s, body_from_inertial, field_body_t, constants, covariance)

    @property
    def median_rate_rad_s(self) -> float:
        turns = compose(self.body_from_inertial[1:], conjugate(self.body_from_inertial[:-1]))
        return float(np.median(np.linalg.norm(rotation_vector_rad(turns), axis=1) / np.diff(self.time_s)))

    def draws(self, pairs: int) -> list[Draw]:
        """From the uncertainty, always the same. So that a few will do, they are opposite pairs with the right σ."""
        sigma = np.maximum(np.sqrt(np.diag(self.covariance)), 1e-12)
        correlation = self.covariance / np.outer(sigma, sigma)
        np.fill_diagonal(correlation, 1.0)
        spread = np.random.default_rng(0).multivariate_normal(np.zeros(len(sigma)), correlation, pairs)
        spread *= sigma / np.sqrt(np.mean(spread**2, axis=0))
        return [Draw(*values.reshape(3, 3)) for values in self.constants + np.concatenate([spread, -spread])]


@dataclass(frozen=True)
class DayEstimate:
    """The dipole from one day, or one set of days, fitted apart from the others. NaN where it gave none."""

    start_s: float
    end_s: float
    passes: int
    dipole_am2: Floats
    sigma_am2: Floats


@dataclass(frozen=True)
class SunlitDipole:
    """What is added to the dipole in sunlight, as by the arrays' currents. Zero where none was found."""

    dipole_am2: Floats
    sigma_am2: Floats
    share: float
    """Of an orbit that is in sunlight."""


@dataclass(frozen=True)
class TorqueBudget:
    """The fitted torques in body axes, by the names of `TORQUE_TITLES`, and the wheels that took them up."""

    time_s: Floats
    torques_nm: dict[str, Floats]
    """The dipole's is that of the constant part; `sunlit_dipole` is there too where one was found."""
    wheels_nms: Floats
    rods_am2: Floats
    """The rods' moment as commanded."""
    lit: Floats
    """1 in sunlight and 0 in eclipse."""


@dataclass(frozen=True)
class DipoleEstimate:
    """One method's answer. Where it has a sunlit part, the dipole is the rest."""

    method: Method
    unconfirmed_am2: Floats
    """What the method computed, whether or not it can be trusted. Use `dipole_am2`."""
    covariance_am4: Floats
    determined: Bools
    reasons: tuple[str, ...] = ()
    """Why an axis is not determined, and what to do about it."""
    notes: tuple[str, ...] = ()
    convergence_am2: AxisCurves | None = None
    residual_nt: AxisCurves | None = None
    details: dict[str, float | list[float]] = field(default_factory=dict)
    """What else the method found, under names that carry units."""
    motion: FittedMotion | None = None
    days: tuple[DayEstimate, ...] = ()
    passes_used: int = 1
    """Unbroken stretches of telemetry."""
    rod_gain: Floats | None = None
    """Each rod's moment over the one stated, where the method measures that well enough to command by."""
    rod_unit: str | None = None
    """Of the log's rod drive, if it has one."""
    sunlit: SunlitDipole | None = None
    """None where the method or the log cannot tell."""
    budget: TorqueBudget | None = None

    @classmethod
    def refused(cls, method: Method, *reasons: str) -> Self:
        return cls(method, np.full(3, np.nan), np.full((3, 3), np.nan), np.zeros(3, dtype=bool), reasons)

    @property
    def dipole_am2(self) -> Floats:
        """NaN on an axis that is not determined."""
        return np.where(self.determined, self.unconfirmed_am2, np.nan)

    @property
    def sigma_am2(self) -> Floats:
        return np.sqrt(np.diag(self.covariance_am4))

    @property
    def mean_dipole_am2(self) -> Floats:
        """Over an orbit, with the sunlit part: what a steady bias is to cancel."""
        return self.dipole_am2 + (self.sunlit.share * self.sunlit.dipole_am2 if self.sunlit else 0.0)

    @property
    def torques_rms_nm(self) -> dict[str, float]:
        """The budget, by the names of `TORQUE_TITLES`. A method that makes none gives the dipole's torque alone."""
        if not self.determined.all():
            return {}
        torques_nm = self.budget.torques_nm if self.budget else {}
        if self.motion and not self.budget:
            torques_nm = {"dipole": np.cross(self.dipole_am2, self.motion.field_body_t)}
        return {name: rms(each) for name, each in torques_nm.items()}

    def axis_text(self, axis: int) -> str:
        """In mA m²."""
        if not self.determined[axis]:
            return "not determined"
        return milli_text(self.dipole_am2[axis], self.sigma_am2[axis])


def relative_size(inertia_kg_m2: Floats) -> float:
    """Volume relative to a spacecraft of 0.05 kg m². Drag torque and stray dipoles grow with it."""
    return float(np.trace(inertia_kg_m2) / 3 / _REFERENCE_INERTIA_KG_M2) ** 0.6


def too_loose(dipole_am2: Floats, sigma_am2: Floats, size: float) -> Bools:
    """The axes whose σ is too wide to act on, for a spacecraft of that `relative_size`."""
    surely_am2 = float(np.linalg.norm(np.maximum(np.abs(dipole_am2) - 2 * sigma_am2, 0.0)))
    return ~(sigma_am2 <= max(_USEFUL_SIGMA_AM2 * size, 0.1 * surely_am2))


def rms(vectors: Floats) -> float:
    """The root mean square of the vectors' lengths."""
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=1))))


def milli_text(value: float, sigma: float) -> str:
    """A value and its σ in thousandths, to the digits that the σ supports."""
    decimals = 2 if sigma < 0.95e-3 else 1 if sigma < 9.5e-3 else 0
    return f"{value * 1e3:+.{decimals}f} ± {sigma * 1e3:.{decimals}f}"


def listed(names: list[str]) -> str:
    """ "X", "X and Y", "X, Y and Z"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def axis_names(axes: Bools) -> str:
    """The chosen axes in words, such as "X and Z"."""
    return listed([AXES[axis] for axis in np.flatnonzero(axes)])

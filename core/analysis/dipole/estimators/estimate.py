"""What every method answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np

from ....arrays import Bools, Floats
from ....physics.quaternions import compose, conjugate, rotation_vector_rad

Method = Literal["smoother", "ekf", "compass"]
METHOD_TITLES: dict[Method, str] = {"smoother": "Smoother", "ekf": "Paper's EKF", "compass": "Compass method"}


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
    """What the smoother learns besides the dipole, and a rehearsal needs."""

    time_s: Floats
    body_from_inertial: Floats
    field_body_t: Floats
    constants: Floats
    """A `Draw`'s three vectors, end to end."""
    covariance: Floats
    calibrated: bool = False
    """The log was calibrated first, so the sensor's errors here are only what was left."""

    @property
    def median_rate_rad_s(self) -> float:
        turns = compose(self.body_from_inertial[1:], conjugate(self.body_from_inertial[:-1]))
        return float(np.median(np.linalg.norm(rotation_vector_rad(turns), axis=1) / np.diff(self.time_s)))

    def draws(self, pairs: int) -> list[Draw]:
        """From the uncertainty, always the same. So that a few will do, they are opposite pairs with the right σ."""
        sigma = np.sqrt(np.diag(self.covariance))
        correlation = self.covariance / np.outer(sigma, sigma)
        spread = np.random.default_rng(0).multivariate_normal(np.zeros(len(sigma)), correlation, pairs)
        spread *= sigma / np.sqrt(np.mean(spread**2, axis=0))
        return [Draw(*values.reshape(3, 3)) for values in self.constants + np.concatenate([spread, -spread])]


@dataclass(frozen=True)
class DipoleEstimate:
    """One method's dipole in body axes, its uncertainty, and which axes can be trusted."""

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

    def axis_text(self, axis: int) -> str:
        """In mA m²."""
        if not self.determined[axis]:
            return "not determined"
        return milli_text(self.dipole_am2[axis], self.sigma_am2[axis])


def milli_text(value: float, sigma: float) -> str:
    """A value and its σ in thousandths, to the digits that the σ supports."""
    decimals = 2 if sigma < 0.95e-3 else 1 if sigma < 9.5e-3 else 0
    return f"{value * 1e3:+.{decimals}f} ± {sigma * 1e3:.{decimals}f}"


def listed(names: list[str]) -> str:
    """ "X", "X and Y", "X, Y and Z"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

"""One account of how the spacecraft moves and why. It loads no compiled code, so the window's process can weigh it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...physics.constants import NANOTESLA_T
from ..dipole.estimators import states

Cause = Literal["none", "disturbance", "clock", "dipole", "rod", "drift", "offset"]

DIPOLE, GAIN, BIAS, RATE = (
    slice(at, at + 3) for at in (states.DIPOLE, states.ROD_GAIN, states.FIELD_BIAS, states.RATE)
)


@dataclass(frozen=True)
class Account:
    """The filter's estimate at `time_s`, supposing that `cause` acted at `onset_s`.

    `rods` is 1 for each rod that works and 0 for one that is dead. `misfit` is that of the latest stretch: 1 is usual.
    """

    time_s: float
    body_from_inertial: Floats
    state: Floats
    covariance: Floats
    rods: Floats = field(default_factory=lambda: np.ones(3))
    cause: Cause = "none"
    axis: int = 0
    onset_s: float = -np.inf
    cost: float = 0.0
    misfit: float = 1.0
    readings: int = 1

    @property
    def fits(self) -> bool:
        """Whether the latest readings were as near their predictions as chance would leave them."""
        return self.misfit < 1 + max(0.6, 5 * (2 / self.readings) ** 0.5)

    def moment_am2(self, drive_am2: Floats) -> tuple[Floats, Floats]:
        """The dipole together with the rods at this drive, and its σ. The sum is far better known than its parts."""
        weights = np.zeros((3, states.SIZE))
        weights[:, DIPOLE], weights[:, GAIN] = np.eye(3), np.diag(drive_am2)
        return weights @ self.state, np.sqrt(np.diag(weights @ self.covariance @ weights.T))

    def offset_nt(self) -> tuple[Floats, Floats]:
        """The magnetometer's offset, and its σ."""
        return self.state[BIAS] / NANOTESLA_T, np.sqrt(np.diag(self.covariance)[BIAS]) / NANOTESLA_T


def mean_drive_am2(inputs: states.FilterInputs) -> Floats:
    """The rods' mean commanded dipole."""
    return np.asarray((inputs.rod_am2 * inputs.rod_on_s)[:-1].sum(axis=0) / np.ptp(inputs.time_s))

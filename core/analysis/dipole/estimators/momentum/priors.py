"""What is believed of the momentum balance's unknowns before the log is seen."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from .....arrays import Bools, Floats
from .....physics.constants import EARTH_RADIUS_M
from .....physics.quaternions import unit
from ....calibration.model import symmetric_elements
from ..estimate import relative_size
from .balance import MomentumBalance
from .torques import SCALE_HEIGHT_M

ROD_SIGMA, WHEEL_SIGMA = 0.05, 0.02
_IDLE_WHEEL = 0.03  # of the busiest wheel's swing
_ROD_AXIS_SIGMA_RAD, _WHEEL_AXIS_SIGMA_RAD = np.radians(0.5), np.radians(0.3)
_FREE_SIGMA, _FREE_ROD_SIGMA = 3.0, 100.0  # A rod's drive may be in quite another unit.
# For a spacecraft of `relative_size` 1.
_DIPOLE_SIGMA_AM2 = 0.5
_SUNLIGHT_SIGMA_NM = 3e-8
_DRAG_SIGMA_NM, _DRAG_HEIGHT_M = 6e-7, 420e3


@dataclass(frozen=True)
class Beliefs:
    """What is free may have any size or sign; a free rod, any direction too."""

    inertia_tolerance: float = 0.05
    sunlit: bool = True
    free_rods: tuple[int, ...] = ()
    free_wheels: bool = False
    free_inertia: bool = False
    wheel_factors: tuple[float, ...] = ()
    """What each wheel's stated momentum is to be multiplied by. Empty for as stated."""


class BalancePrior(NamedTuple):
    """The unknowns are `mean + root @ z`, where z is white and of unit σ."""

    mean: Floats
    root: Floats


def usual_drag_nm(balance: MomentumBalance) -> float:
    """A generous drag torque for a spacecraft of this size at this height, or sunlight's if that is more."""
    height_m = float(np.mean(np.linalg.norm(balance.around.position_m, axis=1))) - EARTH_RADIUS_M
    drag_nm = _DRAG_SIGMA_NM * np.exp((_DRAG_HEIGHT_M - height_m) / SCALE_HEIGHT_M)
    return max(float(drag_nm), _SUNLIGHT_SIGMA_NM) * relative_size(balance.inertia_kg_m2)


def balance_prior(balance: MomentumBalance, beliefs: Beliefs) -> BalancePrior:
    """The wheels' mean constant is held, and sets the scale of everything else."""
    wheels = unit(balance.wheel_vectors_nms) * np.reshape(beliefs.wheel_factors or 1.0, (-1, 1))
    size, moments = relative_size(balance.inertia_kg_m2), np.diag(balance.inertia_kg_m2)
    dipole = _DIPOLE_SIGMA_AM2 * max(size, 1.0) * np.eye(3)
    inertia = beliefs.inertia_tolerance * np.append(moments, np.full(3, moments.mean() / 5))
    rods = np.where(np.eye(3), ROD_SIGMA, _ROD_AXIS_SIGMA_RAD)
    rods[list(beliefs.free_rods)] = _FREE_ROD_SIGMA
    terms = {
        "dipole": (np.zeros(3), dipole),
        "sunlit_dipole": (np.zeros(3), dipole * beliefs.sunlit),
        "rods": (np.eye(3).ravel(), np.diag(rods.ravel())),
        "gravity_gradient": (
            symmetric_elements(balance.inertia_kg_m2),
            np.eye(6) * (_FREE_SIGMA * moments.mean() if beliefs.free_inertia else inertia),
        ),
        "drag": (np.zeros(9), usual_drag_nm(balance) * np.eye(9)),
        "sunlight": (np.zeros(3), _SUNLIGHT_SIGMA_NM * size * np.eye(3)),
        "wheels": (wheels.ravel(), _wheel_root(wheels, working_wheels(balance), beliefs.free_wheels)),
    }
    means, roots = zip(*(terms[name] for name in balance.places), strict=True)
    return BalancePrior(np.concatenate(means), block_diag(*roots))


def working_wheels(balance: MomentumBalance) -> Bools:
    """Those whose momentum moves in inertial space, and so can be measured. There is at least one."""
    axes = unit(balance.wheel_vectors_nms)
    columns = balance.columns[:, :, balance.places["wheels"]].reshape(-1, 3, len(axes), 3)
    swing_nms = np.linalg.norm(np.einsum("niwj,wj->niw", columns, axes).std(axis=0), axis=0)
    return swing_nms >= _IDLE_WHEEL * swing_nms.max()


def _wheel_root(wheels: Floats, working: Bools, free: bool) -> Floats:
    """Everything zero also balances, with no noise, and priors alone do not prevent it: hence the held mean."""
    spread = np.eye(len(wheels)) - np.outer(working, working) / working.sum()
    factors = spread * np.where(working & free, _FREE_SIGMA, WHEEL_SIGMA)
    tilts = [_WHEEL_AXIS_SIGMA_RAD * np.linalg.svd(wheel[None])[2][1:].T for wheel in wheels]
    return np.hstack([block_diag(*wheels[:, :, None]) @ factors, block_diag(*tilts)])

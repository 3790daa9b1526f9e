"""The attitude control law: T = k J (ω_c − ω), where ω_c closes the pointing error and carries the spin.

Below its rate limits this is the paper's proportional-derivative law (eq. 60), with K_p = k g J and K_d = k J.
"""

import math
from typing import NamedTuple

from .....kernels import kernel
from .....physics.quaternion_kernels import (
    Quaternion,
    compose,
    conjugate,
    quaternion_from_matrix,
    rotation_vector_rad,
    transform,
)
from .....physics.vector import ZERO, Vec3, add, angle_between_rad, apply, cross, norm, scale, subtract, unit
from .interface import CYCLE_S, Mode
from .kalman import Estimate, Inertia

POINTING_AXIS = (1.0, 0.0, 0.0)

_FASTEST_SLEW_RAD_S = math.radians(1)
_SUN_SEARCH_RAD_S = (0.0, -math.radians(1), 0.0)
_SETTLED_RAD, _SETTLED_RAD_S, _SETTLED_FOR_S = math.radians(0.5), math.radians(0.1), 10.0
_SPIN_UP_RAD_S2 = math.radians(0.01)


class Gains(NamedTuple):
    """The control law's gains and options, which depend on the allocator."""

    rate_per_s: float
    angle_per_s: float
    detumble_per_s: float
    braking_rad_s2: float
    dead_zone_rad_s2: float
    euler_angles: bool
    feed_forward: bool


def paper_gains(step_rad_s: float) -> Gains:
    """The gains for the paper's allocator. `step_rad_s` is the change of rate that the thrusters resolve."""
    return Gains(0.25, 0.08, 0.05, math.inf, 0.3 * step_rad_s / CYCLE_S, euler_angles=True, feed_forward=False)


def sigma_delta_gains(step_rad_s: float) -> Gains:
    """The gains for the sigma-delta allocator, where one shot changes the rate by `step_rad_s`."""
    return Gains(0.2, 0.05, 0.1, 0.3 * step_rad_s / CYCLE_S, 0.0, euler_angles=False, feed_forward=True)


class Goal(NamedTuple):
    """What has been commanded. `direction_inertial` is where +X should point; zero means the sun."""

    mode: int
    direction_inertial: Vec3
    spin_rad_s: float


class SpinUp(NamedTuple):
    """Point-and-spin waits until the pointing has settled, and then raises the rate gently."""

    settled_s: float = 0.0
    rate_rad_s: float = 0.0


@kernel
def target_direction(goal: Goal, sun_inertial: Vec3) -> Vec3:
    """The inertial direction to point at: the goal's, or the sun's if it has none."""
    return goal.direction_inertial if norm(goal.direction_inertial) > 0.0 else sun_inertial


@kernel
def target_from_inertial(direction: Vec3) -> Quaternion:
    """X along the direction, and Z as near to celestial north as that allows."""
    y = unit(cross((0.0, 0.0, 1.0) if abs(direction[2]) < 0.999 else (1.0, 0.0, 0.0), direction))
    return quaternion_from_matrix((direction, y, cross(direction, y)))


@kernel
def wanted_torque_nm(
    gains: Gains, inertia: Inertia, goal: Goal, spin_up: SpinUp, estimate: Estimate, sun_inertial: Vec3
) -> tuple[Vec3, SpinUp]:
    """The body torque that the goal's mode calls for, and the new state of the spin-up."""
    rate, gain_per_s = estimate.rate_rad_s, gains.rate_per_s
    if goal.mode == Mode.DETUMBLE:
        wanted_rad_s, gain_per_s = ZERO, gains.detumble_per_s
    elif goal.mode == Mode.SPIN:
        wanted_rad_s = scale(POINTING_AXIS, goal.spin_rad_s)
    elif not estimate.has_attitude:
        wanted_rad_s = _SUN_SEARCH_RAD_S
    else:
        wanted_rad_s, spin_up = _pointing_rate(gains, goal, spin_up, estimate, target_direction(goal, sun_inertial))
    j = inertia.matrix_kg_m2
    torque = apply(j, scale(subtract(wanted_rad_s, rate), gain_per_s))
    if gains.feed_forward and goal.mode != Mode.DETUMBLE:
        torque = add(torque, subtract(cross(rate, apply(j, rate)), estimate.disturbance_nm))
    zone = gains.dead_zone_rad_s2
    x, y, z = torque
    return (x * (abs(x) > zone * j[0][0]), y * (abs(y) > zone * j[1][1]), z * (abs(z) > zone * j[2][2])), spin_up


@kernel
def _pointing_rate(
    gains: Gains, goal: Goal, spin_up: SpinUp, estimate: Estimate, direction: Vec3
) -> tuple[Vec3, SpinUp]:
    target_body = transform(estimate.body_from_inertial, direction)
    off_rad = angle_between_rad(target_body, POINTING_AXIS)
    settled_s, spin_rad_s = spin_up
    if settled_s >= _SETTLED_FOR_S:
        error_rad = scale(unit(cross(target_body, POINTING_AXIS)), off_rad)
        most = _SPIN_UP_RAD_S2 * CYCLE_S
        spin_rad_s += min(max(goal.spin_rad_s - spin_rad_s, -most), most)
    else:
        body_from_target = compose(estimate.body_from_inertial, conjugate(target_from_inertial(direction)))
        error_rad = _euler_angles_rad(body_from_target) if gains.euler_angles else rotation_vector_rad(body_from_target)
        settled = off_rad < _SETTLED_RAD and norm(estimate.rate_rad_s) < _SETTLED_RAD_S
        settled_s = settled_s + CYCLE_S if settled and goal.mode == Mode.POINT_AND_SPIN else 0.0
    size = norm(error_rad)
    stoppable_rad_s = math.sqrt(2.0 * gains.braking_rad_s2 * size) if size > 0.0 else 0.0
    closing = scale(unit(error_rad), -min(gains.angle_per_s * size, stoppable_rad_s, _FASTEST_SLEW_RAD_S))
    return add(closing, scale(POINTING_AXIS, spin_rad_s)), SpinUp(settled_s, spin_rad_s)


@kernel
def _euler_angles_rad(q: Quaternion) -> Vec3:
    """The paper's eq. 61, which turns about Z, Y and X in that order."""
    x, y, z, w = q
    return (
        math.atan2(2.0 * (x * w + y * z), 1.0 - 2.0 * (x * x + y * y)),
        math.asin(min(max(2.0 * (w * y - z * x), -1.0), 1.0)),
        math.atan2(2.0 * (z * w + x * y), 1.0 - 2.0 * (y * y + z * z)),
    )

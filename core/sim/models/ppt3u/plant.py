"""The true rigid body and its thrusters. A shot is so short that it is a step in the rate."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....kernels import kernel
from ....physics import quaternions
from ....physics.quaternion_kernels import Quaternion, normalised, quaternion_add_scaled, quaternion_rate
from ....physics.thrusters import ThrusterLayout
from ....physics.vector import Mat3, Vec3, add, add_scaled, apply, cross, norm, row

_LONGEST_TURN_RAD = 0.05
_MOST_SUBSTEPS = 200


class Plant(NamedTuple):
    """The true body and thrusters.

    `shots_left` falls as the propellant goes; `kicks_nms` is zero for a dead thruster.
    """

    inertia_kg_m2: Mat3
    inverse_inertia: Mat3
    kicks_nms: Floats
    impulse_scatter: float
    shots_left: Ints


class RigidMotion(NamedTuple):
    """The true attitude, and the rate in body axes."""

    body_from_inertial: Quaternion
    rate_rad_s: Vec3


def misaligned_kicks_nms(layout: ThrusterLayout, angle_rad: float, random: np.random.Generator) -> Floats:
    """Each thrust is turned by the angle about both of its cross axes, with random signs."""
    along = quaternions.unit(layout.impulses_ns)
    first = quaternions.unit(np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)]))
    signs = random.choice([-1.0, 1.0], size=(2, len(layout), 1))
    turns = quaternions.quaternion_from_rotation_vector(
        angle_rad * (signs[0] * first + signs[1] * np.cross(along, first))
    )
    return np.cross(layout.arms_m, quaternions.transform(turns, layout.impulses_ns))


@kernel
def fire(plant: Plant, motion: RigidMotion, fired: int, scatter: Floats) -> RigidMotion:
    """Bit i of `fired` is thruster i. `scatter` is a standard normal number for each."""
    rate = motion.rate_rad_s
    for thruster in range(len(plant.kicks_nms)):
        if fired >> thruster & 1 and plant.shots_left[thruster] > 0:
            plant.shots_left[thruster] -= 1
            step = apply(plant.inverse_inertia, row(plant.kicks_nms, thruster))
            rate = add_scaled(rate, step, 1.0 + plant.impulse_scatter * scatter[thruster])
    return RigidMotion(motion.body_from_inertial, rate)


@kernel
def drift(plant: Plant, motion: RigidMotion, torque_nm: Vec3, span_s: float) -> RigidMotion:
    """Euler's equation under a steady torque, by the classical Runge-Kutta method."""
    q, rate = motion
    substeps = min(1 + math.floor(norm(rate) * span_s / _LONGEST_TURN_RAD), _MOST_SUBSTEPS)
    step_s = span_s / substeps
    for _ in range(substeps):
        next_q, next_rate, stage_q, stage_rate = q, rate, q, rate
        for weight, ahead in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            turning = quaternion_rate(stage_q, stage_rate)
            gyroscopic_nm = cross(apply(plant.inertia_kg_m2, stage_rate), stage_rate)
            acceleration = apply(plant.inverse_inertia, add(torque_nm, gyroscopic_nm))
            next_q = quaternion_add_scaled(next_q, turning, weight * step_s)
            next_rate = add_scaled(next_rate, acceleration, weight * step_s)
            stage_q = quaternion_add_scaled(q, turning, ahead * step_s)
            stage_rate = add_scaled(rate, acceleration, ahead * step_s)
        q, rate = normalised(next_q), next_rate
    return RigidMotion(q, rate)

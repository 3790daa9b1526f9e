"""Three ways to turn a wanted torque into a set of thrusters to fire. Bit i of a set is thruster i."""

import math

import numpy as np

from .....arrays import Ints
from .....kernels import kernel
from .....physics.vector import Vec3, add_scaled, apply, dot, norm, row, scale, subtract
from .firing_sets import FiringSets
from .interface import CYCLE_S
from .kalman import Inertia

_WEAR_SCALE_SHOTS = 20.0


@kernel
def search(sets: FiringSets, torque_nm: Vec3) -> int:
    """The paper's exhaustive allocation (eq. 65): the set that is best aligned with the torque, whatever its size."""
    best, best_alignment = 0, 0.0
    for index in range(len(sets.members)):
        kick = row(sets.kicks_nms, index)
        along = dot(kick, torque_nm)
        if along > best_alignment * norm(kick) * (1.0 + 1e-9):
            best, best_alignment = sets.members[index], along / norm(kick)
    return best


@kernel
def paired(sets: FiringSets, inertia: Inertia, torque_nm: Vec3) -> int:
    """A fixed pair for each axis that needs torque, the neediest first, for as long as they may fire together."""
    j = inertia.matrix_kg_m2
    needs = (abs(torque_nm[0]) / j[0][0], abs(torque_nm[1]) / j[1][1], abs(torque_nm[2]) / j[2][2])
    chosen = served = 0
    for _ in range(3):
        axis, need = -1, 0.0
        for other in range(3):
            if needs[other] > need and not served >> other & 1:
                axis, need = other, needs[other]
        if axis < 0:
            break
        served |= 1 << axis
        widened = chosen | sets.pairs[axis, int(torque_nm[axis] > 0.0)]
        if _size(widened) <= sets.max_simultaneous:
            chosen = widened
    return chosen


@kernel
def _size(members: int) -> int:
    size = 0
    while members:
        size, members = size + 1, members & (members - 1)
    return size


@kernel
def sigma_delta(sets: FiringSets, inertia: Inertia, torque_nm: Vec3, debt: Vec3, counts: Ints) -> tuple[int, Vec3]:
    """Keeps account of the change of rate that is owed, and fires only what is worth its price in paying it off.

    A thruster that has fired more than the others costs more, which evens out wear. Returns the set and the new debt.
    """
    debt = add_scaled(debt, apply(inertia.inverse, torque_nm), CYCLE_S / sets.step_rad_s)
    debt = scale(debt, sets.greatest_debt / max(norm(debt), sets.greatest_debt))
    total = working = 0
    for thruster in range(len(counts)):
        total, working = total + counts[thruster] * sets.working[thruster], working + sets.working[thruster]
    prices = np.empty(len(counts))
    for thruster in range(len(counts)):
        prices[thruster] = 0.5 + 0.5 * math.tanh((counts[thruster] - total / max(working, 1)) / _WEAR_SCALE_SHOTS)
    best, best_cost, best_left = 0, math.inf, debt
    for index in range(len(sets.members)):
        left = subtract(debt, row(sets.steps, index))
        cost = dot(left, left)
        if cost < best_cost:
            for thruster in range(len(counts)):
                cost += prices[thruster] * (sets.members[index] >> thruster & 1)
            if cost < best_cost:
                best, best_cost, best_left = sets.members[index], cost, left
    return best, best_left

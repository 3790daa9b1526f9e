"""The tables from which the allocators choose, made from any thruster geometry. Bit i of a set is thruster i."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .....arrays import Bools, Floats, Ints
from .....physics.quaternions import unit
from .....physics.thrusters import ThrusterLayout

# The least limit on the debt, and the most.
_DEBT_LIMITS = (3.0, 30.0)


class FiringSets(NamedTuple):
    """Every set of working thrusters that may fire together, the smaller first, from the empty one."""

    members: Ints
    kicks_nms: Floats
    steps: Floats
    """The change of rate that each gives, in units of `step_rad_s`."""
    step_rad_s: float
    greatest_debt: float
    """In the same units: how much the sigma-delta allocator may come to owe."""
    working: Bools
    pairs: Ints
    """For paired firing: the set for the [axis, positive] direction."""
    max_simultaneous: int


def firing_sets(layout: ThrusterLayout, inertia_kg_m2: Floats, working: Bools) -> FiringSets:
    """The allocators' tables, for every set of the `working` thrusters that may fire together."""
    sizes = range(layout.max_simultaneous + 1)
    members = _as_bits([chosen for size in sizes for chosen in combinations(np.flatnonzero(working).tolist(), size)])
    kicks_nms, inverse = _kicks_nms(layout, members), np.linalg.inv(inertia_kg_m2)
    # Shots in different directions partly cancel, so the rate is resolved more finely than one shot moves it.
    step_rad_s = 2 / 3 * float(np.linalg.norm(layout.kicks_nms @ inverse, axis=1).mean())
    steps = kicks_nms @ inverse / step_rad_s
    pairs = _pairs(layout) & _as_bits([tuple(np.flatnonzero(working).tolist())])
    return FiringSets(
        members, kicks_nms, steps, step_rad_s, _greatest_debt(steps), working.copy(), pairs, layout.max_simultaneous
    )


def _greatest_debt(steps: Floats) -> float:
    """A debt d makes a step s worth firing only if 2 d·s > |s|² + its price. In an awkward geometry the limit must be
    high enough for that to hold in every direction, or the allocator would stall with its debt unpaid.
    """
    directions = unit(np.random.default_rng(0).normal(size=(300, 3)))
    worth = (2 * directions @ steps.T / ((steps**2).sum(axis=1) + 1)).max(axis=1).min()
    return float(np.clip(1.5 / max(worth, 1e-9), *_DEBT_LIMITS))


def _pairs(layout: ThrusterLayout) -> Ints:
    """The pair that turns most purely about each axis, each way. Of equals, the one with the higher numbers."""
    pairs = _as_bits(list(combinations(range(len(layout)), min(2, layout.max_simultaneous)))[::-1])
    kicks_nms = _kicks_nms(layout, pairs)
    cosines = np.round(kicks_nms / np.maximum(np.linalg.norm(kicks_nms, axis=1, keepdims=True), 1e-300), 9)
    return np.stack([pairs[cosines.argmin(axis=0)], pairs[cosines.argmax(axis=0)]], axis=1)


def _as_bits(sets: list[tuple[int, ...]]) -> Ints:
    return np.array([sum(1 << thruster for thruster in chosen) for chosen in sets], dtype=np.int64)


def _kicks_nms(layout: ThrusterLayout, members: Ints) -> Floats:
    kicks_nms = (members[:, None] >> np.arange(len(layout)) & 1) @ layout.kicks_nms
    # Thrusters that cancel must give exactly nothing, or their rounding error would pass for a direction.
    return np.where(np.abs(kicks_nms) > 1e-12 * np.abs(layout.kicks_nms).max(), kicks_nms, 0.0)

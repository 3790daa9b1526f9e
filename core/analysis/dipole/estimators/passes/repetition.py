"""Fits separate days apart. A formal σ knows only the errors in the model; what else is wrong shows between days."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from .....arrays import Bools, Floats
from .....physics.constants import DAY_S
from ..estimate import DayEstimate
from .solver import ArcState, PassFit, refined

_MOST_SETS = 7
_PARTS_OF_A_DAY = 3
_SELDOM = 0.05
_CONTRADICTION = 3.5  # σ. Up to 21 values are tested, so that one in twenty sound logs would have one past 3σ.


class DayAgreement(NamedTuple):
    """For each axis."""

    scatter_am2: Floats
    """The error of the days' mean by their scatter, and in full whatever scatter their own σ cannot explain."""
    repeats: Bools


def days_apart(fit: PassFit) -> tuple[DayEstimate, ...]:
    """The dipole from each UTC day, or set of days, with all constants fitted anew. Empty for a single stretch.

    A log of one day is parted by time instead. Each fit starts from the joint one, and keeps only its noise levels.
    """
    days = []
    for states in _sets(fit.states):
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            alone = refined(fit.with_states(states), 10, 0.1)
            start_s, end_s = float(states[0].arc.time_s[0]), float(states[-1].arc.time_s[-1])
            days.append(DayEstimate(start_s, end_s, alone.passes, alone.dipole_am2, alone.dipole_sigma_am2))
    return tuple(days) if len(days) > 1 else ()


def agreement(days: Sequence[DayEstimate], joint_am2: Floats) -> DayAgreement:
    """How well the days bear out the joint fit, and one another."""
    if len(days) < 2:
        return DayAgreement(np.zeros(3), np.ones(3, dtype=bool))
    values = np.array([day.dipole_am2 for day in days])
    weights = np.array([day.sigma_am2 for day in days]) ** -2.0
    total, spare = weights.sum(axis=0), len(days) - 1
    chi_squared = np.sum(weights * (values - joint_am2) ** 2, axis=0)
    # The variance between days (DerSimonian and Laird, 1986), from the scatter that chance would seldom give.
    between = np.maximum(chi_squared - chdtri(spare, _SELDOM), 0.0) / (total - np.sum(weights**2, axis=0) / total)
    others = (np.sum(weights * values, axis=0) - weights * values) / (total - weights)
    apart = np.abs(values - others) / np.sqrt(1 / weights + 1 / (total - weights))
    return DayAgreement(np.sqrt(chi_squared / spare / total + between), (apart < _CONTRADICTION).all(axis=0))


def _sets(states: Sequence[ArcState]) -> list[list[ArcState]]:
    days = np.unique([state.arc.middle_s // DAY_S for state in states], return_inverse=True)[1]
    if days[-1] == 0:
        labels = np.arange(len(states)) * min(_PARTS_OF_A_DAY, len(states)) // len(states)
    else:
        labels = days * min(_MOST_SETS, days[-1] + 1) // (days[-1] + 1)
    sets = [[state for state, own in zip(states, labels, strict=True) if own == label] for label in np.unique(labels)]
    return sets if len(sets) > 1 else []

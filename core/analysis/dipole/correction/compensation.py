"""Turns a dipole into the rod biases that cancel it, as far as the rods can."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats
from ....mission.spacecraft import Rods
from ...logs.attitude_log import AXES
from ..estimators.estimate import listed


@dataclass(frozen=True)
class Compensation:
    """Every value is NaN on an axis whose dipole is not known. Times are NaN unless the rods are pulsed."""

    dipole_am2: Floats
    wanted_s: Floats
    bias_s: Floats
    """Signed on-time in each cycle."""
    rods_am2: Floats
    """The rods' mean moment with that bias."""
    saturated: Bools
    by_rods: bool = True

    @property
    def remaining_am2(self) -> Floats:
        return self.dipole_am2 + self.rods_am2

    def saturation_text(self) -> str:
        if not self.by_rods:
            return "No rods are described, so a trim magnet is taken to cancel it."
        axes = np.flatnonzero(self.saturated)
        if not axes.size:
            return "No rod saturates."
        names, left = (
            listed([AXES[axis] for axis in axes]),
            listed([f"{m * 1e3:+.1f}" for m in self.remaining_am2[axes]]),
        )
        return f"The {names} {'rod saturates' if axes.size == 1 else 'rods saturate'}, leaving {left} mA m²."


def compensate(dipole_am2: Floats, rods: Rods | None) -> Compensation:
    """The rod biases that cancel a dipole, as far as the rods can.

    With no rods described, the answer is the moment of the trim magnet that would do the same.
    """
    unknown = np.full(3, np.nan)
    if rods is None or rods.dipole_am2 is None:
        return Compensation(dipole_am2, unknown, unknown, -dipole_am2, np.zeros(3, dtype=bool), by_rods=False)
    if rods.cycle_s is None:
        steady_am2 = np.clip(-dipole_am2, -rods.dipole_am2, rods.dipole_am2)
        return Compensation(dipole_am2, unknown, unknown, steady_am2, np.abs(dipole_am2) > rods.dipole_am2)
    wanted_s, longest_s = -dipole_am2 * rods.cycle_s / rods.dipole_am2, rods.max_on_s or rods.cycle_s
    stepped_s = np.round(np.round(wanted_s / rods.step_s) * rods.step_s, 9) if rods.step_s else wanted_s
    bias_s = np.clip(stepped_s, -longest_s, longest_s)
    return Compensation(dipole_am2, wanted_s, bias_s, mean_moment_am2(bias_s, rods), np.abs(wanted_s) > longest_s)


def mean_moment_am2(bias_s: Floats, rods: Rods | None) -> Floats:
    """The mean dipole that rod biases give over a cycle. Zero if the rods' strength or cycle is unknown."""
    if rods is None or rods.dipole_am2 is None or rods.cycle_s is None:
        return np.zeros(3)
    return bias_s * rods.dipole_am2 / rods.cycle_s

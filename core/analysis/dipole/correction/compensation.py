"""Turns a dipole into the rod biases that cancel it, as far as the rods can."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Bools, Floats
from ....mission.spacecraft import Rods, RodScale
from ....mission.units import known_unit
from ...logs.attitude_log import AXES
from ..estimators.estimate import DipoleEstimate, listed


@dataclass(frozen=True)
class Compensation:
    """The bias to send to each rod. Every value is NaN on an axis whose dipole is not known."""

    dipole_am2: Floats
    """What is to be cancelled: with a sunlit part, the mean over an orbit."""
    scale: RodScale | None
    """None where no rods are described, and a trim magnet is taken to cancel it."""
    wanted: Floats
    command: Floats
    """Signed as it is to be sent, in the scale's unit. It takes the place of any bias on board."""
    rods_am2: Floats
    """The rods' mean moment with that bias."""
    saturated: Bools
    in_eclipse: Floats | None = None
    in_sunlight: Floats | None = None
    """With a sunlit part, the two commands for a spacecraft that can switch between them."""

    @property
    def by_rods(self) -> bool:
        return self.scale is not None

    @property
    def unit(self) -> str | None:
        return self.scale.unit if self.scale else None

    @property
    def bias_s(self) -> Floats:
        """The command as a signed on-time in each cycle. NaN unless the rods are pulsed."""
        return self.command if self.unit == "s" else np.full(3, np.nan)

    @property
    def wanted_s(self) -> Floats:
        return self.wanted if self.unit == "s" else np.full(3, np.nan)

    @property
    def command_am2(self) -> Floats:
        """The command as the mean moment that the rods are stated to give for it."""
        return self.command * (self.scale.am2_per_unit if self.scale else np.nan)

    @property
    def remaining_am2(self) -> Floats:
        return self.dipole_am2 + self.rods_am2

    def number_text(self, value: float) -> str:
        """One value in the command's unit, with its sign."""
        return "—" if np.isnan(value) else f"{value:+z.{self.scale.decimals if self.scale else 1}f}"

    def command_text(self) -> str:
        """As "+9.1, -13.2, -21.0 %"."""
        return f"{', '.join(map(self.number_text, self.command))} {self.unit}"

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


def compensate(dipole_am2: Floats, rods: Rods | None, unit: str = "A m²", gain: Floats | None = None) -> Compensation:
    """The rod biases that cancel a dipole, as far as the rods can.

    Pulsed rods are commanded in seconds, and others in `unit`, or in A m² if they are not described for it. `gain` is
    each rod's measured moment over the one stated. With no rods, the answer is the trim magnet that would do the same.
    """
    unknown = np.full(3, np.nan)
    scale = rods and (rods.scale("s") or rods.scale(unit) or rods.scale("A m²"))
    if not scale:
        return Compensation(dipole_am2, None, unknown, unknown, -dipole_am2, np.zeros(3, dtype=bool))
    am2_per_unit = scale.am2_per_unit * (1.0 if gain is None else gain)
    wanted = -dipole_am2 / am2_per_unit
    stepped = np.round(np.round(wanted / scale.step) * scale.step, 9) if scale.step else wanted
    command = np.clip(stepped, -scale.most, scale.most)
    return Compensation(dipole_am2, scale, wanted, command, command * am2_per_unit, np.abs(wanted) > scale.most)


def compensation_for(estimate: DipoleEstimate, rods: Rods | None) -> Compensation:
    """For an estimate: in the unit of its log's rods, by their measured gains, and with any sunlit part.

    Rods that the log drives in A m² need no description.
    """

    def cancelling(dipole_am2: Floats) -> Compensation:
        return compensate(dipole_am2, rods, estimate.rod_unit or "A m²", estimate.rod_gain)

    if rods is None and known_unit(estimate.rod_unit or "", "A m²"):
        rods = Rods()
    steady, sunlit = cancelling(estimate.mean_dipole_am2), estimate.sunlit
    if sunlit is None or not sunlit.dipole_am2.any() or not steady.by_rods:
        return steady
    dark, lit = (cancelling(estimate.dipole_am2 + share * sunlit.dipole_am2).command for share in (0, 1))
    return replace(steady, in_eclipse=dark, in_sunlight=lit)

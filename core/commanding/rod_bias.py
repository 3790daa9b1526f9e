"""A pulsed rod's bias, as seconds on in each cycle and as the dipole that this averages to."""

from dataclasses import dataclass

from ..mission.mission import Mission


@dataclass(frozen=True)
class RodScale:
    dipole_am2: float
    cycle_s: float
    max_on_s: float

    @classmethod
    def of(cls, mission: Mission) -> "RodScale | None":
        rods = mission.spec.spacecraft.rods
        if not rods or not rods.dipole_am2 or not rods.cycle_s:
            return None
        return cls(rods.dipole_am2, rods.cycle_s, rods.max_on_s or rods.cycle_s)

    def am2(self, on_s: float) -> float:
        return self.dipole_am2 * on_s / self.cycle_s

    def seconds(self, mean_am2: float) -> float:
        return self.cycle_s * mean_am2 / self.dipole_am2

"""Which thrusters can be relied on, and what disabling or enabling one would do to control."""

import numpy as np

from ...arrays import Bools
from ...mission.mission import Mission
from ...telemetry.series import Telemetry
from .usage import enabled_thrusters


class ThrusterHealth:
    """Its owner keeps `dead` and `problem` up with the diagnosis.

    `dead` holds, by number, what was seen of each thruster that seems dead and is still enabled on board. `problem`
    says why dead thrusters cannot be spotted, if they cannot.
    """

    def __init__(self, mission: Mission, telemetry: Telemetry) -> None:
        spacecraft = mission.spec.spacecraft
        self.layout = spacecraft.thruster_layout()
        self.names = [thruster.name for thruster in spacecraft.thrusters]
        self.problem = ""
        self.dead: dict[int, str] = {}
        self._telemetry = telemetry

    def working(self) -> Bools:
        """The thrusters that are enabled, and not found dead."""
        working = enabled_thrusters(self._telemetry, len(self.layout))
        working[[number - 1 for number in self.dead]] = False
        return working

    def outlook(self, number: int, enabled: bool) -> tuple[bool, str]:
        """Whether control survives if that thruster is enabled or disabled, and a sentence that says so."""
        working = self.working()
        working[number - 1] = enabled and number not in self.dead
        lost = ", ".join(name for name, works in zip(self.names, working, strict=True) if not works)
        if not self.layout.is_controllable(working):
            cause = f"Without {lost}, the rest" if lost else "These thrusters"
            return False, f"Control is LOST. {cause} cannot turn the craft both ways about every axis."
        if not lost:
            return True, "Every thruster is in use."
        share = self.layout.authority_nms(working) / self.layout.authority_nms(np.ones_like(working))
        return True, f"Control survives without {lost}, with {share:.0%} of the torque in the weakest direction."

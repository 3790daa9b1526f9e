"""The onboard computer: holds the flight software's state between cycles, and carries out commands."""

import math
from collections.abc import Mapping

import numpy as np

from .....arrays import Floats
from .....physics.thrusters import ThrusterLayout
from .....physics.vector import ZERO, as_mat3, as_vec3
from . import multiplicative_filter, paper_filter
from .control import Goal, SpinUp, paper_gains, sigma_delta_gains
from .firing_sets import firing_sets
from .interface import Allocator, Mode, Target
from .kalman import Estimate, Inertia
from .software import Configuration, FlightMemory

FASTEST_SPIN_DEG_S = 10.0


class Computer:
    """It starts idle, with every thruster enabled and the sigma-delta allocator."""

    def __init__(self, layout: ThrusterLayout, inertia_kg_m2: Floats) -> None:
        self._layout, self._inertia_kg_m2 = layout, inertia_kg_m2
        sets = firing_sets(layout, inertia_kg_m2, np.ones(len(layout), dtype=bool))
        self.configuration = Configuration(
            Inertia(as_mat3(inertia_kg_m2), as_mat3(np.linalg.inv(inertia_kg_m2))),
            layout.kicks_nms,
            sets,
            Allocator.SIGMA_DELTA.value,
            False,
            sigma_delta_gains(sets.step_rad_s),
            Goal(Mode.IDLE.value, ZERO, 0.0),
        )
        self.memory = FlightMemory(SpinUp(), ZERO, np.zeros(len(layout), dtype=np.int64))
        self.estimate = Estimate()
        self.kalman = multiplicative_filter.start()
        self.controllable = layout.is_controllable(sets.working)
        self.target, self.right_ascension_deg, self.declination_deg = Target.SUN, 0.0, 0.0

    def execute(self, command: str, arguments: Mapping[str, float | str]) -> bool:
        """False, with nothing changed, for an unknown command or a bad argument."""
        given = dict(arguments)
        try:
            match command, sorted(given):
                case "SET_MODE", ["mode"]:
                    self.set_mode(Mode[str(given["mode"])])
                case "SET_TARGET", ["kind"] | ["declination_deg", "kind", "right_ascension_deg"]:
                    place = (float(given.get(name, 0)) for name in ("right_ascension_deg", "declination_deg"))
                    self.set_target(Target[str(given["kind"])], *place)
                case "SET_SPIN_RATE", ["rate_deg_s"]:
                    self.set_spin_rate(float(given["rate_deg_s"]))
                case "SET_ALLOCATOR", ["method"]:
                    self.set_allocator(Allocator[str(given["method"])])
                case "ENABLE_THRUSTER", ["enabled", "thruster"] if given["enabled"] in (0, 1):
                    self.enable_thruster(float(given["thruster"]), bool(given["enabled"]))
                case _:
                    return False
        except (KeyError, ValueError):
            return False
        return True

    def set_mode(self, mode: Mode) -> None:
        if mode != self.configuration.goal.mode:
            self._pursue(self.configuration.goal._replace(mode=mode.value))

    def set_target(self, target: Target, right_ascension_deg: float, declination_deg: float) -> None:
        if not (0 <= right_ascension_deg <= 360 and abs(declination_deg) <= 90):
            raise ValueError("no such direction")
        along, up = math.radians(right_ascension_deg), math.radians(declination_deg)
        direction = as_vec3([math.cos(up) * math.cos(along), math.cos(up) * math.sin(along), math.sin(up)])
        self.target, self.right_ascension_deg, self.declination_deg = target, right_ascension_deg, declination_deg
        self._pursue(self.configuration.goal._replace(direction_inertial=ZERO if target is Target.SUN else direction))

    def set_spin_rate(self, rate_deg_s: float) -> None:
        if not abs(rate_deg_s) <= FASTEST_SPIN_DEG_S:
            raise ValueError("too fast")
        goal = self.configuration.goal._replace(spin_rad_s=math.radians(rate_deg_s))
        self.configuration = self.configuration._replace(goal=goal)

    def set_allocator(self, allocator: Allocator) -> None:
        """Each allocator comes with the gains and the filter that it was tuned with."""
        ours = allocator is Allocator.SIGMA_DELTA
        gains = (sigma_delta_gains if ours else paper_gains)(self.configuration.sets.step_rad_s)
        self.configuration = self.configuration._replace(allocator=allocator.value, gains=gains)
        self.set_filter(paper=not ours)

    def set_filter(self, paper: bool) -> None:
        """The new filter starts from the old one's attitude and rate."""
        if paper != self.configuration.paper_filter:
            self.configuration = self.configuration._replace(paper_filter=paper)
            self.kalman = (paper_filter if paper else multiplicative_filter).start()
            self.estimate = self.estimate._replace(gyro_bias_rad_s=ZERO, disturbance_nm=ZERO)

    def enable_thruster(self, number: float, enabled: bool) -> None:
        if number not in range(1, len(self._layout) + 1):
            raise ValueError("no such thruster")
        working = self.configuration.sets.working.copy()
        working[int(number) - 1] = enabled
        self.configuration = self.configuration._replace(sets=firing_sets(self._layout, self._inertia_kg_m2, working))
        self.controllable = self._layout.is_controllable(working)

    def _pursue(self, goal: Goal) -> None:
        self.configuration = self.configuration._replace(goal=goal)
        self.memory = self.memory._replace(spin_up=SpinUp(), debt=ZERO)

"""Flies a scenario with no bytes, clock or process: for campaigns, rehearsals and reports."""

import math
from collections import deque
from dataclasses import dataclass

from ..errors import InputError
from ..progress import Progress
from .scenario import Scenario, checked_fault, checked_seed
from .settings import TimedCommand, TimedFault
from .spacecraft import Metrics, Packets, join_packets

_CYCLES_PER_REPORT = 2048


class Flight:
    """A spacecraft that follows its scenario's timed commands and faults."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.spacecraft = scenario.model.build(scenario.settings, checked_seed(seed))
        self.cycle = 0
        self.faults: list[str] = []
        script: list[TimedCommand | TimedFault] = [*scenario.settings.faults, *scenario.settings.commands]
        self._script = deque(sorted(script, key=lambda step: step.at_s))

    @property
    def time_s(self) -> float:
        """When the next cycle starts."""
        return self.scenario.settings.start + self.cycle * self.spacecraft.cycle_s

    def cycles_in(self, span_s: float) -> int:
        """How many cycles start before `span_s` has passed."""
        return math.ceil(span_s / self.spacecraft.cycle_s)

    def advance(self, cycles: int) -> Packets:
        end = self.cycle + cycles
        parts = []
        while self.cycle < end:
            while self._script and self.cycles_in(self._script[0].at_s) <= self.cycle:
                self._follow(self._script.popleft())
            stop = min(end, self.cycles_in(self._script[0].at_s)) if self._script else end
            parts.append(self.spacecraft.advance(stop - self.cycle))
            self.cycle = stop
        return parts[0] if len(parts) == 1 else join_packets(parts)

    def inject(self, name: str, value: float | None = None) -> None:
        fault, value = checked_fault(self.scenario.model, name, value)
        self.spacecraft.inject(name, value)
        self.faults.append(f"{fault.title}: {value:g} {fault.unit}".rstrip() if fault.quantity else fault.title)

    def repair(self) -> None:
        self.spacecraft.repair()
        self.faults.clear()

    def _follow(self, step: TimedCommand | TimedFault) -> None:
        if isinstance(step, TimedFault):
            self.inject(step.fault, step.value)
        elif not self.spacecraft.execute(step.command, step.arguments):
            raise InputError(
                f"the spacecraft refused {step.command} at {step.at_s:g} s. Check its name and its arguments.",
                f"{self.scenario.name}: commands",
            )


@dataclass(frozen=True)
class RunResult:
    """A finished run. `packets[packet][parameter]` is all that the spacecraft sent, before any radio."""

    scenario: Scenario
    seed: int
    metrics: Metrics
    packets: Packets


def run_scenario(scenario: Scenario, seed: int = 0, progress: Progress | None = None) -> RunResult:
    """Flies the whole scenario. The result is fixed by the scenario and the seed."""
    flight = Flight(scenario, seed)
    cycles = flight.cycles_in(scenario.settings.duration_s)
    parts = []
    while flight.cycle < cycles:
        if progress:
            progress(flight.cycle / cycles, f"Flying {scenario.name}")
        parts.append(flight.advance(min(_CYCLES_PER_REPORT, cycles - flight.cycle)))
    packets = join_packets(parts)
    return RunResult(scenario, seed, scenario.model.metrics(scenario.settings, seed, packets), packets)

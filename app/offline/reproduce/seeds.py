"""A scenario flown once for each of several seeds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.sim.run import RunResult, run_scenario
from ....core.sim.scenario import Scenario
from ....core.sim.spacecraft import Metrics


@dataclass(frozen=True)
class Runs:
    """Every seed's metrics, and the whole of the first seed's run, for plots."""

    first: RunResult
    metrics: list[Metrics]

    def values(self, key: str) -> Floats:
        """A row for each seed. A time that never came counts as infinite."""
        return np.array([np.inf if each[key] is None else each[key] for each in self.metrics], dtype=float)

    def median(self, key: str) -> Floats:
        return np.median(self.values(key), axis=0)


def fly_seeds(scenario: Scenario, seeds: int, flown: Callable[[RunResult], None] = lambda run: None) -> Runs:
    """Seeds count from zero. `flown` is given each run as it ends, since only the first is kept whole."""
    flown(first := run_scenario(scenario, 0))
    metrics = [first.metrics]
    for seed in range(1, seeds):
        flown(run := run_scenario(scenario, seed))
        metrics.append(run.metrics)
    return Runs(first, metrics)

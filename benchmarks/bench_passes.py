"""The dipole from LightSail 2's real passes, with the days fitted apart, once compiled."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flinders.app.offline.dipole.source import open_log
from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.orbits.elements import read_elements

from .figure import Figure, best_time_s, data

MISSION = Path(__file__).parents[1] / "docs" / "examples" / "lightsail2-tumble.toml"
JULY_6_S, JULY_13_S = 1_562_371_200, 1_562_976_000


def measure() -> Iterator[Figure]:
    mission, elements = load_mission(MISSION), read_elements(data("lightsail2-tumble/lightsail2.tle"))
    log = open_log(data("lightsail2-operator/frames.txt"), mission, None, JULY_6_S, JULY_13_S).log.in_order()
    assert log.rod_drive is not None
    idle = log.take(np.abs(log.rod_drive).max(axis=1) < 0.2)
    stretches = np.split(np.arange(len(idle)), np.flatnonzero(np.diff(idle.time_s) > 60) + 1)
    passes = sorted(stretches, key=len)[-27:]

    def time_s(chosen: list[np.ndarray]) -> float:
        def estimate() -> None:
            found = estimate_dipole(idle.take(np.concatenate(chosen)), mission.spec.spacecraft, elements).estimate
            assert found.passes_used >= len(chosen) - 1, found.reasons

        return best_time_s(estimate, 2)

    few_s, all_s = time_s(passes[1::3]), time_s(passes)
    yield Figure("Dipole from 27 real passes", f"{all_s:.1f} s", "under 10 s", all_s < 10)
    yield Figure("The same against 9 of them", f"{all_s / few_s:.1f} times as long", "3 times", all_s / few_s < 3.6)

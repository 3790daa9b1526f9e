"""The dipole smoother, once compiled, and the momentum balance, each with every check of its inputs."""

import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.physics.elements import ElementHistory
from flinders.core.sim.models.snap1.telemetry import gather
from flinders.core.sim.run import Flight
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.drivers.files.orbits.elements import read_elements
from flinders.drivers.files.tables.attitude_log import read_attitude_log

from .figure import Figure, Skipped, best_time_s, data

ROWS = 1700


def measure() -> Iterator[Figure]:
    yield from wheeled_figures()
    scenario = load_scenario("snap1-initial")
    sent = Flight(scenario, 0).advance(10 * ROWS)["attitude"]
    log = AttitudeLog(sent["time_s"], gather(sent, "mag_{}"), gather(sent, "rod_{}"), sent["wheel_rpm"][:, None])
    elements = ElementHistory([scenario.settings.element_set()])
    short_s, long_s = _time_s(log.take(slice(ROWS)), elements), _time_s(log, elements)
    yield Figure("Dipole from 1,700 simulated rows", f"{short_s:.2f} s", "under 2 s", short_s < 2)
    ratio = long_s / short_s
    yield Figure("Dipole from 17,000 rows", f"{long_s:.1f} s, {ratio:.1f} times as long", "about 10 times", ratio < 13)
    for name in ("nadir", "compass"):
        taken_s = _time_s(
            read_attitude_log(data(f"dipole-logs/{name}.csv")), read_elements(data(f"dipole-logs/{name}.tle"))
        )
        yield Figure(f"Dipole from Basilisk's {name} log, 1,700 rows", f"{taken_s:.2f} s", "under 2 s", taken_s < 2)


def wheeled_figures() -> Iterator[Figure]:
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "fixtures"))
    try:
        basilisk = import_module("basilisk_wheeled")
        flight = basilisk.fly(basilisk.draw("sun6u", 0), hours=72)
    except ImportError:
        raise Skipped("Basilisk is not installed") from None

    def time_s(days: int) -> float:
        log = flight.log.between(None, flight.log.time_s[0] + days * 86_400)

        def estimate() -> None:
            found = estimate_dipole(log, flight.spacecraft, flight.elements).estimate
            assert found.method == "momentum" and found.determined.all(), found.reasons

        return best_time_s(estimate)

    day_s, longer_s = time_s(1), time_s(3)
    yield Figure("Dipole from a day of three wheels, rows 10 s apart", f"{day_s:.2f} s", "under 1 s", day_s < 1)
    ratio = longer_s / day_s
    yield Figure("The same from three days", f"{longer_s:.1f} s, {ratio:.1f} times as long", "about 3 times", ratio < 4)


def _time_s(log: AttitudeLog, elements: ElementHistory) -> float:
    spacecraft = load_mission("snap1").spec.spacecraft

    def estimate() -> None:
        found = estimate_dipole(log, spacecraft, elements).estimates["smoother"]
        assert found.determined.all(), found.reasons

    return best_time_s(estimate)

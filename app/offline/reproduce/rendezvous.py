"""SNAP-1's attempt to meet Tsinghua-1 (Steyn and Hashida, 2001), beside the planner's."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ....core.analysis.orbit.epicycle import Epicycle
from ....core.analysis.orbit.phasing import plan_phasing
from ....core.analysis.orbit.rehearsal import RendezvousFlight, fly_rendezvous
from ....core.arrays import Floats
from ....core.physics.constants import DAY_S
from ....core.progress import Progress
from ....core.report.html import Chart, Line, ReportSection, ReportTable
from ..defaults import example_propulsion, example_situation

SNAP1_SITUATION, SNAP1_PROPULSION = example_situation(), example_propulsion()

DAYS = 200
MATCHED_M = 200.0


class Case(NamedTuple):
    """The truth, which the planner is not told. `efficiency` is the share of a firing's nominal impulse."""

    decay_m_day: float
    efficiency: float = 1.0
    laps: bool = False

    @property
    def label(self) -> str:
        weak = f", thrust {self.efficiency:.0%}" if self.efficiency != 1 else ""
        return f"{self.decay_m_day:g} m/day{weak}{', long way round' if self.laps else ''}"

    def fly(self, seed: int = 0) -> RendezvousFlight:
        truth = replace(SNAP1_SITUATION, decay_m_s=-self.decay_m_day / DAY_S)
        return fly_rendezvous(truth, SNAP1_PROPULSION, DAYS, efficiency=self.efficiency, laps=self.laps, seed=seed)


CASES = (Case(4), Case(8), Case(6, efficiency=0.77), Case(6, laps=True))


def sections(seeds: int, progress: Progress | None = None) -> list[ReportSection]:
    """Each case is flown once, whatever `seeds` is: a week of fixes leaves little of their noise."""
    flights = {}
    for done, case in enumerate(CASES):
        if progress:
            progress(done / len(CASES), f"Flying the rendezvous at {case.label}")
        flights[case.label] = case.fly()
    start_s = SNAP1_SITUATION.time_s

    def chart(title: str, unit: str, values: Callable[[RendezvousFlight], Floats]) -> Chart:
        lines = [Line(label, (flight.times_s - start_s) / DAY_S, values(flight)) for label, flight in flights.items()]
        return Chart(title, "days from 15 August 2000", unit, lines)

    method = (
        "In August 2000 SNAP-1 was 1.5 km below Tsinghua-1 and 90° ahead. From there each case is flown on a numerical "
        "propagator (J2 to J4, J22 and steady drag), with an assumed 3 m/s of propellant in 3 s firings of 50 mN. The "
        "planner sees only 5.5 hours of fixes a day, with 15 m of noise and 2 % wild, and plans again after each quiet "
        "week. It is told neither the relative decay nor the true thrust, and may fire in either direction. The real "
        "mission met drag that varied, and ran out of butane: these flights are the easier problem."
    )
    blocks: list[str | ReportTable | Chart] = [
        method,
        _outcomes(flights),
        chart("Separation", "km", lambda flight: flight.separation_m / 1e3),
        chart("SNAP-1's semi-major axis less Tsinghua-1's", "m", lambda flight: flight.delta_a_m),
        _forecasts(),
    ]
    return [ReportSection("SNAP-1: rendezvous with Tsinghua-1", blocks)]


def _outcomes(flights: dict[str, RendezvousFlight]) -> ReportTable:
    rows: list[list[object]] = [["Paper: as flown", "about 2,000 km", "not given", "209", "all of it", "not given"]]
    for label, flight in flights.items():
        best = flight.best_approach(MATCHED_M)
        day = (best.time_s - SNAP1_SITUATION.time_s) / DAY_S
        closest = [f"{best.separation_m / 1e3:,.0f} km", f"{best.delta_a_m:+,.0f} m", f"{day:.0f}"]
        rows.append([f"Ours: {label}", *closest, f"{flight.used_m_s:.2f} m/s", flight.plans])
    header = ["Case", "Closest approach", "Difference in semi-major axis", "Day", "Propellant used", "Plans"]
    return ReportTable(
        header, rows, f"The aim is 300 km, and {MATCHED_M:.0f} m in semi-major axis, within {DAYS} days."
    )


def _forecasts() -> ReportTable:
    poor = plan_phasing(SNAP1_SITUATION, replace(SNAP1_PROPULSION, available_m_s=0.5), DAYS * DAY_S, laps=False)
    orbit = Epicycle(SNAP1_SITUATION.time_s, SNAP1_SITUATION.semi_major_axis_m, math.radians(98.1), 0.0, 0.0)
    rows = [
        [
            "Period of the eccentricity's cycle",
            "about 115 days",
            f"{math.tau / abs(orbit.perigee_rate_rad_s) / DAY_S:.0f} days",
        ],
        ["With only 0.5 m/s, at 6 m/day", "", f"needs {poor.needed_m_s:.2f} m/s, lacks {poor.shortfall_m_s:.2f} m/s"],
    ]
    return ReportTable(["Known before any firing", "Paper", "Ours"], rows)

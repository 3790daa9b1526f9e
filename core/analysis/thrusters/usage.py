"""What the thrusters have cost, and how long they will last, from telemetry."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...mission.mission import Mission
from ...telemetry.series import Sample, Telemetry

RECENT_S = 600.0
POWER_WINDOW_S = 10.0


def kinetic_energy_j(inertia_kg_m2: Floats, rates_deg_s: Floats) -> Floats:
    """The energy of rotation at each body rate."""
    rates_rad_s = np.radians(rates_deg_s)
    return 0.5 * np.sum(rates_rad_s @ inertia_kg_m2 * rates_rad_s, axis=-1)


class DerivedSeries:
    """A function of several series, for a plot: `combine(times_s, columns)` on the first one's times.

    Each value may depend on the `reach_s` before it. Zoomed out, it works on the series' envelopes, and so is cheap.
    """

    def __init__(
        self,
        telemetry: Telemetry,
        names: Sequence[str],
        combine: Callable[[Floats, Floats], Floats],
        reach_s: float = 0,
    ) -> None:
        self._telemetry, self._names, self._combine, self._reach_s = telemetry, names, combine, reach_s

    def envelope(self, name: str, start_s: float, end_s: float, pixels: int, /) -> tuple[Floats, Floats]:
        return self._derive(
            [self._telemetry.envelope(one, start_s - self._reach_s, end_s, pixels) for one in self._names]
        )

    def samples(self, name: str, start_s: float, end_s: float, /) -> tuple[Floats, Floats]:
        times_s, values = self._derive(
            [self._telemetry.samples(one, start_s - self._reach_s, end_s) for one in self._names]
        )
        return times_s[times_s >= start_s], values[times_s >= start_s]

    def latest(self, name: str, at_s: float | None = None, /) -> Sample | None:
        if (first := self._telemetry.latest(self._names[0], at_s)) is None:
            return None
        values = self.samples(name, first.time_s, first.time_s)[1]
        return Sample(first.time_s, float(values[-1])) if len(values) and math.isfinite(values[-1]) else None

    def is_stale(self, name: str, now_s: float, /) -> bool:
        return self._telemetry.is_stale(self._names[0], now_s)

    def _derive(self, series: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        if not all(len(times_s) for times_s, _ in series):
            return np.empty(0), np.empty(0)
        times_s = series[0][0]
        with np.errstate(all="ignore"):
            return times_s, self._combine(times_s, np.column_stack([np.interp(times_s, *one) for one in series]))


def kinetic_energy_uj(mission: Mission, telemetry: Telemetry, role: str) -> DerivedSeries | None:
    """From one of the rate roles. None if the mission lacks it, or the inertia."""
    inertia = mission.spec.spacecraft.inertia_matrix_kg_m2()
    if inertia is None or not mission.has_role(role):
        return None
    return DerivedSeries(telemetry, mission.role_series(role), lambda _, rates: kinetic_energy_j(inertia, rates) * 1e6)


def power_w(mission: Mission, telemetry: Telemetry) -> DerivedSeries | None:
    """The mean over the seconds before each sample. It comes from the counters, so a lost packet loses no shot."""
    energies_j = [thruster.energy_j or 0.0 for thruster in mission.spec.spacecraft.thrusters]
    counters = mission.role_series("thruster_count")
    if not any(energies_j) or len(counters) != len(energies_j):
        return None

    def power(times_s: Floats, counts: Floats) -> Floats:
        spent_j = counts @ energies_j
        window_s = max(POWER_WINDOW_S, 4 * float(times_s[-1] - times_s[0]) / len(times_s))
        earlier = np.maximum(np.searchsorted(times_s, times_s - window_s, "right") - 1, 0)
        watts = (spent_j - spent_j[earlier]) / (times_s - times_s[earlier])
        return np.where(watts >= 0, watts, np.nan)

    return DerivedSeries(telemetry, counters, power, reach_s=6 * POWER_WINDOW_S)


@dataclass(frozen=True)
class Usage:
    """Arrays have an entry for each thruster. NaN is not known, and an infinite life means no recent firing.

    `life_s` is that of all the propellant at the recent rate. `first_empty_s` is for thrusters that each have an equal
    share of their own, as pulsed plasma thrusters do.
    """

    counts: Floats
    shots_per_s: Floats
    enabled: Bools
    used_kg: float
    left_kg: float
    life_s: float
    first_empty_s: float


def usage_at(mission: Mission, telemetry: Telemetry, at_s: float | None = None) -> Usage:
    """What each thruster has spent by `at_s`, from the counts in telemetry."""
    spacecraft = mission.spec.spacecraft
    numbers = range(1, len(spacecraft.thrusters) + 1)
    counts = np.array([_number(telemetry.latest(f"@thruster_count.{number}", at_s)) for number in numbers])
    shots_per_s = np.array([_recent_rate(telemetry, f"@thruster_count.{number}", at_s) for number in numbers])
    per_shot_kg = np.array([thruster.propellant_per_shot_kg or math.nan for thruster in spacecraft.thrusters])
    launch_kg = math.nan if spacecraft.propellant_kg is None else spacecraft.propellant_kg
    used_kg, left_kg = float(counts @ per_shot_kg), _number(telemetry.latest("@propellant", at_s))
    used_kg = launch_kg - left_kg if math.isnan(used_kg) else used_kg
    left_kg = float(np.maximum(launch_kg - used_kg, 0)) if math.isnan(left_kg) else left_kg
    with np.errstate(divide="ignore", invalid="ignore"):
        life_s = left_kg / (shots_per_s @ per_shot_kg)
        each_life_s = np.maximum(launch_kg / len(counts) / per_shot_kg - counts, 0) / shots_per_s
    enabled = enabled_thrusters(telemetry, len(numbers), at_s)
    return Usage(counts, shots_per_s, enabled, used_kg, left_kg, float(life_s), float(each_life_s.min()))


def enabled_thrusters(telemetry: Telemetry, count: int, at_s: float | None = None) -> Bools:
    """A thruster of which telemetry says nothing is taken to be enabled."""
    names = (f"@thruster_enabled.{number}" for number in range(1, count + 1))
    return np.array([_number(telemetry.latest(name, at_s)) != 0 for name in names], dtype=bool)


def _number(sample: Sample | None) -> float:
    return math.nan if sample is None or isinstance(sample.value, str) else float(sample.value)


def _recent_rate(telemetry: Telemetry, counter: str, at_s: float | None) -> float:
    """Steps down are resets of the counter, and count as no shots."""
    if (newest := telemetry.latest(counter, at_s)) is None:
        return math.nan
    earlier = telemetry.latest(counter, newest.time_s - RECENT_S)
    times_s, counts = telemetry.samples(counter, earlier.time_s if earlier else newest.time_s - RECENT_S, newest.time_s)
    if len(times_s) < 2 or times_s[-1] == times_s[0]:
        return math.nan
    return float(np.maximum(np.diff(counts), 0).sum() / (times_s[-1] - times_s[0]))

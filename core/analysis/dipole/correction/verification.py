"""Compares pointing before and after new biases, and both with what the rehearsal predicted."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ....mission.mission import Mission
from ....telemetry.series import Telemetry
from ...logs.attitude_log import filled
from .pointing import FIGURES, Pointing, figure_text
from .rehearsal import SETTLING_ORBITS, Rehearsal

Span = tuple[float, float]

_LOOK_BACK_S = 2 * 86_400.0
_MOST_ORBITS = 8.0
_AS_PREDICTED = 2.0  # a factor, either way


@dataclass(frozen=True)
class Verification:
    """Pointing as measured before new biases, and after them."""

    before: Span
    after: Span
    """Empty, and in the future, while the spacecraft settles."""
    whole: Pointing
    """From the start of one span to the latest telemetry in the other."""
    before_figures: Floats
    after_figures: Floats
    true_figures: tuple[Floats, Floats] | None
    """Before and after, where a simulator sends its truth: the onboard angles can flatter."""
    wait_s: float
    """Until an orbit has been measured after the change. Zero once it has."""

    def rows(self, rehearsal: Rehearsal | None) -> tuple[list[str], list[list[str]]]:
        """A header, and a row for each figure."""
        columns = {"Before": [figure_text(value) for value in self.before_figures]}
        if rehearsal and rehearsal.flown:
            columns["Predicted"] = [rehearsal.with_biases.text(figure) for figure in range(len(FIGURES))]
        columns["After, so far" if self.wait_s else "After"] = [figure_text(value) for value in self.after_figures]
        if self.true_figures:
            pairs = zip(*self.true_figures, strict=True)
            columns["Simulator's truth"] = [f"{figure_text(old)} → {figure_text(new)}" for old, new in pairs]
        return ["", *columns], [list(row) for row in zip(FIGURES, *columns.values(), strict=True)]

    def judged(self) -> int | None:
        """The figure to judge by: roll, or failing that the wheel's swing."""
        known = (self.before_figures > 0) & (self.after_figures > 0)
        return next((figure for figure in (0, 3) if known[figure]), None)

    @property
    def improvement(self) -> float:
        figure = self.judged()
        return np.nan if figure is None else float(self.before_figures[figure] / self.after_figures[figure])

    def verdict(self, rehearsal: Rehearsal | None) -> str:
        if self.wait_s:
            return f"Too early to judge: it needs {np.ceil(self.wait_s / 60):.0f} min more of telemetry."
        if (figure := self.judged()) is None:
            return "There are no angles or wheel speeds in both spans to compare."
        name, unit = ("Roll σ", "°") if figure == 0 else ("Wheel swing", " rpm")
        old, new, ratio = self.before_figures[figure], self.after_figures[figure], self.improvement
        change = f"{ratio:.1f} times better" if ratio > 1.2 else "worse" if ratio < 1 / 1.2 else "much the same"
        text = f"{name} went from {figure_text(old)}{unit} to {figure_text(new)}{unit}: {change}."
        if rehearsal is None or not rehearsal.flown:
            return text
        predicted = rehearsal.with_biases.median[figure]
        text += f" The rehearsal predicted {figure_text(predicted)}{unit}"
        if new > _AS_PREDICTED * predicted:
            return f"{text}, under half of that: estimate again from the new telemetry."
        return f"{text}, so it is better than expected." if new < predicted / _AS_PREDICTED else f"{text}."


def spans_about_uplink(
    mission: Mission, telemetry: Telemetry, now_s: float, orbit_s: float
) -> tuple[Span, Span] | None:
    """Around the latest change of the reported biases. None if they have not changed."""
    time_s, reported_s = _table(telemetry, mission.role_series("rod_bias"), (now_s - _LOOK_BACK_S, now_s))
    changes_s = time_s[1:][(np.abs(np.diff(reported_s, axis=0)) > 1e-6).any(axis=1)]
    if not changes_s.size:
        return None
    changed_s, settling_s = float(changes_s[-1]), SETTLING_ORBITS * orbit_s
    steady_s = min(changes_s[-2] + settling_s, (changes_s[-2] + changed_s) / 2) if changes_s.size > 1 else time_s[0]
    before = max(float(steady_s), changed_s - _MOST_ORBITS * orbit_s), changed_s
    return before, (changed_s + settling_s, min(now_s, changed_s + settling_s + _MOST_ORBITS * orbit_s))


def verify(mission: Mission, telemetry: Telemetry, before: Span, after: Span, least_s: float = 0.0) -> Verification:
    """Measures pointing over the spans before and after new biases.

    `least_s` is how long `after` must be for a verdict.
    """

    def figures(role: str) -> tuple[Floats, Floats]:
        old, new = (_pointing(mission, telemetry, role, span).figures() for span in (before, after))
        return old, new

    return Verification(
        before,
        after,
        _pointing(mission, telemetry, "angles", (before[0], max(after[1], before[1]))),
        *figures("angles"),
        figures("true_angles") if mission.has_role("true_angles") else None,
        max(least_s - (after[1] - after[0]), 0.0),
    )


def _pointing(mission: Mission, telemetry: Telemetry, role: str, span: Span) -> Pointing:
    time_s, angles_deg = _table(telemetry, mission.role_series(role), span)
    wheel_s, wheels_rpm = _table(telemetry, mission.role_series("wheel_speed"), span)
    if not wheel_s.size:
        return Pointing(time_s, angles_deg.reshape(-1, 3), np.full(len(time_s), np.nan))
    busiest = wheels_rpm[:, np.argmax(np.ptp(wheels_rpm, axis=0))]
    if not time_s.size:
        return Pointing(wheel_s, np.full((len(wheel_s), 3), np.nan), busiest)
    return Pointing(time_s, angles_deg, np.interp(time_s, wheel_s, busiest))


def _table(telemetry: Telemetry, names: list[str], span: Span) -> tuple[Floats, Floats]:
    """The series side by side, at the times of the first."""
    series = [telemetry.samples(name, *span) for name in names] if span[0] < span[1] else []
    if not series:
        return np.empty(0), np.empty((0, 3))
    return series[0][0], np.hstack([filled(time_s, values[:, None], series[0][0]) for time_s, values in series])

"""Compares pointing and the wheels before and after new biases, and both with what the rehearsal predicted."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....mission.mission import Mission
from ....mission.spacecraft import Spacecraft
from ....physics.elements import ElementHistory
from ....telemetry.series import Telemetry
from ...logs.attitude_log import AttitudeLog, filled
from ..estimators.rows import rod_moments_am2, wheel_momentum_nms, wheel_vectors_nms
from .dumping import bias_change
from .pointing import Pointing, figure_text
from .rehearsal import SETTLING_ORBITS, Rehearsal

Span = tuple[float, float]

LOOK_BACK_S = 2 * 86_400.0
_USUAL_ORBIT_S = 5800.0
_MOST_ORBITS = 8.0
_AS_PREDICTED = 2.0  # a factor, either way
_JUDGED = {4: ("The wheels' peak momentum", " mN m s"), 0: ("Roll σ", "°"), 3: ("Wheel swing", " rpm")}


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
        """A header, and a row for each figure that was measured."""
        names = self.whole.figure_names
        columns = {"Before": [figure_text(value) for value in self.before_figures]}
        if rehearsal and set(names) & set(rehearsal.figure_names):
            places = map(rehearsal.predicted, names)
            columns["Predicted"] = ["—" if place is None else rehearsal.with_biases.text(place) for place in places]
        columns["After, so far" if self.wait_s else "After"] = [figure_text(value) for value in self.after_figures]
        if self.true_figures:
            pairs = zip(*self.true_figures, strict=True)
            columns["Simulator's truth"] = [f"{figure_text(old)} → {figure_text(new)}" for old, new in pairs]
        rows = zip(names, *columns.values(), strict=True)
        return ["", *columns], [list(row) for row in rows if row[1] != "—" or np.isnan(self.before_figures).all()]

    def judged(self) -> int | None:
        """The figure to judge by: the momentum of several wheels; or roll, or failing that the wheel's swing."""
        known = (self.before_figures > 0) & (self.after_figures > 0)
        return next((figure for figure in _JUDGED if figure < len(known) and known[figure]), None)

    @property
    def improvement(self) -> float:
        figure = self.judged()
        return np.nan if figure is None else float(self.before_figures[figure] / self.after_figures[figure])

    def verdict(self, rehearsal: Rehearsal | None) -> str:
        if self.wait_s:
            return f"Too early to judge: it needs {np.ceil(self.wait_s / 60):.0f} min more of telemetry."
        if (figure := self.judged()) is None:
            return "There are no angles or wheel speeds in both spans to compare."
        name, unit = _JUDGED[figure]
        old, new, ratio = self.before_figures[figure], self.after_figures[figure], self.improvement
        change = f"{ratio:.1f} times better" if ratio > 1.2 else "worse" if ratio < 1 / 1.2 else "much the same"
        text = f"{name} went from {figure_text(old)}{unit} to {figure_text(new)}{unit}: {change}."
        if rehearsal is None or (place := rehearsal.predicted(self.whole.figure_names[figure])) is None:
            return text
        predicted = rehearsal.with_biases.median[place]
        text += f" The rehearsal predicted {figure_text(predicted)}{unit}"
        if new > _AS_PREDICTED * predicted:
            return f"{text}, under half of that: estimate again from the new telemetry."
        return f"{text}, so it is better than expected." if new < predicted / _AS_PREDICTED else f"{text}."


def orbit_period_s(elements: ElementHistory | None, time_s: float) -> float:
    """With no elements, that of a usual low orbit."""
    return elements.nearest(time_s).period_s if elements else _USUAL_ORBIT_S


def spans_about_uplink(
    mission: Mission, telemetry: Telemetry, now_s: float, orbit_s: float
) -> tuple[Span, Span] | None:
    """Around the latest change of the reported biases. None if they have not changed."""
    time_s, reported_s = _table(telemetry, mission.role_series("rod_bias"), (now_s - LOOK_BACK_S, now_s))
    changes_s = time_s[1:][(np.abs(np.diff(reported_s, axis=0)) > 1e-6).any(axis=1)]
    if not changes_s.size:
        return None
    settling_s = SETTLING_ORBITS * orbit_s
    steady_s = min(changes_s[-2] + settling_s, changes_s[-2:].mean()) if changes_s.size > 1 else time_s[0]
    return _spans_about(float(changes_s[-1]), float(steady_s), now_s, orbit_s)


def _spans_about(changed_s: float, steady_s: float, now_s: float, orbit_s: float) -> tuple[Span, Span]:
    settled_s = changed_s + SETTLING_ORBITS * orbit_s
    before = max(steady_s, changed_s - _MOST_ORBITS * orbit_s), changed_s
    return before, (settled_s, min(now_s, settled_s + _MOST_ORBITS * orbit_s))


def verify_change_in(log: AttitudeLog, spacecraft: Spacecraft, orbit_s: float) -> Verification | None:
    """Around a change of bias that shows in the rods' own drive. None if the log, which is in order, shows none.

    Raises `InputError` if the rods or the wheels are not described.
    """
    if log.rod_drive is None:
        return None
    tables = wheel_momentum_nms(log, spacecraft), log.field_nt, rod_moments_am2(log, spacecraft)
    rows = log.has_field & np.isfinite(np.hstack(tables)).all(axis=1)
    if (row := bias_change(*(each[rows] for each in tables))) is None:
        return None
    before, after = _spans_about(float(log.time_s[rows][row]), float(log.time_s[0]), float(log.time_s[-1]), orbit_s)

    def pointing(span: Span) -> Pointing:
        return _logged_pointing(log.between(*span), spacecraft)

    figures, wait_s = (pointing(span).figures() for span in (before, after)), max(orbit_s - after[1] + after[0], 0.0)
    return Verification(
        before, after, pointing((before[0], log.time_s[-1])), next(figures), next(figures), None, wait_s
    )


def verify_logs(before: AttitudeLog, after: AttitudeLog, spacecraft: Spacecraft) -> Verification:
    """Compares two whole logs, each in order: one from before new biases, and one from after they have settled.

    Raises `InputError` unless the second is the later.
    """
    if not (len(before) and len(after)) or after.time_s[0] < before.time_s[-1]:
        raise InputError("the log to verify with must start after the estimate's log ends.", after.source)
    old, new = (_logged_pointing(log, spacecraft) for log in (before, after))
    if old.wheels_nms is None or new.wheels_nms is None:
        old, new = (replace(each, wheels_nms=None) for each in (old, new))
    whole = old.followed_by(new)
    first, second = ((float(log.time_s[0]), float(log.time_s[-1])) for log in (before, after))
    return Verification(first, second, whole, old.figures(), new.figures(), None, 0.0)


def verify(
    mission: Mission,
    telemetry: Telemetry,
    before: Span,
    after: Span,
    least_s: float = 0.0,
    spacecraft: Spacecraft | None = None,
) -> Verification:
    """Measures pointing and the wheels over the spans before and after new biases.

    `least_s` is how long `after` must be for a verdict. `spacecraft` is by default the mission's.
    """
    wheels = mission.role_series("wheel_speed")

    def pointing(span: Span, role: str = "angles") -> Pointing:
        time_s, angles_deg = _table(telemetry, mission.role_series(role), span)
        wheel_s, wheel_rpm = _table(telemetry, wheels, span)
        if not time_s.size:
            time_s, angles_deg = wheel_s, np.full((len(wheel_s), 3), np.nan)
        wheel_rpm = filled(wheel_s, wheel_rpm, time_s) if wheel_s.size else np.full((len(time_s), len(wheels)), np.nan)
        return _pointing(time_s, angles_deg, wheel_rpm, spacecraft or mission.spec.spacecraft)

    truth = None
    if mission.has_role("true_angles"):
        truth = pointing(before, "true_angles").figures(), pointing(after, "true_angles").figures()
    whole, wait_s = pointing((before[0], max(after[1], before[1]))), max(least_s - (after[1] - after[0]), 0.0)
    return Verification(before, after, whole, pointing(before).figures(), pointing(after).figures(), truth, wait_s)


def _logged_pointing(log: AttitudeLog, spacecraft: Spacecraft) -> Pointing:
    angles_deg = np.full((len(log), 3), np.nan) if log.angles_deg is None else log.angles_deg
    wheel_rpm = np.empty((len(log), 0)) if log.wheel_rpm is None else filled(log.time_s, log.wheel_rpm)
    return _pointing(log.time_s, angles_deg, wheel_rpm, spacecraft)


def _pointing(time_s: Floats, angles_deg: Floats, wheel_rpm: Floats, spacecraft: Spacecraft) -> Pointing:
    """`wheel_rpm` has a column for each wheel."""
    count = wheel_rpm.shape[1]
    busiest = wheel_rpm[:, np.argmax(np.ptp(wheel_rpm, axis=0))] if wheel_rpm.size else np.full(len(time_s), np.nan)
    several = 1 < count == len(spacecraft.wheels)
    return Pointing(time_s, angles_deg, busiest, wheel_rpm @ wheel_vectors_nms(count, spacecraft) if several else None)


def _table(telemetry: Telemetry, names: list[str], span: Span) -> tuple[Floats, Floats]:
    """The series side by side, at the times of the first."""
    series = [telemetry.samples(name, *span) for name in names] if span[0] < span[1] else []
    if not series:
        return np.empty(0), np.empty((0, 3))
    return series[0][0], np.hstack([filled(time_s, values[:, None], series[0][0]) for time_s, values in series])

"""Works out where a rotator can be sent, from the limits that `rotctld` reports.

Hamlib adds its offset to an angle before it checks the limits, yet reports the limits with the offset added too, and
does not report the offset. Some of its back ends also claim negative azimuths, and then add a turn to them.
"""

from dataclasses import dataclass

from ...core.analysis.passes.rotator import Travel

Span = tuple[float, float]
Limits = tuple[Span, Span]
"""Least and greatest azimuth, then elevation, in degrees."""

_ADDS_A_TURN = (*range(600, 700), 801)  # Yaesu's GS-232 and its imitators, and Heathkit's HD 1780.
_SAME_DEG = 0.01
_ROUNDING_DEG = 0.02  # Angles are sent with two decimals, and Hamlib adds the offset in single precision.


@dataclass(frozen=True)
class ReportedLimits:
    """`limits` are from `dump_state`, and `model_limits` from `dump_caps`, which knows no offset or configuration."""

    model: int
    limits: Limits
    model_limits: Limits | None = None
    south_zero: bool = False

    def travel(self, given: Travel | None = None) -> Travel:
        """True bearings and elevations. `given` narrows the controller's limits; `InputError` if nothing is left."""
        given = given or Travel(-720, 720, -90, 270)
        model_azimuth, model_elevation = self.model_limits or (None, None)
        given_azimuth = given.min_azimuth_deg, given.max_azimuth_deg
        least, most = _reach(self.limits[0], model_azimuth, given_azimuth, self.model in _ADDS_A_TURN)
        elevation = _reach(self.limits[1], model_elevation, (given.min_elevation_deg, given.max_elevation_deg), False)
        return Travel(least - 180 * self.south_zero, most - 180 * self.south_zero, *elevation)


def _reach(reported: Span, model: Span | None, given: Span, adds_a_turn: bool) -> Span:
    """The angles that are safe whichever of the possible offsets is the true one."""
    spans = []
    for offset in _possible_offsets(reported, model):
        least, most = max(reported[0] - offset, given[0]), min(reported[1] - offset, given[1])
        if adds_a_turn and most > 360 - _SAME_DEG:  # With less, negative angles are those of a stop in the south.
            least = max(least, 0)
        margin = _ROUNDING_DEG if offset and most - least > 1 else 0
        spans.append((least - offset + margin, most - offset - margin))
    return max(least for least, _ in spans), min(most for _, most in spans)


def _possible_offsets(reported: Span, model: Span | None) -> tuple[float, ...]:
    """An offset moves both limits alike: from the model's own, or else from the right angles that people configure."""
    if model:
        shift = reported[0] - model[0]
        # Whole right angles are rather a stop that was configured elsewhere, unless the model has room to spare.
        could_be_configured = abs(_past_right_angle(shift)) < _SAME_DEG and model[1] - model[0] <= 450
        if abs(reported[1] - model[1] - shift) < _SAME_DEG and not could_be_configured:
            return (shift,)
    low, high = map(_past_right_angle, reported)
    return (0.0, low) if abs(low - high) < _SAME_DEG else (0.0,)


def _past_right_angle(angle_deg: float) -> float:
    return (angle_deg + 45) % 90 - 45

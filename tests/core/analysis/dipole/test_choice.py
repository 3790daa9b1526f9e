import numpy as np
import pytest

from flinders.core.analysis.dipole.choice import choose_method
from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.mission.spacecraft import Spacecraft

UNBROKEN_S = np.arange(0.0, 6000.0, 5.0)
PASSES_S = UNBROKEN_S[UNBROKEN_S % 1500 < 400]


def log_of(time_s, turn_deg_s=0.1, wheels=0, attitude=False, gyro=False, rod_unit=None):
    angle, ones = np.radians(turn_deg_s * time_s), np.ones((len(time_s), 3))
    return AttitudeLog(
        time_s,
        3e4 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]),
        ones if rod_unit else None,
        np.ones((len(time_s), wheels)) if wheels else None,
        ones * [0, 0, turn_deg_s] if gyro else None,
        angles_deg=ones if attitude else None,
        rod_unit=rod_unit or "s",
    )


@pytest.mark.parametrize(
    ("log", "has_elements", "method", "words"),
    [
        (log_of(UNBROKEN_S, wheels=4, attitude=True, rod_unit="%"), True, "momentum", "4 wheels"),
        (log_of(PASSES_S, wheels=3, attitude=True, gyro=True), True, "momentum", "3 wheels"),
        (log_of(UNBROKEN_S, wheels=1, attitude=True, rod_unit="s"), True, "smoother", "pulsed"),
        (log_of(UNBROKEN_S, wheels=3), True, "smoother", "no attitude"),
        (log_of(UNBROKEN_S, 3.0, wheels=3, attitude=True), True, "smoother", "unbroken"),
        (log_of(PASSES_S, 2.0, gyro=True), True, "passes", "4 separate stretches"),
        (log_of(UNBROKEN_S[:12], 2.0, gyro=True), True, "passes", "one short stretch"),
        (log_of(UNBROKEN_S, 2.0, gyro=True), False, "passes", "orbit is not known"),
        (log_of(UNBROKEN_S, 20.0, gyro=True), True, "passes", "too fast"),
    ],
)
def test_the_method_follows_what_the_log_holds_and_says_why(log, has_elements, method, words):
    choice = choose_method(log, Spacecraft(), has_elements)
    assert choice.method == method
    assert words in choice.reason

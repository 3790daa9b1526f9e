import numpy as np
import pytest

from flinders.core.analysis.logs.stretches import fullest_stretch, next_stretch

DAY = 86400.0


def coverage_of(*runs):
    times_s = np.concatenate([np.arange(start_s, start_s + length_s, 7.0) for start_s, length_s in runs])
    return (lambda start_s, end_s, bins: np.histogram(times_s, bins, (start_s, end_s))[0]), (times_s[0], times_s[-1])


def test_a_continuous_recording_is_shown_whole():
    coverage, span = coverage_of((0, 2 * DAY))
    assert fullest_stretch(coverage, span) == span


def test_the_fullest_pass_is_found_in_a_year_of_silence():
    coverage, span = coverage_of((0, 100), (200 * DAY + 1234, 700), (365 * DAY, 200))
    assert fullest_stretch(coverage, span) == pytest.approx((200 * DAY + 1234, 200 * DAY + 1934), abs=25)


def test_lone_frames_hours_apart_are_shown_whole():
    coverage, span = coverage_of(*((hour * 3600.0, 1) for hour in range(0, 500, 5)))
    assert fullest_stretch(coverage, span) == span


def test_the_next_stretch_is_found_in_either_direction():
    coverage, _ = coverage_of((0, 300), (9 * DAY, 600), (30 * DAY, 100))
    assert next_stretch(coverage, DAY, 31 * DAY) == pytest.approx((9 * DAY, 9 * DAY + 600), abs=25)
    assert next_stretch(coverage, 29 * DAY, -1) == pytest.approx((9 * DAY, 9 * DAY + 600), abs=25)
    assert next_stretch(coverage, 10 * DAY, 29 * DAY) is None

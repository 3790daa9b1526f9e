from hypothesis import given
from hypothesis import strategies as st

from flinders.core.utc import parse_utc
from flinders.widgets.plot.ticks import time_ticks, value_ticks
from flinders.widgets.plot.time_view import TimeView


def labels(start, end, most=6):
    return [label for _, label in time_ticks(parse_utc(start), parse_utc(end), most)]


def test_midnight_names_the_day():
    assert labels("2020-02-28T22:30", "2020-02-29T01:30", 4) == ["23:00", "29 Feb", "01:00"]


def test_long_ranges_tick_at_the_start_of_months():
    assert labels("2019-11-10", "2020-03-05") == ["Dec 2019", "Jan 2020", "Feb 2020", "Mar 2020"]


@given(st.floats(-1e13, 1e13), st.floats(-6, 12), st.integers(0, 30))
def test_any_view_has_a_few_time_ticks_within_it(start_s, exponent, most):
    view = TimeView()
    view.show_range(start_s, start_s + 10**exponent)
    ticks = time_ticks(view.start_s, view.end_s, most)
    assert len(ticks) <= max(most, 1) + 2
    assert all(view.start_s - 1e-3 <= time_s <= view.end_s + 1e-3 for time_s, _ in ticks)


@given(st.floats(-1e9, 1e9), st.floats(-3, 12), st.integers(3, 10))
def test_no_two_value_ticks_read_alike(low, exponent, most):
    texts = [text for _, text in value_ticks(low, low + 10**exponent, most)]
    assert 2 <= len(set(texts)) == len(texts) <= max(most + 1, 5)

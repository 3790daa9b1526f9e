import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.core.typed import parse_number, read_command_time, read_number, read_numbers, read_time


@pytest.mark.parametrize(
    "text", ["-1,500", "1,5", "1.500,25", "1,500.25", "1 500", "1_500", "nan", "inf", "1e999", "١"]
)
def test_what_could_be_misread_is_no_number(text):
    with pytest.raises(InputError, match=r"^Mass: .* is not a number"):
        read_number(text, "Mass")


@given(st.integers(-(2**63), 2**64 - 1), st.sampled_from(["{}", "{}.0", " {:+} ", "{}0e-1", "{:#x}"]))
def test_a_whole_number_keeps_every_digit(number, form):
    assert parse_number(form.format(number)) == number


@given(st.floats(-1e15, 1e15))
def test_a_fraction_comes_back_as_it_was(number):
    assert parse_number(repr(number).replace("-", "−", 1)) == number


@pytest.mark.parametrize("text", ["1,2,-3.5", "1, 2, −3.5", "1 2 -3.5", "1.0,2.0, -3.5"])
def test_a_list_has_commas_or_spaces(text):
    assert read_numbers(text, (3, 6)) == (1, 2, -3.5)


@pytest.mark.parametrize("text", ["0,05 0,06 0,07", "1,500, 2,500, 3,500"])
def test_three_numbers_with_commas_in_them_are_not_taken_for_six(text):
    with pytest.raises(InputError, match="one number or two"):
        read_numbers(text, (3, 6))


@pytest.mark.parametrize("time", ["2001-09-09T01:46:40Z", "2001-09-09 03:46:40+02:00", "1000000000", 1e9])
def test_a_time_is_a_date_or_unix_seconds(time):
    assert read_time(str(time)) == read_command_time(time) == 1e9


@pytest.mark.parametrize("time", ["100", 3600.0, -5, "1970-01-01", 1.7e12, 1e300, float("nan"), "soon", ""])
def test_a_time_that_cannot_be_meant_is_refused(time):
    with pytest.raises(InputError, match=r"^start: "):
        read_command_time(time, "start")


def test_a_span_may_start_at_any_date_that_is_written_out():
    assert (read_time("1970-01-01"), read_time("19700102")) == (0, 86400)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.core.utc import format_utc, parse_utc


@given(st.integers(-(10**12), 4 * 10**12))
def test_a_time_survives_being_written_and_read(milliseconds):
    assert parse_utc(format_utc(milliseconds / 1000, 3)) == pytest.approx(milliseconds / 1000, abs=1e-6)


@pytest.mark.parametrize("text", ["2001-09-09T01:46:40Z", "2001-09-09 01:46:40 utc", "2001-09-09T03:46:40+02:00"])
def test_the_usual_iso_spellings_agree(text):
    assert parse_utc(text) == 1e9


def test_a_wrong_time_names_its_place():
    with pytest.raises(InputError, match=r"^--start: 'noon' is not a time"):
        parse_utc("noon", "--start")

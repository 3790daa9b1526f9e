from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.drivers.files.tables.dates import looks_like_time, parse_times

EVENING = datetime(2001, 2, 14, 18, 5, 9, tzinfo=UTC).timestamp()


def place(index):
    return f"row {index}"


@pytest.mark.parametrize(
    "text",
    [
        "2001-02-14T18:05:09Z",
        "2001-02-14 18:05:09 UTC",
        "2001-02-14 19:35:09+01:30",
        "2001/02/14 18:05:09",
        "20010214T180509",
        "2001-045T18:05:09",
        "2001:045:18:05:09",
        "14/02/2001 18:05:09",
        "14.02.01 18:05:09,000",
        "2/14/2001 6:05:09 PM",
        "14-Feb-01 18:05:09",
        "February 14th, 2001 at 6:05:09 pm",
        "Wed Feb 14 18:05:09 2001",
        "Wed, 14 Feb 2001 13:05:09 -0500",
    ],
)
def test_the_usual_spellings_give_the_same_time(text):
    assert parse_times([text], place).tolist() == [EVENING]


def test_day_and_month_that_could_be_swapped_are_refused_with_the_option_that_settles_it():
    with pytest.raises(InputError, match=r"row 0: .*--day-first or --month-first"):
        parse_times(["01/02/2001 00:00", "02/02/2001 00:00"], place)


def test_the_option_or_any_other_row_settles_the_order():
    february, january = (datetime(2001, *date, tzinfo=UTC).timestamp() for date in [(2, 1), (1, 2)])
    assert parse_times(["01/02/2001"], place, day_first=True)[0] == february
    assert parse_times(["01/02/2001"], place, day_first=False)[0] == january
    assert parse_times(["01/02/2001", "13/02/2001"], place)[0] == february
    assert parse_times(["01/02/2001", "01/13/2001"], place)[0] == january


def test_rows_that_disagree_on_the_order_are_refused():
    with pytest.raises(InputError, match="row 1"):
        parse_times(["13/02/2001", "02/13/2001"], place)


@pytest.mark.parametrize("text", ["2001-02-30", "2001-02-14 25:00:00", "12:00:00", "-17957.25", "mag_x_2001", "1.2.3"])
def test_other_text_is_no_date(text):
    assert not looks_like_time(text)


@given(st.datetimes(datetime(1960, 1, 1), datetime(2056, 1, 1)), st.sampled_from(["%d/%m/%Y", "%d %b %y", "%Y-%j"]))
def test_what_strftime_writes_is_read_back(moment, form):
    found = parse_times([moment.strftime(f"{form} %H:%M:%S.%f")], place, day_first=True)[0]
    assert found == pytest.approx(moment.replace(tzinfo=UTC).timestamp(), rel=0, abs=1e-6)


@given(st.text("0123456789-/:. TZ+apmFeb²", max_size=30))
def test_no_text_crashes_the_reader(text):
    assert looks_like_time(text) in (True, False)

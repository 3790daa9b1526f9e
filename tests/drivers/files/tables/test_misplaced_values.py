"""A value is never put under another's name, or in another's unit, without a word."""

import numpy as np
import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.drivers.files.tables.attitude_log import read_attitude_log
from flinders.drivers.files.tables.table import read_table

A, B, C, D = (f"2025-03-14T09:00:{step}0Z" for step in range(4))


def saved(folder, text):
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return folder / "log.csv"


@pytest.mark.parametrize(
    "text",
    [
        f'"time","a","b"\n"1",{A},5,7\n"2",{B},6,8',
        '"a" "b" "time"\n"1" 5 7 1741942800\n"2" 6 8 1741942810\n',
        "# time a b\n1.7419428e+09 5.0e+00 7\n1.74194281e+09 6.0e+00 8",
        "time,a,b\n2025-03-14 09:00:00,000,5,7\n2025-03-14 09:00:10,000,6,8",
    ],
)
def test_a_header_that_is_one_name_out_is_mended(tmp_path, text):
    table = read_table(saved(tmp_path, text))
    assert table.times(table.time_column()).tolist() == [1741942800, 1741942810]
    assert (table.numbers("a").tolist(), table.numbers("b").tolist()) == ([5, 6], [7, 8])


@pytest.mark.parametrize("text", [f"time,a,b\n{A},1,7\n{B},1,5,7\n{C},1,7", f"time a b\n{A} 1 7\n{B}   7\n{C} 1 7"])
def test_a_row_that_does_not_fit_the_header_is_named(tmp_path, text):
    assert "line 3 does not have one cell for each name" in read_table(saved(tmp_path, text)).assumptions[0]


@pytest.mark.parametrize(
    "later",
    [
        f"time,b,a\n{C},30,3\n{D},40,4",
        f"time,a,new,b\n{C},3,0,30\n{D},4,0,40",
        f"time,b,a\n{C},30,3\ntime,a,b\n{D},4,40",
    ],
)
def test_a_new_header_names_the_rows_below_it(tmp_path, later):
    path = saved(tmp_path, f"Bench log\ntime,a,b\n{A},1,10\n{B},2,20\n{later}\n")
    telemetry = open_telemetry(path)[1]
    assert [telemetry.samples(name)[1].tolist() for name in "ab"] == [[1, 2, 3, 4], [10, 20, 30, 40]]
    assert "left out: from line 6" in read_table(path).assumptions[0]


def test_series_with_one_name_are_told_apart_by_their_tags(tmp_path):
    rows = "".join(
        f"{when},{value},temp,power,{board}\n" for board, value in (("eps", 5), ("obc", 30)) for when in (A, B)
    )
    telemetry = open_telemetry(saved(tmp_path, f"_time,_value,_field,_measurement,board\n{rows}"))[1]
    assert [telemetry.samples(f"{board} temp")[1].tolist() for board in ("eps", "obc")] == [[5, 5], [30, 30]]


@pytest.mark.parametrize(
    ("note", "cell", "is_fill"),
    [("", "-1.0E31", True), ("# Missing value: -999", "-999", True), ("# Missing values: 12", "12", False)],
)
def test_a_fill_value_is_no_value(tmp_path, note, cell, is_fill):
    table = read_table(saved(tmp_path, f"{note}\ntime,a\n{A},1\n{B},{cell}\n"))
    assert np.isnan(table.numbers("a")).tolist() == [False, is_fill]
    assert bool(table.assumptions) == is_fill


def test_a_point_that_may_group_thousands_is_said(tmp_path):
    table = read_table(saved(tmp_path, f"Zeit;Drehzahl\n{A};980\n{B};1.250\n"))
    assert table.numbers(1).tolist() == [980, 1.25]
    assert "the point in 1.250" in table.assumptions[0]


@pytest.mark.parametrize("unit", ["[0.1 uT]", "(uT x10)", "[1e-7 T]"])
def test_a_unit_with_a_factor_does_not_pass_for_the_bare_unit(tmp_path, unit):
    path = saved(tmp_path, f"time,mag_x {unit},mag_y {unit},mag_z {unit}\n{A},200,100,300\n{B},200,100,300\n")
    assert "@field.x" not in open_telemetry(path)[1].names()
    with pytest.raises(InputError, match="not one of its units"):
        read_attitude_log(path)

"""A value is never put under another's name, or in another's unit, without a word."""

import numpy as np
import openpyxl
import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.drivers.files.tables.attitude_log import read_attitude_log
from flinders.drivers.files.tables.table import read_table
from flinders.drivers.recordings.opening import mission_for, read_frames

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


def log_of(cells, end="\n", note=""):
    return (
        note + "time,a,b\n" + "\n".join(f"{1741942800 + row},7,{cell}" for row, cell in enumerate(cells.split())) + end
    )


@pytest.mark.parametrize(
    "text",
    [
        log_of("3.70 3.71 3.72 3.7", ""),
        log_of("4012 4019 4013 40", ""),
        log_of("21.5 21.25 21.75 2", ""),
        log_of("1.5e-05 1.6e-05 1.7e-05 1.7", ""),
        log_of("1 2 3", "\n1741942803,7"),
        log_of("1 2 3", "\n17419"),
    ],
)
def test_a_last_line_that_was_cut_is_left_out_and_named(tmp_path, text):
    table = read_table(saved(tmp_path, text))
    assert len(table) == 3
    assert "line 5, the last, seems to be cut short" in table.assumptions[0]


@pytest.mark.parametrize(
    "text",
    [
        log_of("3.70 3.71 3.72 3.7"),
        log_of("3.70 3.71 3.72 3.7", "\r"),
        log_of("3.73 3.71 3.72 3.7", ""),
        log_of("1002 1001 1000 999", ""),
        log_of("65533 65534 65535 0", "", note="# Fill value: 65535\n"),
        log_of("9979 9989 9999 10009", note="# Fill value: 9999\n"),
        log_of("-9000 -9500 -9999 -10500"),
        log_of("0 999 -999 0"),
        log_of("1 2 3", "\n1741942803,7,"),
        log_of("1 2 3 4", "\n# end"),
    ],
)
def test_ordinary_values_are_taken_for_neither_cuts_nor_fills(tmp_path, text):
    table = read_table(saved(tmp_path, text))
    assert len(table) == 4
    assert not np.isnan(table.numbers("b")[:3]).any()
    assert not table.assumptions


@pytest.mark.parametrize("cells", ["21.5 -9999 -9999 21.7", "20000 -9999 -9999 20100", "3 -999.9 -999.9 4"])
def test_an_unstated_fill_far_from_its_neighbours_is_no_value(tmp_path, cells):
    table = read_table(saved(tmp_path, log_of(cells)))
    assert np.isnan(table.numbers("b")).tolist() == [False, True, True, False]
    assert "is taken as no value" in table.assumptions[0]


def test_a_formula_that_was_never_calculated_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "a", "b"], [A, 1, "=B2*2"], [B, 2, "=B3*2"]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert "the formula in C2 was never calculated" in read_table(tmp_path / "log.xlsx").assumptions[0]


def test_a_year_keeps_its_own_values_each_time_that_its_table_is_read(tmp_path):
    path, mission = saved(tmp_path, "year,doy,hour,x\n2025,73,9,1\n2025,73,10,2\n"), None
    for _ in range(2):
        mission = mission_for(path, mission)
        decoded = Pipeline(mission).decode(next(read_frames(path, mission)))
        assert decoded.time_s.tolist() == [1741942800, 1741946400]
        assert decoded.batches[0].values["year"].tolist() == [2025, 2025]


def test_only_a_name_with_several_sources_is_given_its_source(tmp_path):
    path = saved(tmp_path, f"time,device,name,value\n{A},eps,temp,1\n{A},obc,temp,2\n{B},eps,bus,3\n")
    assert {"eps temp", "obc temp", "bus"} <= mission_for(path).dictionary.parameters.keys()

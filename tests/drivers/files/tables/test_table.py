import gzip
import re
import tracemalloc
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.drivers.files.tables import grid as grid_module
from flinders.drivers.files.tables.grid import split_text
from flinders.drivers.files.tables.number_columns import fill_values
from flinders.drivers.files.tables.table import read_table, table_of

CLEAN = """utc,mag_x,rod
2001-02-14T06:00:00Z,-17957,1.25
2001-02-14T06:00:05Z,,-0.5
2001-02-14T06:00:10Z,17741,4
"""
TIMES_S = [982130400.0, 982130405.0, 982130410.0]
HEADER, _, BODY = CLEAN.partition("\n")
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("17957", "17.957").replace("17741", "17.741"),
    "declared delimiter": f"sep=;\n{SEMICOLONS}",
    "aligned with spaces": CLEAN.replace(",,", ",nan,").replace(",", "   "),
    "titles": f"Attitude log, pass 12\nExported,2001-02-15\n\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "case and spaces": f" UTC , Mag X ,ROD\n{BODY}",
    "commented header": f"# note\n# {CLEAN}",
    "repeated header": CLEAN.replace("\n2001-02-14T06:00:10", f"\n{HEADER}\n2001-02-14T06:00:10"),
    "total": f"{CLEAN}Total,-216,4.75\n",
    "typeset signs": CLEAN.replace(",-", ",−").replace(",,", ",n/a,"),
    "milliseconds": re.sub(r"2001.*:(\d\d)Z", r"9821304\g<1>000", CLEAN),
    "date beside time": CLEAN.replace("utc", "date,time").replace("2001-02-14T", "14.02.2001,").replace("Z", ""),
}


def table(text, **options):
    return table_of(split_text(text, "log.csv"), **options)


def assert_is_the_clean_table(found):
    assert found.times(found.time_column()).tolist() == TIMES_S
    np.testing.assert_array_equal(found.numbers("mag_x"), [-17957, np.nan, 17741])
    assert found.numbers("rod").tolist() == [1.25, -0.5, 4]


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_reads_like_the_clean_one(tmp_path, form):
    (tmp_path / "log").write_bytes(gzip.compress(FORMS[form].encode("utf-16")))
    assert_is_the_clean_table(read_table(tmp_path / "log"))


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the pass"])
    sheet = book.create_sheet("Data")
    sheet.append(["Attitude log"])
    sheet.append(HEADER.split(","))
    for second, *values in [(0, -17957, 1.25), (5, None, -0.5), (10, 17741, 4.0)]:
        sheet.append([datetime(2001, 2, 14, 6, 0, second), *values])
    book.save(tmp_path / "log.xlsx")
    found = read_table(tmp_path / "log.xlsx")
    assert_is_the_clean_table(found)
    assert found.where(1, "rod").endswith("log.xlsx, sheet Data, row 4, column rod")


def test_a_table_with_no_header_keeps_its_first_row():
    found = table(BODY)
    assert (found.has_header, found.headers, len(found)) == (False, ["column_1", "column_2", "column_3"], 3)


def test_a_row_of_units_joins_the_header():
    found = table(f"{HEADER}\n,nT,s\n{BODY}")
    assert (found.headers, len(found)) == (["utc", "mag_x [nT]", "rod [s]"], 3)


def test_the_header_of_a_table_of_words_is_known_by_the_expected_names():
    found = table("Packet,housekeeping\nName,Data Type\nvolts,uint\n", expect=["name", "data_type"])
    assert found.text("data_type") == ["uint"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.25", "about 1"), "line 2, column rod: 'about 1' is not a number"),
        ('utc,rod\n982130400,"1,250"\n982130405,2\n', "line 2, column rod: the comma in '1,250' could be"),
        (CLEAN.replace("2001-02-14T06:00:05Z,,-0.5", "sensor,timed,out") + BODY, "line 3, column rod: 'out' is not"),
        (CLEAN.replace("rod", "wheel"), "no column 'rod'. It has: utc, mag_x, wheel"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("rod")


def test_seconds_since_an_unstated_start_are_not_taken_for_dates():
    with pytest.raises(InputError, match="neither a date nor a Unix time"):
        table("time,x\n36936,1\n36937,2\n").times("time")


def test_a_damaged_workbook_is_refused(tmp_path):
    (tmp_path / "log.xlsx").write_bytes(b"PK\x03\x04" + bytes(100))
    with pytest.raises(InputError, match="not an xlsx workbook"):
        read_table(tmp_path / "log.xlsx")


@given(
    st.lists(st.floats(allow_nan=False).filter(lambda x: x not in fill_values([])), min_size=1, max_size=9),
    st.booleans(),
)
def test_numbers_come_back_exactly_with_either_decimal_mark(values, commas):
    text = "n,x\n" + "".join(f"0.5,{value!r}\n" for value in values)
    assert table(text.replace(",", ";").replace(".", ",") if commas else text).numbers("x").tolist() == values


@given(st.text('ab12,;.-"#\t \n', max_size=60))
def test_any_text_gives_rows_as_wide_as_the_header(text):
    if (grid := split_text(text, "")).rows:
        found = table_of(grid)
        assert {len(row) for row in found.rows} <= {len(found.headers)}


def saved(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_table(tmp_path / name)


MARCH_S = 1741132800  # 2025-03-05


@pytest.mark.parametrize(
    ("name", "header", "count", "said"),
    [
        ("log.csv", "unix_s", MARCH_S, None),
        ("log.csv", "stamp", MARCH_S, "taken to be Unix time: 2025-03-05T00:00:00Z to 2025-03-05T00:00:01Z"),
        ("log.csv", "GPSTime", MARCH_S - 315964800 + 18, "GPS time, as its name says: 2025-03-05"),
        ("pass_20250305.csv", "clock", MARCH_S - 315964800 + 18, "GPS time, which fits the date in the file's name"),
        ("hk 2025-03-05.csv", "time", MARCH_S - 1262304000, "since 2010-01-01"),
        ("log.csv", "time (seconds since 2020-01-01)", MARCH_S - 1577836800, None),
    ],
)
def test_a_count_takes_the_epoch_that_the_file_shows_and_says_so(tmp_path, name, header, count, said):
    found = saved(tmp_path, name, f"{header},v\n{count},1\n{count + 1},2\n")
    assert found.times(found.time_column()).tolist() == [MARCH_S, MARCH_S + 1]
    assert said in found.assumptions[0] if said else found.assumptions == ()


def test_a_count_that_fits_two_epochs_shows_the_dates_of_both(tmp_path):
    found = saved(tmp_path, "log.csv", "obc time,v\n1380000000,1\n1380000001,2\n")
    found.times(0)
    assert re.search("Unix time: 2013-09-24.*As GPS time it would be about 2023-09-29", found.assumptions[0])


@pytest.mark.parametrize(
    ("text", "is_assumed"),
    [
        ("Time (UTC+2),v\n2025-03-05 02:00:00,1\n2025-03-05 02:00:00.5,1", False),
        ("Time zone: JST\ntime,v\n2025-03-05 09:00:00,1\n2025-03-05 09:00:00.5,1", False),
        ("time,v\n2025-03-04 19:00:00-05:00,1\n2025-03-04 19:00:00.5-05:00,1", False),
        ("time,v\n2025-03-05 00:00:00,1\n2025-03-05 00:00:00.5,1", True),
        ("gps time,v\n2025-03-05 00:00:18,1\n2025-03-05 00:00:18.5,1", True),
        ("week,tow,v\n2356,259218,1\n2356,259218.5,1", True),
        (f"unix_sec,unix_usec,v\n{MARCH_S},0,1\n{MARCH_S},500000,1", False),
        ("utc,v\n00:00:00,1\n00:00:00.5,1", True),
    ],
)
def test_zones_scales_and_neighbouring_columns_complete_a_time(tmp_path, text, is_assumed):
    found = saved(tmp_path, "2025-03-05.csv", text)
    assert found.times(found.time_column()).tolist() == [MARCH_S, MARCH_S + 0.5]
    assert bool(found.assumptions) == is_assumed


@pytest.mark.parametrize(
    ("header", "cells", "values", "unit"),
    [
        ("i", ["640 mA", "1.5 A", "", "0"], [0.64, 1.5, np.nan, 0], "A"),
        ("i (mA)", ["640 mA", "1.5 A"], [640, 1500], "mA"),
        ("t", ["-3.5 °C", "12°C"], [-3.5, 12], "°C"),
        ("up", ["30 min", "2 hours", "1.5 day"], [1800, 7200, 129600], "s"),
        ("count", ["950", "1.2 K", "3 Mil"], [950, 1200, 3e6], ""),
        ("b", ["900 nT", "21.5 µT"], [9e-7, 21.5e-6], "T"),
        ("v", ["7,5 V", "900 mV"], [7.5, 0.9], "V"),
        ("v", ["9", "8.5 V"], [9, 8.5], "V"),
        ("w", ["900 rpm", "1.5 krpm"], [900, 1500], "rpm"),
    ],
)
def test_units_in_cells_become_one_unit(header, cells, values, unit):
    found = table(f"utc;{header}\n" + "".join(f"2025-03-05;{cell}\n" for cell in cells)).quantities(1)
    np.testing.assert_allclose(found.values, values, rtol=1e-15)
    assert found.unit == unit


@pytest.mark.parametrize("cells", [["1 V", "2 A"], ["412", "41A"], ["1 V", "2 mV", "3"], ["70 mV", "2.5"]])
def test_cells_that_share_no_unit_are_not_numbers(cells):
    with pytest.raises(InputError, match=r"line \d, column v"):
        table("utc,v\n" + "".join(f"2025-03-05,{cell}\n" for cell in cells)).numbers(1)


@pytest.mark.parametrize("notes", [['"open', "b", "c"], ['"open', "b", '"again'], ['"open', "b", 'gap 5"']])
def test_a_stray_quotation_mark_swallows_no_rows(notes):
    found = table("utc,note,v\n" + "".join(f"2025-03-05,{note},{row}\n" for row, note in enumerate(notes)))
    assert found.numbers("v").tolist() == [0, 1, 2]
    assert "line 2 opens a quotation mark" in found.assumptions[0]


def test_a_quoted_cell_may_span_lines_anywhere_in_a_long_file(tmp_path):
    found = saved(tmp_path, "log.csv", "n,note,v\n" + '1,"first, ""a""\r\nsecond",2\r\n' * 20_000)
    assert (len(found), set(found.text("note")), found.assumptions) == (20_000, {'first, "a"\nsecond'}, ())
    assert found.where(19_999).endswith("line 40000")


def test_zeros_from_a_power_cut_cost_only_the_row_that_they_tore(tmp_path):
    zeros = "\0" * 3000
    text = f"t,a,b\n1,10,11\n{zeros}2,20,21\n3,30,3{zeros}4,40,41\n5,50,51\n{zeros}"
    found = saved(tmp_path, "log.csv", text)
    assert found.numbers("b").tolist() == [11, 21, 41, 51]
    assert "line 4 has a row cut short" in found.assumptions[0]


def test_a_zero_that_ends_a_cells_text_is_dropped(tmp_path):
    assert saved(tmp_path, "log.csv", "t,mode,v\n1,safe\0,2\n2,idle,3\n").text("mode") == ["safe", "idle"]


def test_a_header_that_lacks_a_name_for_the_times_does_not_shift_the_others():
    found = table(f"a,on,b,\n{MARCH_S},x,x,x\n" + f"{MARCH_S + 1},1.5,true,2.5\n" * 5)
    assert (len(found), found.numbers("a")[1], found.numbers("b")[1]) == (6, 1.5, 2.5)


def test_sheets_that_continue_the_first_are_read_and_the_others_named(tmp_path):
    book = openpyxl.Workbook()
    for title, header, day in [("Mon", "v", 3), ("Limits", "low", 3), ("Tue", "v", 4)]:
        sheet = book.create_sheet(title)
        for row in [("utc", header), (datetime(2025, 3, day, 1), day), (datetime(2025, 3, day, 2), day)]:
            sheet.append(row)
    book.save(tmp_path / "week.xlsx")
    found = read_table(tmp_path / "week.xlsx")
    assert found.numbers("v").tolist() == [3, 3, 4, 4]
    assert found.where(3).endswith("sheet Tue, row 3")
    assert found.assumptions == ("Of week.xlsx, these sheets are left out: Limits.",)


@pytest.mark.parametrize("name", ["big.csv", "big.xlsx"])
def test_a_table_past_the_limit_is_refused_before_it_is_split(tmp_path, monkeypatch, name):
    book = openpyxl.Workbook()
    for _ in range(100):
        book.active.append([1, 2, 3])
    book.save(tmp_path / "big.xlsx")
    (tmp_path / "big.csv").write_text("1,2,3\n" * 100)
    monkeypatch.setattr(grid_module, "MAX_CELLS", 200)
    monkeypatch.setattr(grid_module, "_packed", None)
    with pytest.raises(InputError, match="limit of 200 cells"):
        read_table(tmp_path / name)


def test_empty_cells_and_rows_around_a_table_do_not_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(grid_module, "MAX_CELLS", 200)
    assert len(saved(tmp_path, "log.csv", ('1,"2,5"' + "," * 90 + "\n") * 90 + ",,,\n" * 900)) == 90


def test_a_table_takes_a_few_times_its_size_in_memory(tmp_path):
    (tmp_path / "log.csv").write_text("utc,a,b,c\n" + "2025-03-05T00:00:00Z,-17957.25,0.125,4000.5\n" * 100_000)
    tracemalloc.start()
    try:
        found = read_table(tmp_path / "log.csv")
        held_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert len(found) == 100_000
    assert held_bytes < 2 * (tmp_path / "log.csv").stat().st_size

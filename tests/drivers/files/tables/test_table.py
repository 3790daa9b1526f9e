import gzip
import re
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.drivers.files.tables.grid import split_text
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


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=9), st.booleans())
def test_numbers_come_back_exactly_with_either_decimal_mark(values, commas):
    text = "n,x\n" + "".join(f"0.5,{value!r}\n" for value in values)
    assert table(text.replace(",", ";").replace(".", ",") if commas else text).numbers("x").tolist() == values


@given(st.text('ab12,;.-"#\t \n', max_size=60))
def test_any_text_gives_rows_as_wide_as_the_header(text):
    if (grid := split_text(text, "")).rows:
        found = table_of(grid)
        assert {len(row) for row in found.rows} <= {len(found.headers)}

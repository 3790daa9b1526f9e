import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from flinders.drivers.files.tables.csv_writer import csv_columns, utc_column, write_rows


def read(content):
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


@given(arrays.arrays(st.sampled_from(["?", "i1", "u1", "i2", "i8", "u8", "f4", "f8"]), st.integers(1, 300)))
def test_numbers_keep_every_digit(column):
    cells = [row[1] for row in read(csv_columns([column, column]))]
    found = [float(cell or "nan") if column.dtype.kind == "f" else int(cell) for cell in cells]
    np.testing.assert_array_equal(np.array(found, column.dtype), column)


@given(st.lists(st.text(), min_size=1, max_size=8))
def test_no_text_breaks_a_row_or_starts_a_formula(texts):
    rows = read(csv_columns([np.arange(len(texts)), np.array(texts, object), np.arange(len(texts))]))
    assert [(row[0], row[2:]) for row in rows] == [(str(index), [str(index)]) for index in range(len(texts))]
    assert not any(row[1].lstrip().startswith(("=", "@")) for row in rows)


@pytest.mark.parametrize("formula", ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", " =1"])
def test_a_formula_stays_text_in_cells_and_headings(tmp_path, formula):
    write_rows(tmp_path / "out.csv", [formula, "n"], [[formula, -1.5]])
    assert read((tmp_path / "out.csv").read_bytes()) == [[f"'{formula}", "n"], [f"'{formula}", "-1.5"]]


def test_what_is_absent_is_empty_and_bytes_are_hex():
    masked = np.ma.MaskedArray([7, 8], [False, True])
    columns = [utc_column(np.array([1.5, np.nan])), masked, np.array([b"\0\xff", None], object)]
    assert csv_columns(columns) == b"1970-01-01T00:00:01.500000Z,7,00ff\n,,\n"

import gzip
import re
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.analysis.logs.columns import ColumnMap, ColumnSource
from flinders.core.errors import InputError
from flinders.drivers.files.tables.attitude_log import read_attitude_log, write_attitude_log


def assert_same(log, other):
    for each in fields(AttitudeLog):
        if each.name != "source":
            np.testing.assert_array_equal(getattr(log, each.name), getattr(other, each.name), each.name)


def spreadsheet_dates(text):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)T(\S{8})Z", r"\3/\2/\1 \4", text)


SAVED = {
    "byte-order mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page, title and CR": lambda text: f"Relevé d'attitude à 5 s\n\n{text}".replace("\n", "\r").encode("cp1252"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "blank rows": lambda text: text.replace("\n2001-02-14T06:01", "\n\n,,,,,,,\n2001-02-14T06:01").encode(),
    "headers in capitals with spaces": lambda text: text.replace("_", " ").upper().encode(),
    "units in brackets": lambda text: re.sub(r"_(nT|s|rpm)\b", r" (\1)", text).encode(),
    "day-first dates": lambda text: spreadsheet_dates(text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "newest first": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_log_as_people_save_it_reads_as_the_clean_one(data, tmp_path, form):
    clean = data("dipole-logs/nadir.csv")
    (tmp_path / "log.csv").write_bytes(SAVED[form](clean.read_text()))
    assert_same(read_attitude_log(tmp_path / "log.csv"), read_attitude_log(clean))


def test_a_workbook_reads_as_its_csv(data):
    columns = ColumnMap(sources={"field": ColumnSource(unit="mG"), "gyro": ColumnSource(("acc_x", "acc_y", "acc_z"))})
    logs = [read_attitude_log(data(f"suchai3/S3-gyros-13112023.{kind}"), columns) for kind in ("csv", "xlsx")]
    assert_same(*logs)
    assert len(logs[0]) == 997
    assert logs[0].field_nt[0] == pytest.approx([99_076.9226, -48_000, -33_384.6161])


def test_ambiguous_dates_are_refused_until_the_order_is_given(data, tmp_path):
    clean = data("dipole-logs/compass.csv")
    (path := tmp_path / "log.csv").write_text(spreadsheet_dates(clean.read_text()))
    with pytest.raises(InputError, match="--day-first"):
        read_attitude_log(path)
    assert_same(read_attitude_log(path, ColumnMap(day_first=True)), read_attitude_log(clean))


def test_headers_give_units_and_a_mapping_gives_order_and_sign(tmp_path):
    header = "Time,Bx [µT],By [µT],Bz [µT],MTQ X (mA),MTQ Y (mA),MTQ Z (mA),RW1 (rad/s)"
    header += ",gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s"
    (path := tmp_path / "log.csv").write_text(f"{header}\n1700000000,1,2,3,4,5,6,1,0,1,0\n", encoding="utf-8")
    log = read_attitude_log(path)
    assert log.field_nt.tolist() == [[1000, 2000, 3000]]
    assert (log.rod_unit, log.rod_drive.tolist()) == ("mA", [[4, 5, 6]])
    assert (log.wheel_rpm[0, 0], log.gyro_deg_s[0, 1]) == pytest.approx((30 / np.pi, 180 / np.pi))
    mapped = read_attitude_log(path, ColumnMap("1", {"field": ColumnSource(("3", "-Bx [µT]", "4"), "mG")}))
    assert mapped.field_nt.tolist() == [[200, -100, 300]]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (ColumnSource(("mag_x_nT", "mag_y_nT")), "takes 3 columns"),
        (ColumnSource(("mag_x_nT", "mag_x_nT", "mag_z_nT")), "twice"),
        (ColumnSource(("a", "b", "c")), "no column 'a'"),
        (ColumnSource(unit="furlongs"), "not one of its units"),
    ],
)
def test_a_wrong_mapping_is_explained(data, source, words):
    with pytest.raises(InputError, match=words):
        read_attitude_log(data("dipole-logs/nadir.csv"), ColumnMap(sources={"field": source}))


@settings(max_examples=20)
@given(st.data(), st.sampled_from(["s", "A m²", "mA"]), st.integers(1, 4))
def test_what_is_written_reads_back_with_no_mapping(tmp_path, drawn, rod_unit, wheels):
    def table(width, optional=True):
        # A lone -999 or -9999 is read as no value, with a warning.
        numbers = st.floats(-1e6, 1e6, allow_subnormal=False).filter(lambda each: not str(each).startswith("-999"))
        values = arrays(float, (4, width), elements=numbers)
        return drawn.draw(st.none() | values if optional else values)

    tables = [table(3, False), table(3, False), *map(table, (wheels, 3, 4, 3, 2))]
    tables[0][2] = np.nan
    log = AttitudeLog(1e9 + np.arange(4) * 0.25, *tables, rod_unit)
    write_attitude_log(tmp_path / "log.csv", log)
    assert_same(read_attitude_log(tmp_path / "log.csv"), log)

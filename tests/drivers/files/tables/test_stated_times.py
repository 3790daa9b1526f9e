"""Whatever a table says of its times is used: its epoch, its zone, its scale, and which column is the spacecraft's."""

import numpy as np
import openpyxl
import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.drivers.files.tables.table import read_table

TEN_S = 1741946400  # 2025-03-14T10:00:00Z


def table_of(tmp_path, text, name="log.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("mag_x (uT),T_batt,GPS_SEC", "20,5,1425981618"),
        ("GPS_WEEK,GPS_SEC,x", "2357,468018,1"),
        ("GPS_WEEK,GPS_SEC,x", "2357,1425981618,1"),
        ("# Launch epoch: 2025-03-14 09:00:00 UTC\nMET (s),x,y", "3600,1,2"),
        ("T0 = 14 Mar 2025 18:00 JST\nElapsed (min),x,y", "60,1,2"),
        ("Liftoff was on March 14, 2025 09:00:00 and all went well\nTime [us],x,y", "3600000,1,2"),
        ("T0 = 2025-03-11T09:00:00Z\nMET,x,y", "003/01:00:00,1,2"),
        ("seconds since 2025-03-14T09:00:30 (time),x,y", "3570,1,2"),
        ("Local time (America/Denver),x,y", "2025-03-14 04:00:00,1,2"),
        ("Time zone: Europe/Berlin\nTime,x,y", "2025-03-14 11:00:00,1,2"),
        ("Time,x,y", "Fri Mar 14 19:00:00 JST 2025,1,2"),
        ("Time,x,y", "2025-03-14 06:00:00 EDT,1,2"),
        ("Time (GPSG),x,y", "14 Mar 2025 10:00:18.000,1,2"),
        ("Sat.A1Gregorian,x,y", "14 Mar 2025 10:00:37.000,1,2"),
        ("Time (TT),x,y", "2025-03-14 10:01:09.184,1,2"),
        ("Sat.UTCModJulian,x,y", "30748.9166666667,1,2"),
        ("Sat.TAIModJulian,x,y", "30748.9170949074,1,2"),
        ("Modified Julian Date,x,y", "60748.4166666667,1,2"),
    ],
)
def test_times_are_read_as_the_table_states_them(tmp_path, heading, row):
    table = table_of(tmp_path, f"{heading}\n{row}\n{row}\n")
    wanted_s = TEN_S - 3596.4 * ("[us]" in heading)
    assert table.times(table.time_column()) == pytest.approx([wanted_s] * 2, abs=0.002, rel=0)


def test_elapsed_times_with_no_start_are_refused(tmp_path):
    table = table_of(tmp_path, "MET,x,y\n01:00:00,1,2\n01:00:10,1,2\n", "2025-03-14.csv")
    with pytest.raises(InputError, match="when they began"):
        table.times(table.time_column())


def test_a_named_zone_follows_the_end_of_summer_time(tmp_path):
    hours = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    table = table_of(tmp_path, "Time (Europe/Berlin),x\n" + "".join(f"2025-10-26 {at},1\n" for at in hours))
    assert np.diff(table.times(0)).tolist() == [1800] * 5


def test_the_spacecrafts_time_comes_before_that_of_reception_and_that_is_said(tmp_path):
    rows = "".join(f"2025-03-14T15:00:0{at}Z,2025-03-14T10:0{at}:00Z,1\n" for at in range(3))
    table = table_of(tmp_path, f"Ground receipt time,Onboard time,x\n{rows}")
    assert table.time_column() == 1
    assert "and not by Ground receipt time" in table.assumptions[0]


def test_a_sheet_of_notes_gives_the_zone_of_the_others(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["All times are in JST"])
    sheet = workbook.create_sheet("Power")
    for row in (["Time", "bus"], ["2025-03-14 19:00:00", 8], ["2025-03-14 19:00:10", 8]):
        sheet.append(row)
    workbook.save(tmp_path / "log.xlsx")
    assert open_telemetry(tmp_path / "log.xlsx")[1].span()[0] == TEN_S


@pytest.mark.parametrize(("header", "value", "unit"), [("wheel", 1200, ""), ("Temperature", 1.2, "K")])
def test_k_in_every_cell_is_thousands_unless_it_is_a_temperature(tmp_path, header, value, unit):
    table = table_of(tmp_path, f"Time,{header}\n2025-03-14 10:00,1.20 K\n2025-03-14 10:01,1.30 K\n")
    found = table.quantities(1)
    assert (found.values[0], found.unit, bool(table.assumptions)) == (value, unit, not unit)


def test_a_date_that_never_changes_does_not_date_the_rows(tmp_path):
    rows = "".join(f"2025-03-10T01:02:03Z,{TEN_S + at},1\n" for at in range(4))
    assert table_of(tmp_path, f"TLE epoch,OBC time,x\n{rows}").time_column() == 1


def test_a_year_that_could_be_at_either_end_is_said(tmp_path):
    table = table_of(tmp_path, "utc,x\n25-03-14 10:00:00,1\n")
    table.times(0)
    assert "the year is taken to come last: 2014-03-25" in table.assumptions[0]


@pytest.mark.parametrize(
    ("note", "names", "scalar"),
    [
        ("scalar first", "q1,q2,q3,q4", 0.8),
        ("scalar is last", "q0,q1,q2,q3", 0.6),
        ("scalar first", "qw,qx,qy,qz", 0.8),
    ],
)
def test_a_note_gives_a_quaternions_order(tmp_path, note, names, scalar):
    rows = "".join(f"2025-03-14T10:00:0{at}Z,0.8,0,0,0.6\n" for at in range(4))
    (tmp_path / "log.csv").write_text(f"# Quaternion: {note}\nutc,{names}\n{rows}")
    assert open_telemetry(tmp_path / "log.csv")[1].latest("@quaternion.w").value == pytest.approx(scalar)

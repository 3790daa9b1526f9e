"""A date that is spread over several columns is put together, for every reader of tables."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.drivers.files.tables.attitude_log import read_attitude_log
from flinders.drivers.files.tables.table import read_table

NINE_S = 1741942800  # 2025-03-14T09:00:00Z, on day 73


def saved(folder, text):
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return folder / "log.csv"


def times_of(path):
    table = read_table(path)
    return table.times(table.time_column()) - NINE_S, " ".join(table.assumptions)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("year,month,day,hour,minute,second", "2025,3,14,9,7,3{}"),
        ("YYYY,MM,DD,hh,mm,ss", "2025,03,14,09,07,3{}"),
        ("rtc_sec,rtc_min,rtc_hour,rtc_day,rtc_month,rtc_year", "3{},7,9,14,3,25"),
        ("Year,Day of year,Hour (JST),Min,Sec", "2025,73,18,7,3{}"),
        ("year,doy,seconds_of_day", "2025,73,3285{}"),
        ("year,doy,time", "2025,73,09:07:3{}"),
        ("year,month,day,hour,min,sec,msec", "2025,3,14,9,7,3{},0"),
        ("date,hour,minute,second", "14/03/2025,9,7,3{}"),
        ("mjd,sod", "60748,3285{}"),
        ("date,time", "20250314,09073{}"),
        ("Date,Weekday,Time", "2025-03-14,Friday,09:07:3{}"),
        ("Date,Time", "3/14/2025 0:00,9:07:3{} a. m."),
        ("Date,Time (UTC+12),AM/PM", "3/14/2025,9:07:3{},PM"),
        ("time,zone", "2025-03-14 11:07:3{},+02:00"),
        ("last_boot_time,created", "2025-03-01 08:00:00,2025-03-14 09:07:3{}"),
        ("Local time,UTC", "2025-03-14 14:37:3{0},2025-03-14 09:07:3{0}"),
        ("PACKET_TIMESECONDS,PACKET_TIMEFORMATTED", "174194325{0},2025/03/14 03:07:3{0}"),
    ],
)
def test_the_time_is_the_same_however_it_is_spread_over_columns(tmp_path, heading, row):
    rows = "".join(f"{row.format(step)},20,10,{step}\n" for step in range(3))
    path = saved(tmp_path, f"{heading},mag_x_uT,mag_y_uT,mag_z_uT\n{rows}")
    wanted_s = [NINE_S + 450 + step for step in range(3)]
    assert read_attitude_log(path).time_s.tolist() == wanted_s
    assert open_telemetry(path)[1].samples("mag_z_uT")[0].tolist() == wanted_s


@pytest.mark.parametrize(
    ("text", "wanted_s", "said"),
    [
        ("year,month,day,hour,min,sec,msec\n2025,3,14,9,0,1,250", [1.25], "from hour, min, sec"),
        ("Date,Time,ms\n2025-03-14,09:00:01,250", [1.25], ""),
        ("year,day,x\n2025,73.5,1", [10800], "day of the year"),
        ("Date,Time,x\n2025-03-14,0.375,1", [0], "from Time"),
        ("Date,Time,x\n2025-03-14,09:00:00,1\n,09:00:10,2", [0, 10], ""),
        ("yr,mo,dy,hr,x\n25,3,14,9,1\n0,0,0,0,2", [0, np.nan], "left out: 1, from log.csv, line 3"),
        ("time,epoch,x\n2025-03-14 09:00:00,2025-03-14T00:00Z,1\n2025-03-14 09:00:10,2025-03-14T00:00Z,1", [0, 10], ""),
        ("time,x,seconds,ms\n2025-03-14 09:00:00,1,500,250", [0], ""),
        ("Date,min,max\n2025-03-14,5,7\n2025-03-14,6,8", [-32400] * 2, "put at midnight"),
        ("Date,hours,x\n2025-03-14,9,1\n2025-03-15,300,1", [-32400, 54000], ""),
        ("# Time system: GPS\ntime,x\n2025-03-14 09:00:18,1", [0], "GPS clock"),
    ],
)
def test_what_completes_a_date_is_used_and_said(tmp_path, text, wanted_s, said):
    times_s, assumed = times_of(saved(tmp_path, text))
    np.testing.assert_array_equal(times_s, wanted_s)
    assert said in assumed


def test_columns_that_make_no_date_are_refused(tmp_path):
    with pytest.raises(InputError, match="year, month, day do not make a date"):
        times_of(saved(tmp_path, "year,month,day,x\n2025,14,3,1\n"))


@pytest.mark.parametrize(("month", "day"), [(12, 3), (3, 12)])
def test_dates_that_a_spreadsheet_took_the_wrong_way_round_are_swapped_back(tmp_path, month, day):
    book = openpyxl.Workbook()
    for when in ("time", datetime(2025, month, day, 9), "13/03/2025 09:00", "14/03/2025 09:00"):
        book.active.append([when, "x" if when == "time" else 1])
    book.save(tmp_path / "log.xlsx")
    times_s, assumed = times_of(tmp_path / "log.xlsx")
    assert times_s.tolist() == [-172800, -86400, 0]
    assert ("swapped" in assumed) == (month == 12)

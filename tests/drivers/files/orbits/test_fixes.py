import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.core.utc import parse_utc
from flinders.drivers.files.orbits.fixes import read_fixes

NOON_S = parse_utc("2020-01-02T12:00:00Z")


def sp3(*records, scale="GPS"):
    lines = "".join(f"P{name}{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999\n" for name, x, y, z in records)
    return f"#cP2020  1  2 12  0  0.00000000\n%c L  cc {scale} ccc\n*  2020  1  2 12  0  0.00000000\n{lines}EOF\n"


def read(folder, text, **options):
    (folder / "fixes").write_text(text)
    return read_fixes(folder / "fixes", **options)


def test_an_sp3_file_in_tai_gives_the_fixes_of_its_table_in_utc(data):
    table = read_fixes(data("orbit-sentinel3a/sentinel3a.csv"))
    precise = read_fixes(data("orbit-sentinel3a/ssas3a20.b18358.e19003.DG_.sp3.gz"))
    assert np.array_equal(precise.times_s, table.times_s)
    assert np.abs(precise.positions_m - table.positions_m).max() < 1e-3


@given(position_km=st.tuples(*[st.floats(1, 99_999) | st.floats(-99_999, -1)] * 3))
def test_sp3_columns_are_read_to_the_millimetre(tmp_path_factory, position_km):
    fixes = read(tmp_path_factory.getbasetemp(), sp3(("L01", *position_km), ("L02", 1, 2, 3)), satellite="l01")
    assert fixes.positions_m[0] == pytest.approx(1e3 * np.array(position_km), abs=1e-3)
    assert fixes.times_s[0] == NOON_S - 18


@pytest.mark.parametrize(
    ("heading", "cells", "time_scale", "early_s"),
    [
        ("utc,x_m,y_m,z_m,vx_m_s", "7000000,2000,3000,9", None, 0),
        ("Time (UTC),VX (m/s),X (km),Y (km),Z (km)", "9,7000,2,3", None, 0),
        ("utc,x_m [m],y_m [m],z_km [km]", "7000000,2000,3", None, 0),
        ("gps_time,ecef_x,ecef_y,ecef_z", "7000000,2000,3000", None, 18),
        ("utc,x_m,y_m,z_m", "7000000,2000,3000", "tai", 37),
    ],
)
def test_a_table_names_its_units_and_time_scale(tmp_path, heading, cells, time_scale, early_s):
    text = f"{heading}\n2020-01-02T12:01:00,{cells}\n2020-01-02T12:00:00,{cells}\n2020-01-02T12:00:00,{cells}\n"
    fixes = read(tmp_path, text, time_scale=time_scale)
    assert (fixes.times_s - NOON_S + early_s).tolist() == [0, 60]
    assert fixes.positions_m[0].tolist() == [7e6, 2e3, 3e3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("utc,lat,lon\n2020-01-02T12:00:00,1,2\n", "no column x_m"),
        ("utc,x_m,y_m,z_m\n2020-01-02T12:00:00,1,2,3\n2020-01-02T12:01:00,1,two,3\n", "line 3, column y_m"),
        (sp3(("L01", 1, 2, 3), ("L02", 1, 2, 3)), "holds L01, L02"),
        (sp3(("L01", 1, 2, 3))[:-24], "line 4"),
        (sp3(("L01", 1, 2, 3), scale="XYZ"), "time scale"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)

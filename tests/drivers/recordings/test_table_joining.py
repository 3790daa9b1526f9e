import csv

import numpy as np
import openpyxl
import pytest
from scipy.spatial.transform import Rotation

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.core.utc import format_utc
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.recordings.opening import mission_for

START_S = 1741132800
TIMES_S = START_S + 2.0 * np.arange(30)
RATE_DEG_S = np.array([1.0, -2.0, 0.5])
ATTITUDES = Rotation.from_euler("xyz", [20, 50, -70], degrees=True) * Rotation.from_rotvec(
    np.outer(TIMES_S - START_S, RATE_DEG_S), degrees=True
)


def write(path, headers, times_s, rows):
    lines = [",".join(f'"{name}"' for name in ["Time", *headers])]
    lines += [
        ",".join([format_utc(at)[:-1].replace("T", " "), *map(str, row)]) for at, row in zip(times_s, rows, strict=True)
    ]
    path.write_text("\r\n".join(lines), encoding="utf-8-sig")


@pytest.fixture
def dashboard(tmp_path):
    folder = tmp_path / "panels"
    folder.mkdir()
    for title, headers, times_s, rows in [
        ("Attitude", ["q0", "q1", "q2", "q3"], TIMES_S, ATTITUDES.as_quat()),
        ("Body rates", "XYZ", TIMES_S, [[f"{rate} °/s" for rate in RATE_DEG_S]] * 30),
        ("Reaction wheels", "XYZ", TIMES_S[1:], [["100 rpm", "-200 rpm", "300 rpm"]] * 29),
        ("Wheel currents", "XYZ", TIMES_S, [["90 mA", "1.1 A", "80 mA"]] * 30),
        ("Magnetometer", "XYZ", TIMES_S[::10] + 1, [["900 nT", "2 µT", "3 µT"], *[["20 µT", "2 µT", "3 µT"]] * 2]),
        ("Battery", ["12345.last"], TIMES_S, [["8.1 V"]] * 30),
    ]:
        write(folder / f"{title}-data-as-joinbyfield-2025-03-06 10_00_00.csv", headers, times_s, rows)
    (folder / "readme.txt").write_text("Exported by hand.\n")
    return folder


def test_a_folder_of_dashboard_panels_fills_the_roles_with_no_options(dashboard):
    mission, telemetry = open_telemetry(dashboard)
    assert set(mission.spec.roles) == {"quaternion", "rates", "wheel_speed", "field"}
    assert telemetry.latest("@wheel_speed.2") == (TIMES_S[-1], -200)
    assert telemetry.samples("@field.x")[1] == pytest.approx([900, 20_000, 20_000])
    assert telemetry.samples("@field.y")[1] == pytest.approx([2000] * 3)
    assert (telemetry.latest("Battery").value, mission.unit("Battery")) == (8.1, "V")
    # The names suggest that the scalar is first, and the rates show that it is last.
    np.testing.assert_allclose(telemetry.samples("@quaternion.w")[1], ATTITUDES.as_quat()[:, 3])
    assert [any(words in each for each in telemetry.assumptions) for words in ("no zone", "readme.txt")] == [True, True]


def test_panels_of_the_same_times_share_rows_and_a_mission_made_from_them_reads_them_again(
    flinders, dashboard, tmp_path
):
    assert flinders("mission", "new", "--sample", dashboard, "--out", tmp_path / "m.toml").code == 0
    out = tmp_path / "out.csv"
    flinders("export", dashboard, "--mission", tmp_path / "m.toml", "-p", "Battery,@wheel_speed", "--out", out)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert (len(rows), rows[1]["Battery"], float(rows[1]["wheel_speed.3"])) == (30, "8.1", 300)


def test_a_real_folder_of_panels_is_named_by_its_files(data):
    mission, telemetry = open_telemetry(data("grafana/vzlusat-2"))
    names = ("Battery Voltage", "Battery Temperature", "Solar Current")
    assert [(telemetry.latest(name).value, mission.unit(name)) for name in names] == [
        (8.304, "V"),
        (8, "°C"),
        (486, "mA"),
    ]


def test_files_that_follow_one_another_are_one_series_and_those_side_by_side_are_not(tmp_path):
    write(tmp_path / "day1.csv", ["load"], TIMES_S[:2], [["500 mA"]] * 2)
    write(tmp_path / "day2.csv", ["load"], TIMES_S[2:4], [["2 A"]] * 2)
    for number in (1, 2):
        write(tmp_path / f"panel {number}.csv", ["temp"], TIMES_S, [[number]] * 30)
    _, telemetry = open_telemetry(tmp_path)
    assert telemetry.samples("load")[1].tolist() == [500, 500, 2000, 2000]
    assert [telemetry.latest(f"panel {number} temp").value for number in (1, 2)] == [1, 2]


def test_every_sheet_of_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for title, header, first in [("Monday", "volts", 0), ("Tuesday", "volts", 3), ("Thermal", "temp", 0)]:
        sheet = book.create_sheet(title)
        for row in [("utc", header), *((format_utc(START_S + at), at) for at in range(first, first + 3))]:
            sheet.append(row)
    book.save(tmp_path / "week.xlsx")
    _, telemetry = open_telemetry(tmp_path / "week.xlsx")
    assert [telemetry.samples(name)[1].tolist() for name in ("volts", "temp")] == [[0, 1, 2, 3, 4, 5], [0, 1, 2]]


def test_a_table_with_a_row_for_each_value_gives_a_series_for_each_name(tmp_path):
    write(
        tmp_path / "log.csv", ["parameter", "value", "unit"], TIMES_S[:4], [["bus", 8, "V"], ["state", "safe", ""]] * 2
    )
    mission, telemetry = open_telemetry(tmp_path / "log.csv")
    assert (telemetry.samples("bus")[1].tolist(), mission.unit("bus")) == ([8, 8], "V")
    assert telemetry.latest("state").value == "safe"


def test_a_column_of_numbers_and_words_is_text_and_costs_no_other(tmp_path):
    write(tmp_path / "log.csv", ["state", "v"], TIMES_S[:4], [[2, 7.5], [2, 7.5], ["Idle", 7.5], [4, 7.25]])
    _, telemetry = open_telemetry(tmp_path / "log.csv")
    assert (list(telemetry.texts("state")[1]), telemetry.latest("v").value) == (["2", "2", "Idle", "4"], 7.25)
    assert "state is read as text, because line 4 has 'Idle'" in telemetry.assumptions[0]


@pytest.mark.parametrize("first", [True, False])
def test_the_angles_beside_a_quaternion_show_where_its_scalar_is(tmp_path, first):
    rows = np.hstack([np.roll(ATTITUDES.as_quat(), int(first), 1), ATTITUDES.as_euler("xyz", degrees=True)])
    names = [f"q{index + first}" for index in range(4)]  # numbered as if it were the other way round
    write(tmp_path / "log.csv", [*names, "roll", "pitch", "yaw"], TIMES_S, rows)
    role = mission_for(tmp_path / "log.csv").spec.roles["quaternion"]
    assert (role.order, role.conjugate) == ("scalar_first" if first else "scalar_last", False)


def test_a_mission_file_gives_the_zone_of_local_times(tmp_path):
    write(tmp_path / "log.csv", ["v"], TIMES_S[:2], [[1], [2]])
    (tmp_path / "m.toml").write_text('format = 1\nname = "m"\ndictionary.table = {}\ntime.utc_offset_h = 3')
    _, telemetry = open_telemetry(tmp_path / "log.csv", load_mission(tmp_path / "m.toml"))
    assert (telemetry.span()[0], telemetry.assumptions) == (START_S - 3 * 3600, ())


def test_a_folder_with_nothing_to_read_says_so(tmp_path):
    with pytest.raises(InputError, match="holds no tables"):
        mission_for(tmp_path)


@pytest.mark.parametrize(
    ("role", "headers", "row"),
    [
        ("wheel_speed", ["RW_X", "RW_Y"], ["5 rpm"] * 2),
        ("angles", ["att_phi", "att_theta", "att_psi"], ["5°"] * 3),
        ("quaternion", ["q_i", "q_j", "q_k", "q_r"], [0, 0, 0.6, 0.8]),
        ("gyro", [f"gyro_{axis} (mdps)" for axis in "xyz"], [1, 2, 3]),
    ],
)
def test_a_role_has_all_its_parts_however_they_are_lettered(tmp_path, role, headers, row):
    write(tmp_path / "log.csv", headers, TIMES_S, [row] * 30)
    assert mission_for(tmp_path / "log.csv", None).spec.roles[role].parameters == tuple(headers)

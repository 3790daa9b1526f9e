import csv

import numpy as np
import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.errors import InputError
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.recordings.opening import mission_for

SUCHAI = """format = 1
name = "suchai3"
dictionary.table.columns = ["index", "time", "gyro_x", "gyro_y", "gyro_z", "mag_x", "mag_y", "mag_z"]
roles.field = { parameters = ["mag_x", "mag_y", "mag_z"], unit = "mG" }
roles.gyro = { parameters = ["gyro_x", "gyro_y", "gyro_z"], unit = "deg/s" }
"""


@pytest.fixture
def mission_of(tmp_path):
    def load(text):
        (tmp_path / "mission.toml").write_text(text)
        return load_mission(tmp_path / "mission.toml")

    return load


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "name", ["S3-gyros-11122023", "S3-gyros-13112023", "gyros-S3-040923", "gyros-S3-240823-full", "obc_data"]
)
def test_suchai_tables_replay_unedited_through_one_mapping(data, mission_of, name, suffix):
    with data(f"suchai3/{name}.csv").open() as file:
        expected = sorted({(float(row[1]), 100 * float(row[5])) for row in list(csv.reader(file))[1:] if row[5]})
    _, telemetry = open_telemetry(data(f"suchai3/{name}.{suffix}"), mission_of(SUCHAI))
    found = sorted(pair for pair in zip(*telemetry.samples("@field.x"), strict=True) if np.isfinite(pair[1]))
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_a_field_with_no_unit_is_proposed_and_the_assumption_stated(data):
    mission = mission_for(data("suchai3/obc_data.xlsx"))
    assert list(mission.spec.roles) == ["field"]
    assert "taken to be in mG" in mission.notes[0]


def test_the_opssat_export_replays_with_no_mission_and_matches_its_own_preamble(data):
    mission, telemetry = open_telemetry(data("opssat-quaternions/O_Q_FB_FI_EST.csv"))
    times_s, first = telemetry.samples("@quaternion.w")
    assert len(times_s) == len(telemetry.samples("@angles.roll")[0]) == 18044
    assert (first.max(), first.min(), first.mean()) == pytest.approx((1, -0.996463, 0.000709), abs=1e-6)
    assert "scalar part is taken to come first" in mission.notes[0]


@pytest.mark.parametrize("name", [None, "snap1"])
def test_an_attitude_log_needs_no_mapping(data, name):
    mission, telemetry = open_telemetry(data("dipole-logs/nadir.csv"), name and load_mission(name))
    first = [telemetry.samples(series)[1][0] for series in ("@field.x", "@rod_drive.z", "@wheel_speed.1")]
    assert (first, mission.notes) == ([-17957, 4, -2379.5], ())
    assert bool(mission.spec.spacecraft.rods) == bool(name)


def test_fitting_a_mission_to_its_table_again_changes_nothing(data, mission_of):
    path = data("suchai3/S3-gyros-11122023.csv")
    once = mission_for(path, mission_of(SUCHAI))
    assert mission_for(path, once).spec == once.spec


def test_a_count_of_seconds_takes_the_missions_epoch_and_words_stay_words(tmp_path, mission_of):
    (tmp_path / "log.csv").write_text("Elapsed,Mode,v\n0,safe,1\n,lost,2\n30,détumble,3\n")
    text = 'format = 1\nname = "m"\ndictionary.table = {}\ntime = { parameter = "elapsed", epoch = 2001-02-14 }'
    times_s, modes = open_telemetry(tmp_path / "log.csv", mission_of(text))[1].texts("@mode")
    assert (times_s.tolist(), list(modes)) == ([982108800, 982108830], ["safe", "détumble"])


def test_a_column_that_a_role_needs_is_named_when_it_is_missing(tmp_path, mission_of):
    (tmp_path / "log.csv").write_text("utc,wheel_speeed\n2001-02-14,1\n")
    text = 'format = 1\nname = "m"\ndictionary.table = {}\nroles.wheel_speed.parameters = ["wheel_speed"]'
    with pytest.raises(InputError, match=r"log\.csv, for roles\.wheel_speed.*Did you mean 'wheel_speeed'"):
        mission_for(tmp_path / "log.csv", mission_of(text))

"""Files as released versions stored them. Add a folder for a new format; never make an old one again."""

import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from flinders.app import analysis
from flinders.app.settings import Settings
from flinders.app.station.replay import Replay
from flinders.app.tracking.settings import StationSettings
from flinders.app.window.preferences import preferences
from flinders.app.workspaces.command import AlarmSettings
from flinders.core.commanding.record import history_from
from flinders.core.commanding.stack import parse_stack
from flinders.drivers.campaign.results import read_campaign
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.dipole_results import kept_estimates, read_calibration
from flinders.drivers.keys import key_path, load_key

START_S = 1_700_000_000


@pytest.fixture
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).parent / "format1", tmp_path / "stored")
    monkeypatch.setenv("FLINDERS_HOME", str(folder / "home"))
    return folder


@pytest.mark.parametrize("mission_file", [None, "mission.toml"])
def test_an_archive_decodes_with_its_own_mission_and_with_the_mission_file(stored, mission_file):
    mission = analysis.load_mission(stored / mission_file) if mission_file else None
    _, telemetry = analysis.open_telemetry(stored / "pass.flinders", mission)
    times_s, field_nt = telemetry.samples("@field.y")
    assert times_s.tolist() == [START_S + 10 * step for step in range(20)]
    assert field_nt == pytest.approx(100 * (100 + np.arange(20)))
    latest = [telemetry.latest(name).value for name in ("@field.x", "@wheel_speed.1", "bus_v", "@mode")]
    assert latest == [20_000, 190, pytest.approx(7), "nadir"]


def test_an_archive_keeps_its_commands_events_and_undecodable_frame(stored):
    with closing(Replay(stored / "pass.flinders")) as replay:
        assert (replay.status().frames, replay.status().rejected) == (21, 1)
        (command,) = history_from(replay.command_records())
        assert (command.text, command.stage, command.counter) == ("set_wheel rpm=100", "verified", 7)
        assert "A kept event." in [event.message for event in replay.events.events()]


def test_a_mission_file_keeps_its_commands_limits_and_hardware(stored):
    mission = analysis.load_mission(stored / "mission.toml")
    (step,) = parse_stack((stored / "stack.toml").read_text(), mission, "stack.toml")
    assert (step.arguments, step.wait_for, step.delay_s) == ({"rpm": 100}, "verified", 2)
    assert mission.dictionary.commands["set_wheel"].hazardous and mission.spec.commanding.signed
    assert (mission.limits["bus_v"].warning, mission.spec.spacecraft.rods.max_on_s) == ((6, 8.4), 1.5)


def test_settings_open_whole(stored):
    settings = Settings()
    assert settings.problem == "" and settings.section("alarms", AlarmSettings).sound
    assert (preferences(settings).theme, preferences(settings).links) == ("light", ["tcp://127.0.0.1:8001"])
    station = settings.section("passes", StationSettings)
    assert (station.position, station.mask_deg) == ((51.2, -0.6, 70), 5)


def test_the_queue_the_counter_and_the_key_carry_on(stored):
    store = CommandStore("kept")
    assert [(record.text, record.release) for record, _ in store.load()] == [("set_wheel rpm=-100", "at rise")]
    assert store.take(0, 0) == 3_000_000_002
    key_path("kept").parent.mkdir()
    key_path("kept").write_text(f"flinders-key-1 {bytes(range(16)).hex()}\n")
    assert load_key("kept") == bytes(range(16))


def test_scenarios_and_results_open(stored):
    assert analysis.load_scenario(stored / "scenario.toml").settings.dipole_am2 == (0.01, 0.02, -0.03)
    assert read_calibration(stored / "calibration.json").offset_nt == (100, -200, 300)
    assert kept_estimates("snap1")[0].dipole_am2 == pytest.approx((0.0343, 0.0363, -0.0797), abs=1e-4)
    assert [run.seed for run in read_campaign(stored / "campaign.jsonl").runs] == [0, 1]

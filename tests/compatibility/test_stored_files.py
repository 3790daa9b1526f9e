"""Files as released versions stored them. Add a folder for a new format; never make an old one again."""

import gzip
import shutil
import sqlite3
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
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.campaign.results import read_campaign
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.dipole_results import kept_estimates, read_calibration
from flinders.drivers.keys import key_path, load_key

START_S = 1_700_000_000
DOCUMENTED = ("frames", "links", "commands", "events", "missions")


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


def test_an_archive_of_format_1_lists_its_pass_takes_a_note_and_is_upgraded_only_to_be_recorded_to(stored):
    def contents():
        with closing(Replay(path)) as replay:
            logbook, field = replay.logbook, replay.telemetry.samples("@field.y")[1].tolist()
            return logbook.passes(), logbook.notes(), replay.command_records(), replay.events.events(), field

    def plain_sql():
        with closing(sqlite3.connect(path)) as connection:
            tables = [connection.execute(f"SELECT * FROM {table}").fetchall() for table in DOCUMENTED]
            return connection.execute("PRAGMA user_version").fetchone()[0], tables

    path = stored / "pass.flinders"
    untouched, (_, tables) = path.read_bytes(), plain_sql()
    assert [(each.frames, each.commands) for each in contents()[0]] == [(21, 1)] and path.read_bytes() == untouched
    with closing(Replay(path)) as replay:
        replay.logbook.add_note(START_S, START_S, "Kept.")
        mission = replay.mission
    before = contents()
    assert plain_sql() == (1, tables) and before[1][0].text == "Kept."
    ArchiveWriter(path, mission).close()
    assert (plain_sql(), contents()) == ((2, tables), before)


def test_an_archive_of_format_1_can_be_salvaged_without_its_first_page(stored):
    (path := stored / "damaged").write_bytes(bytes(4096) + (stored / "pass.flinders").read_bytes()[4096:])
    with closing(Replay(path)) as replay:
        assert (replay.status().frames, len(replay.logbook.passes())) == (21, 1)


def test_an_archive_of_format_2_keeps_its_summaries_passes_and_notes_and_reads_with_plain_sql(tmp_path):
    path = tmp_path / "history.flinders"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "format2" / "history.flinders.gz").read_bytes()))
    with closing(Replay(path)) as replay:
        assert replay.telemetry.samples("value")[1].tolist() == [*range(10), *range(6000, 6010)]
        assert [each[3:] for each in replay.logbook.passes()] == [(10, 1, 1, 1), (8200, 0, 0, 0)]
        assert not replay.status().faults
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(*) FROM pages").fetchall() == [(1,)]
        assert connection.execute("SELECT start_s, end_s, frames FROM passes").fetchone() == (START_S, START_S + 9, 10)
        assert connection.execute("SELECT start_s, end_s, text FROM notes").fetchall() == [
            (START_S + 1, START_S + 5, "A <kept> note.")
        ]
        assert connection.execute("SELECT count(*), max(length(data)) FROM frames WHERE flags = 0").fetchone() == (
            8210,
            37,
        )

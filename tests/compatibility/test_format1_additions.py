"""Tables, sections and files that were added without a new format number, as they were first stored."""

import shutil
import struct
from binascii import crc_hqx
from pathlib import Path

import pytest

from flinders.app import analysis
from flinders.app.station.tracking.settings import StationSettings
from flinders.app.window.kept_pages import PageSettings
from flinders.app.window.preferences import preferences
from flinders.app.workspaces.thrusters import SizingSettings
from flinders.core.errors import InputError
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.dipole_results import kept_estimates
from flinders.drivers.files.orbits import download
from flinders.drivers.files.settings import Settings


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(Path(__file__).parent / "format1-additions", tmp_path / "stored"))
    monkeypatch.setenv("FLINDERS_HOME", str(folder / "home"))


def checked(data):
    return data + crc_hqx(data, 0xFFFF).to_bytes(2)


def packet(count, service, subtype, body):
    body = struct.pack(">BBBHIH", 0x20, service, subtype, 19_700, 1500, 250) + body
    return checked(struct.pack(">HHH", 0x0800 | 101, 0xC000 | count, len(body) + 1) + body)


def test_transfer_frames_give_derived_values_and_events_at_their_day_segmented_time(flinders):
    packets = packet(0, 3, 25, struct.pack(">HH", 8000, 500)) + packet(1, 5, 4, struct.pack(">H", 26))
    idle = struct.pack(">HHH", 0x7FF, 0xC000, 5) + bytes(6)
    Path("pass.bin").write_bytes(checked(struct.pack(">HBBH", 42 << 4 | 1 << 1, 0, 0, 0x1800) + packets + idle))
    _, telemetry = analysis.open_telemetry("pass.bin", analysis.load_mission("mission.toml"))
    (time_s,), (power_w,) = telemetry.samples("power_w")
    assert (time_s - 19_700 * 86_400, power_w) == pytest.approx((1.50025, 4), abs=1e-6)
    assert flinders("decode", "pass.bin", "--mission", "mission.toml", "--out", "tables").code == 0
    assert "critical,Heater,Fault 1a" in Path("tables/events.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("mission", "command", "wire"),
    [
        ("mission.toml", "HEAT seconds=30", "202a081700c31865c0000009290801000007001e84bee8c2"),
        ("csp.toml", "MODE mode=3", "c000800200289a000303d6d62cbfc0"),
    ],
)
def test_a_preset_with_its_own_headers_and_checksum_sends_the_same_bytes(flinders, mission, command, wire):
    sent = flinders("send", "serial:absent", "--mission", mission, *command.split(), "--dry-run", "--json").json
    assert sent["wire"] == [wire]


def test_a_mission_keeps_its_verification_and_the_tuning_of_its_watches():
    mission = analysis.load_mission("mission.toml")
    watches, acknowledgement = mission.spec.watches, mission.spec.commanding.acknowledgement
    assert mission.dictionary.commands["HEAT"].verifiable and acknowledgement.failure_codes == {5: "too long"}
    assert (watches.tumble.max_rate_deg_s, watches.dipole.least_am2, watches.thruster.enabled) == (1.5, 0.02, False)


def test_a_sheet_is_read_by_the_columns_that_its_mission_names():
    Path("pass.kiss").write_bytes(b"\xc0\x00" + struct.pack("<Hh", 8000, -25) + b"\xc0")
    _, telemetry = analysis.open_telemetry("pass.kiss", analysis.load_mission("sheet.toml"))
    assert (telemetry.latest("bus").value, telemetry.latest("wheel").value) == (8, -25)


def test_settings_keep_pages_replay_choices_sizing_and_equipment():
    settings = Settings()
    choices, station = preferences(settings).replay_choices["pass.kiss"], settings.section("passes", StationSettings)
    assert (choices.mission, choices.dictionary, choices.day_first) == ("added.toml", ["a.xml"], True)
    assert settings.section("pages", PageSettings).shown == {"added": "Power"}
    assert settings.section("sizing", SizingSettings).typed == {"added": {"altitude_km": "550"}}
    assert (station.equipment.travel_deg, station.horizon) == ((0, 450, 0, 180), ((0, 5), (180, 12)))
    assert station.satellite("added").downlink_hz == 437.1e6 and settings.problem == ""


@pytest.mark.parametrize(("kind", "seconds"), [("flight", 30), ("rehearsal", 5)])
def test_flight_and_rehearsal_each_keep_their_queue_and_history(kind, seconds):
    store = CommandStore("added", rehearsal=kind == "rehearsal")
    ((queued, claimed),), (past,) = store.load(), store.past()
    assert (queued.text, queued.queue, queued.confirmed_for) == (f"HEAT seconds={seconds}", kind, "0123abcd")
    assert (past.text, past.stage, claimed) == (f"HEAT seconds={seconds + 1}", "verified", False)


def test_estimates_by_every_method_are_kept_with_rehearsals_apart():
    flight, (rehearsal,) = kept_estimates("added"), kept_estimates("added", rehearsal=True)
    assert [each.method for each in flight] == ["momentum", "passes"]
    assert (rehearsal.method, rehearsal.dipole_am2) == ("smoother", (0.01, None, -0.03))


def test_downloaded_elements_are_still_found_when_their_server_is_not(monkeypatch):
    def fail(url, place):
        raise InputError("there is no network.", place)

    monkeypatch.setattr(download, "_fetch", fail)
    sets = download.download_element_sets("http://127.0.0.1:1/elements", "elements")
    assert len(sets) == 1 and "used again" in sets.assumptions[0]

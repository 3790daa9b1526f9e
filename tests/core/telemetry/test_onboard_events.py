import csv
import struct
from datetime import datetime
from pathlib import Path

import fprime_craft as craft
import pytest

from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.core.telemetry.events import Event
from flinders.core.telemetry.onboard_events import logged_events
from flinders.drivers.files.missions.loading import load_mission, mission_from_text


@pytest.fixture
def heard(tmp_path):
    mission = craft.mission(tmp_path)
    return lambda *packets: logged_events(mission, Pipeline(mission).decode(Frames.from_list(packets, craft.NOW_S + 9)))


def stalled(who):
    return craft.event(craft.STALLED, craft.text(who) + struct.pack(">f", 1.26))


def test_events_are_worded_by_their_format_in_order_of_arrival_with_their_own_time(heard):
    halted = craft.event(craft.HALTED, craft.state(1, (0.1, 2, 3), "ab"), craft.NOW_S + 1)
    words = "Sat.acs.Halted: Halted in (mode = NADIR, axis = [0.1, 2, 3], tags = [a, b])"
    assert heard(stalled("X"), halted, craft.event(craft.COMPLETED, b"\0\0\1\x0a"), stalled("Y")) == [
        Event(craft.NOW_S, "warning", "onboard", "Sat.wheel.Stalled: X stalled at 1.3 {A}"),
        Event(craft.NOW_S + 1, "critical", "onboard", words),
        Event(craft.NOW_S, "info", "onboard", "Sat.cmd.OpCodeCompleted: Finished 0x10a"),
        Event(craft.NOW_S, "warning", "onboard", "Sat.wheel.Stalled: Y stalled at 1.3 {A}"),
    ]


@pytest.mark.parametrize(
    ("sent", "shown"),
    [("{amps} %s <b>", "{amps} %s <b>"), ("one\r\n two", "one two"), ("\x1b[2J\u202e", "\ufffd[2J\ufffd")],
)
def test_text_from_the_air_stays_one_line_of_text(heard, sent, shown):
    assert heard(stalled(sent))[0].message == f"Sat.wheel.Stalled: {shown} stalled at 1.3 {{A}}"


def test_a_very_long_text_is_cut_and_says_so(heard):
    message = heard(stalled("x" * 60000))[0].message
    assert len(message) < 2100
    assert message.endswith("x ...")


def test_an_event_from_an_unset_clock_is_dated_by_its_reception(heard):
    assert heard(craft.event(craft.COMPLETED, bytes(4), seconds=12))[0].time_s == craft.NOW_S + 9


EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


def decoded_events(flinders, recording, example, folder):
    result = flinders("decode", recording, "--mission", EXAMPLES / example, "--out", folder, "--json").json
    with Path(result["files"]["onboard events"]).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_each_of_cfs_s_36_events_is_as_its_console_shows_it(data, flinders, tmp_path):
    folder = data("flight-software/cfs")
    console = " ".join((folder / "console.txt").read_text().split())
    events = decoded_events(flinders, folder / "downlink.ccsds", "cfs.toml", tmp_path)
    assert len(events) == 36
    for event, line in zip(events, console.split("EVS Port1 ")[-36:], strict=True):
        printed, words = line.split(" 66/1/", 1)
        assert words.startswith(f"{event['source']}: {event['text']}")
        # The software bus stamps the packet again, after the line is printed. A packet counts 1/65536 s.
        lag = datetime.fromisoformat(event["utc"]) - datetime.strptime(f"{printed}Z", "%Y-%j-%H:%M:%S.%f%z")
        assert -(2**-16) <= lag.total_seconds() < 0.1
    assert [(each["source"], each["severity"]) for each in events if each["severity"] != "info"] == [
        ("CFE_ES 22", "warning")
    ]


def test_puslib_s_event_has_the_severity_of_its_subtype(data, flinders, tmp_path):
    (event,) = decoded_events(flinders, data("flight-software/pus-puslib/downlink.ccsds"), "pus.toml", tmp_path)
    assert (event["severity"], event["source"]) == ("critical", "Event 7")
    assert "-300 rpm" in event["text"]


@pytest.mark.parametrize(("subtype", "severity"), [(1, "info"), (2, "warning"), (3, "warning"), (4, "critical")])
def test_any_pus_event_is_listed_with_its_data(subtype, severity):
    mission = load_mission(EXAMPLES / "pus.toml")
    packet = bytes.fromhex(f"0865c0000000 2005{subtype:02x} 1e000000000000 0009 c0ffee")
    frames = Frames.from_list([wrap(mission.spec.framing, packet)], 5.0)
    assert logged_events(mission, Pipeline(mission).decode(frames)) == [
        Event(5.0, severity, "onboard", "Event 9: c0 ff ee")
    ]


def cfs_event(text):
    return struct.pack(">HHHIH4x", 0x0808, 0xC000, 165, 1000, 0) + struct.pack(
        "<20sHHII124s", b"=APP", 7, 4, 0, 0, text
    )


@pytest.mark.parametrize(
    ("packets", "heard"),
    [("", 1), ('packets.own = { apid = 8, fields = [{ name = "first", type = "uint8" }] }', 0)],
)
def test_the_cfs_preset_brings_its_events_unless_the_mission_has_that_apid(tmp_path, packets, heard):
    text = (
        'format = 1\nname = "a"\npreset = "cfs"\n[dictionary]\ncommands.go = { apid = 6, header.function_code = 0 }\n'
    )
    mission = mission_from_text(text + packets, tmp_path, "a")
    decoded = Pipeline(mission).decode(Frames.from_list([cfs_event(b"Hot\0stale")]))
    assert logged_events(mission, decoded) == [Event(315_533_800.0, "critical", "onboard", "=APP 7: Hot")][:heard]


def test_an_event_is_no_formula_in_a_spreadsheet(flinders, tmp_path):
    (tmp_path / "pass.ccsds").write_bytes(cfs_event(b'=HYPERLINK("x")') * 2)
    event, _ = decoded_events(flinders, tmp_path / "pass.ccsds", "cfs.toml", tmp_path / "out")
    assert event["text"].endswith('=HYPERLINK("x")')
    assert "=" not in event["source"][0] + event["text"][0]

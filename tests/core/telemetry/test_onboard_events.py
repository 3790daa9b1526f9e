import struct

import fprime_craft as craft
import pytest

from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.events import Event
from flinders.core.telemetry.onboard_events import logged_events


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

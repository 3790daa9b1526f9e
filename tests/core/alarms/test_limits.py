import numpy as np
import pytest

from flinders.core.alarms.board import AlarmBoard, Level
from flinders.core.alarms.limits import LimitWatch
from flinders.core.mission.pipeline import Decoded, TimedBatch
from flinders.drivers.files.missions.loading import load_mission

NOW_S = 1.7e9


class Watched:
    """SNAP-1's wheel has a warning at 4,000 rpm and a critical limit at 4,800, for two samples in a row."""

    def __init__(self):
        self.events = []
        self.board = AlarmBoard(self.events.append)
        self.watch = LimitWatch(load_mission("snap1"), self.board, self.events.append)
        self.time_s = NOW_S

    def wheel(self, *speeds_rpm, age_s=0):
        received_s = self.time_s + 5.0 * np.arange(len(speeds_rpm))
        self.time_s = received_s[-1] + 5
        values = {"wheel_rpm": np.array(speeds_rpm, float)}
        batch = TimedBatch("attitude", np.arange(len(speeds_rpm)), received_s - age_s, values, values)
        self.watch.observe(received_s, Decoded([batch], [], batch.time_s, batch.time_s, received_s < 0))
        return self.board.worst()


@pytest.fixture
def watched():
    return Watched()


def test_one_sample_beyond_a_limit_is_no_alarm_but_two_are_even_across_batches(watched):
    assert watched.wheel(0, 4100, 0, 4100) is None
    alarm = watched.wheel(4200)
    assert alarm.level is Level.WARNING
    assert alarm.message == "wheel_rpm is 4200 rpm, above its warning limit of 4000."


def test_an_alarm_is_latched_until_it_has_cleared_and_been_acknowledged(watched):
    alarm = watched.wheel(-4900, -4900, 0)
    assert (alarm.level, alarm.active) == (Level.CRITICAL, False)
    watched.board.acknowledge(alarm.key, NOW_S)
    assert watched.board.alarms() == []


def test_an_acknowledged_alarm_stays_while_its_cause_does_and_a_worse_one_is_new(watched):
    watched.board.acknowledge(watched.wheel(4100, 4100).key, NOW_S)
    assert watched.wheel(4100, np.nan, 4100).acknowledged and watched.board.raised_count == 1
    assert not watched.wheel(4900, 4900).acknowledged and watched.board.raised_count == 2


def test_yesterday_s_violations_are_kept_at_packet_time_and_raise_no_alarm(watched):
    assert watched.wheel(0, 4900, 4900, 4900, 0, age_s=86400) is None
    assert [(event.time_s, event.source) for event in watched.events] == [(NOW_S + 10 - 86400, "past limit")]

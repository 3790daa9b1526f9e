"""The watches on their own thread, beside telemetry that keeps coming."""

import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from flinders.app.station import diagnosing
from flinders.core.alarms.board import AlarmBoard, Level
from flinders.core.telemetry.events import EventLog
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission

START_S = 981_590_400.0


def until(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@pytest.fixture
def bench(cleanup, monkeypatch):
    for name in ("_FIRST_LOOK_S", "_POLL_S", "_RECOUNT_S"):
        monkeypatch.setattr(diagnosing, name, 0.02)
    store, events = SeriesStore(), []
    source = SimpleNamespace(
        mission=load_mission("snap1"), telemetry=store, events=EventLog(), now_s=lambda: START_S + 7200
    )

    def send(from_s, to_s, rpm):
        times_s = START_S + np.arange(from_s, to_s, 5.0)
        columns = {"@wheel_speed.1": rpm, "@wheel_setpoint.1": -2700.0, "@mode": np.array("nadir", object)}
        values = {name: np.full(len(times_s), value) for name, value in columns.items()}
        store.add_samples("attitude", times_s, values, {"@mode": np.full(len(times_s), 3)})

    board = AlarmBoard(events.append)
    live = cleanup.enter_context(closing(diagnosing.LiveDiagnosis(source, board)))
    return SimpleNamespace(send=send, board=board, events=events, live=live)


def test_a_finding_is_one_alarm_and_one_event_and_clears_with_its_cause(bench):
    bench.send(0, 600, -2700.0)
    bench.send(600, 1200, 0.0)
    until(bench.board.alarms)
    assert (bench.board.worst().level, bench.board.worst().active) == (Level.CRITICAL, True)
    bench.send(1200, 1800, 0.0)
    bench.send(1800, 2400, -2700.0)
    until(lambda: not bench.board.worst().active)
    until(lambda: bench.live.result.findings)
    assert bench.events == [bench.live.result.findings[0].event]


def test_a_stored_log_that_fills_in_the_past_is_diagnosed_too(bench):
    bench.send(0, 600, -2700.0)
    bench.send(6000, 6600, -2700.0)
    until(lambda: bench.live._counted and bench.live._counted[0] > START_S + 6000)
    assert not bench.board.alarms()
    bench.send(600, 1200, 0.0)
    until(lambda: bench.live.result.findings)
    assert bench.events[0].time_s < START_S + 1200
    assert not bench.board.worst().active

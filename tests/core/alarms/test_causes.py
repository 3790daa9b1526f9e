import pytest

from flinders.core.alarms.board import AlarmBoard, Level
from flinders.core.alarms.causes import actuator_causes, station_causes
from flinders.core.alarms.contact import ContactWatch
from flinders.core.commanding.record import CommandRecord
from flinders.core.telemetry.series import SeriesStore
from flinders.core.telemetry.status import StationStatus
from flinders.drivers.files.missions.loading import load_mission


@pytest.mark.parametrize(
    ("series", "value", "level"),
    [
        ("@wheel_speed.1", -2700, None),
        ("@wheel_speed.1", -4600, Level.WARNING),
        ("@wheel_speed.1", 5000, Level.CRITICAL),
        ("@rod_bias.z", 3.5, None),
        ("@rod_bias.z", -4.0, Level.WARNING),
    ],
)
def test_an_actuator_with_no_margin_is_an_alarm(series, value, level):
    store = SeriesStore()
    store.add_samples("attitude", [0.0], {series: [value]})
    assert actuator_causes(load_mission("snap1"), store).get(series, [None])[0] == level


def test_a_station_fault_raises_an_alarm_that_clears_with_it():
    board = AlarmBoard(lambda event: None)
    board.update("station", station_causes(StationStatus("LIVE", faults={"archive": "The disk is full."})), 0)
    assert (board.worst().level, board.worst().active) == (Level.CRITICAL, True)
    board.update("station", station_causes(StationStatus("LIVE")), 1)
    assert not board.worst().active


def test_a_pass_has_alarms_for_silence_and_gaps_and_ends_with_a_summary():
    events = []
    board = AlarmBoard(events.append)
    commands = [CommandRecord(name="PING", queued_s=1100, stage="accepted", settled=True)]
    watch = ContactWatch(board, events.append, lambda: commands)
    for now_s in range(0, 2000, 5):
        frames = min(max(now_s - 1000, 0), 300) // 5
        watch.check(StationStatus("LIVE", frames=frames, lost=3 * (now_s >= 1200)), now_s, [(1000, 1600)])
    assert [(event.time_s, event.source) for event in events] == [(1200, "alarm"), (1335, "alarm"), (1600, "pass")]
    assert "Frames: 60, of which 0 rejected. Packets lost: 3. Alarms: 2. Commands: 1 accepted." in events[-1].message
    assert not any(alarm.active for alarm in board.alarms())


def test_with_no_passes_predicted_silence_counts_only_after_a_first_frame():
    board = AlarmBoard(lambda event: None)
    watch = ContactWatch(board, lambda event: None, list)
    for now_s in range(0, 1100, 5):
        watch.check(StationStatus("LIVE", frames=int(now_s >= 1000)), now_s, [])
    assert board.worst().raised_s == 1035


@pytest.mark.parametrize(
    ("frames", "rejected", "duplicates", "is_alarm"),
    [(0, 0, 0, False), (3, 3, 0, False), (25, 25, 0, True), (50, 25, 25, True), (26, 25, 0, False)],
)
def test_frames_that_never_decode_are_an_alarm_until_one_does(frames, rejected, duplicates, is_alarm):
    status = StationStatus("LIVE", frames=frames, rejected=rejected, duplicates=duplicates)
    assert bool(station_causes(status)) == is_alarm


def test_a_simulators_history_is_not_summed_up_as_a_pass():
    events = []
    watch = ContactWatch(AlarmBoard(events.append), events.append, list)
    for now_s, frames, passes in ((0, 4, ()), (5940, 4, ()), (5950, 2850, ()), (5960, 2860, [(9000, 9600)])):
        watch.check(StationStatus("SIMULATION", frames=frames), now_s, passes)
    assert events == []

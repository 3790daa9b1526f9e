import gc

import numpy as np
import probe
import pytest
from probe import START_S

from flinders.app.station.opening import Recording, open_telemetry
from flinders.app.station.replay import Replay
from flinders.core.errors import InputError
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.writer import ArchiveWriter


@pytest.fixture
def two_passes(archive):
    with ArchiveWriter(archive, probe.mission(), durable=False) as writer:
        writer.append(probe.frames([*range(9000), *range(20_000, 20_100)]), "radio")
        writer.store(events=[Event(START_S + second, "info", "operator", str(second)) for second in (50, 30_000)])
        writer.record_command(START_S + 60, {"name": "PING"})
    return archive


@pytest.fixture
def replay(two_passes):
    with Replay(two_passes) as replay:
        yield replay


def test_it_opens_with_everything_shown(replay):
    assert (replay.now_s(), replay.playing, len(replay.events)) == (START_S + 20_099, False, 2)
    assert (replay.status().kind, replay.status().frames) == ("REPLAY", 9100)


def test_nothing_after_the_playhead_is_shown(replay):
    replay.seek(START_S + 55.5)
    assert replay.telemetry.latest("value").value == 55
    assert np.nanmax(replay.telemetry.envelope("value", *replay.span, 100)[1]) == 55
    assert ([event.message for event in replay.events.events()], replay.command_records()) == (["50"], [])
    assert [(record.number, record.link, record.packet) for record in replay.recent_frames(2)] == [
        (55, "radio", "beacon"),
        (56, "radio", "beacon"),
    ]
    assert replay.status().last_frame_age_s == 0.5
    assert replay.coverage(*replay.span, 10).sum() == 9100


def test_a_step_is_one_frame_across_pages_and_gaps(replay):
    for start, frames, end in [(8191, 1, 8192), (8192, -1, 8191), (8999, 1, 20_000), (20_000, -2, 8998), (0, -1, 0)]:
        replay.seek(START_S + start)
        replay.step(frames)
        assert replay.now_s() == START_S + end


def test_it_plays_at_its_speed_skips_the_silence_and_stops_at_the_end(replay, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("flinders.app.station.replay.monotonic", lambda: clock[0])

    def after(seconds):
        clock[0] += seconds
        return replay.now_s() - START_S

    replay.speed = 10
    replay.play()
    assert [after(0), after(2), after(898), after(0.1), after(100)] == [0, 20, 9000, 19_990, 20_099]
    assert not replay.playing


def test_a_replayed_range_hides_what_is_outside_it(two_passes):
    with Replay(two_passes, start_s=START_S + 100, end_s=START_S + 200) as replay:
        assert replay.telemetry.samples("value", START_S, START_S + 9000)[1].tolist() == list(range(100, 201))
        assert (len(replay.events), replay.command_records(), len(replay.recent_frames())) == (0, [], 101)
    with pytest.raises(InputError, match="no frames to replay in that range"):
        Replay(two_passes, end_s=START_S - 1)


def test_a_reload_keeps_the_playhead(replay):
    replay.seek(START_S + 10)
    telemetry, revision = replay.telemetry, replay.telemetry.revision
    replay.replace_recording(Recording(replay.path, probe.mission(scale=3)))
    assert (telemetry.latest("value").value, telemetry.revision != revision) == (30, True)


def test_a_recording_counts_each_stations_copy_once_and_leaves_no_scratch_file(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    lines = [
        f"2001-01-01 00:{minute:02}:{second:02}|{probe.frame(7).hex()}\n" for minute, second in [(9, 0), (1, 2), (1, 0)]
    ]
    (path := tmp_path / "export.csv").write_text("".join(lines))
    telemetry = open_telemetry(path, probe.mission())[1]
    assert telemetry.samples("value")[1].tolist() == [7, 7]
    del telemetry
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_a_table_keeps_rows_that_repeat(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "time,x\n" + "".join(f"2024-01-01T00:00:0{second}Z,1.5\n" for second in range(4))
    )
    assert open_telemetry(path)[1].samples("x")[1].tolist() == [1.5] * 4

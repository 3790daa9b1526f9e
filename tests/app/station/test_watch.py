import shutil
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import probe
import pytest
from probe import START_S, until

from flinders.app.station import watch as watching
from flinders.app.station.watch import ArchiveWatch
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.writer import ArchiveWriter


def values(watch):
    return watch.telemetry.samples("value")[1].tolist()


def test_a_watch_follows_frames_events_commands_and_notes_while_stations_come_and_go(archive, cleanup):
    with ArchiveWriter(archive, probe.mission()) as writer:
        writer.append(probe.frames(range(5)), "radio")
        watch = cleanup.enter_context(ArchiveWatch(archive))
        assert (values(watch), watch.status().links[0].state) == ([0, 1, 2, 3, 4], "up")
    until(lambda: watch.status().links[0].state == "down")
    with ArchiveWriter(archive, probe.mission()) as writer, ArchiveWatch(archive) as colleague:
        writer.append(probe.frames([7000]), "radio")
        writer.store(events=[event := Event(START_S + 7000, "warning", "alarm", "Hot.")])
        writer.record_command(START_S + 7001, record := {"id": "a", "name": "PING", "sent_s": START_S + 7001})
        note = colleague.logbook.add_note(START_S + 7002, START_S + 7002, "Seen.")
        until(lambda: watch.command_records() and watch.logbook.notes() and len(values(watch)) == 6)
    assert (watch.events.events(), watch.command_records()[0][1], watch.logbook.notes()) == ([event], record, [note])
    assert watch.logbook.passes()[1][3:] == (1, 1, 1, 1)
    assert 0 <= watch.now_s() - (START_S + 7000) < 600 and watch.recent_frames(1)[0].link == "radio"
    assert not any(hasattr(watch, name) for name in ("transmit", "add_link", "record_command"))


def test_a_watch_takes_up_a_new_definition_and_rebuilt_summaries_and_keeps_what_memory_forgets(
    archive, cleanup, monkeypatch
):
    monkeypatch.setattr(watching, "MEMORY_BYTES", 200_000)
    with ArchiveWriter(archive, probe.mission(), durable=False) as writer:
        watch = cleanup.enter_context(ArchiveWatch(archive))
        writer.append(probe.frames(range(17_000)))
        until(lambda: values(watch) == list(range(17_000)))
        writer.forget_summaries()
        until(lambda: watch.status().frames == 17_000 and values(watch) == list(range(17_000)))
        writer.set_mission(probe.mission(scale=2))
        until(lambda: values(watch) == list(2 * np.arange(17_000)))
    assert until(lambda: watch.mission.packed() == probe.mission(scale=2).packed()) and not watch.status().faults


def test_a_released_archive_can_be_watched_and_is_not_changed(archive):
    before = Path(shutil.copy(Path(__file__).parents[2] / "compatibility/format1/pass.flinders", archive)).read_bytes()
    with ArchiveWatch(archive) as watch:
        assert (watch.status().frames, watch.status().rejected, len(watch.logbook.passes())) == (21, 1, 1)
    assert archive.read_bytes() == before


@pytest.mark.timeout(60, method="thread")
def test_starting_again_while_a_window_reads_is_no_deadlock(archive, cleanup):
    with ArchiveWriter(archive, probe.mission(), durable=False) as writer:
        writer.append(probe.frames(range(9000)))
    watch = cleanup.enter_context(ArchiveWatch(archive))
    with ThreadPoolExecutor() as window:
        with watch._reader.frozen():
            series, passes = window.submit(values, watch), window.submit(watch.logbook.passes)
            assert not wait([series, passes], timeout=0.3).done  # By now each has all the locks that it can get.
            watch._memory.restart(watch.mission)
        assert (series.result(), len(passes.result())) == (list(range(9000)), 1)

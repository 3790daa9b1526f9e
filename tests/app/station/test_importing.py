import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import probe
import pytest
from probe import START_S

from flinders.app.station.replay import Replay
from flinders.core.protocol.frames import Frames
from flinders.core.utc import format_utc
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.home import history_path

RELEASED = Path(__file__).parents[2] / "compatibility" / "format1" / "pass.flinders"


@pytest.fixture
def mission_file(tmp_path):
    (path := tmp_path / "probe.toml").write_text(probe.TEXT)
    return path


@pytest.fixture
def add(flinders, archive, mission_file):
    """Imports, and gives how many frames were added and how many were there."""

    def run(*sources):
        result = flinders("archive", "import", archive, *sources, "--mission", mission_file, "--json").json
        return result["frames"], result["duplicates"]

    return run


def kiss(path, numbers):
    path.write_bytes(probe.wire(numbers))
    return path


def held(archive):
    with ArchiveReader(archive) as reader:
        return [frame for frames in reader.frames() for frame in frames]


def test_each_frame_comes_once_from_a_recording_and_from_an_export_that_other_stations_heard(add, archive, tmp_path):
    ours = kiss(tmp_path / "ours.kiss", range(100))
    lines = [f"{format_utc(START_S + n + late)}|{probe.frame(n).hex()}" for n in range(60, 130) for late in (2, 3)]
    (theirs := tmp_path / "satnogs.csv").write_text("\n".join(reversed(lines)))
    assert [add(ours), add(theirs), add(theirs, ours)] == [(100, 0), (30, 110), (0, 240)]
    assert sorted(held(archive)) == sorted(probe.frames(range(130)))


def test_passes_are_listed_in_order_of_time_and_join_when_the_silence_between_is_filled(
    add, archive, tmp_path, flinders
):
    def passes():
        listed = flinders("archive", "passes", archive, "--json").json["passes"]
        return [(each["start"], each["end"], each["frames"], each["lost"]) for each in listed]

    def span(first, last):
        return format_utc(START_S + first), format_utc(START_S + last)

    add(kiss(tmp_path / "later", range(1000, 1010)), kiss(tmp_path / "earlier", [0, 1, 2, 5, 6]))
    assert passes() == [(*span(0, 6), 5, 2), (*span(1000, 1009), 10, 0)]
    add(kiss(tmp_path / "between", [3, 500]))
    assert passes() == [(*span(0, 1009), 17, 1)]


def test_what_the_spacecraft_itself_repeated_is_kept_from_an_archive_and_only_once(add, tmp_path):
    def repeats(name, seconds):
        with ArchiveWriter(tmp_path / name, probe.mission()) as writer:
            writer.append(Frames.from_list([probe.frame(1)] * len(seconds), START_S + np.array(seconds)))
        return writer.path

    assert [add(repeats("a", range(30))), add(repeats("b", range(15, 60)))] == [(30, 0), (30, 15)]


def test_a_released_archive_comes_whole_and_once_and_is_left_untouched(flinders, archive, tmp_path):
    (tmp_path / "old").mkdir()
    source = Path(shutil.copy(RELEASED, tmp_path / "old"))
    counts = [flinders("archive", "import", archive, source, "--json").json for _ in range(2)]
    assert [(each["frames"], each["duplicates"]) for each in counts] == [(21, 0), (0, 21)]
    assert (source.read_bytes(), list(source.parent.iterdir())) == (RELEASED.read_bytes(), [source])
    with Replay(archive) as new, Replay(source) as old:
        assert new.command_records() == old.command_records() != []
        assert new.events.events() == old.events.events() != []
        assert new.logbook.passes() == old.logbook.passes() != []
        assert new.recent_frames() == old.recent_frames()


def test_a_kill_in_mid_import_loses_nothing_and_a_second_run_finishes_it(add, archive, tmp_path, spawn_flinders):
    add(kiss(tmp_path / "before.kiss", range(-50, 0)))
    with ArchiveWriter(source := tmp_path / "long", probe.mission(), durable=False) as writer:
        writer.append(probe.frames(range(33_000)))
    before, importer = source.read_bytes(), spawn_flinders("archive", "import", archive, source)
    with ArchiveReader(archive) as reader:
        probe.until(lambda: reader.frame_count() > 50)
        importer.kill()
    importer.wait()
    kept = len(held(archive)) - 50
    assert add(source) == (33_000 - kept, kept)
    assert (held(archive), source.read_bytes()) == ([*probe.frames(range(-50, 0)), *held(source)], before)
    with closing(sqlite3.connect(archive)) as connection:
        assert connection.execute("SELECT frames FROM passes").fetchall() == [(33_050,)]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"time,x\n2024-01-01T00:00:00,1\n2024-01-01T00:00:01,2\n", "table of values"),
        (b"\xc0\0not of this satellite\xfe\xc0" * 9, "none of its frames decodes"),
        (RELEASED.read_bytes(), "is of kept, not probe"),
    ],
)
def test_one_wrong_source_stops_the_import_before_anything_is_added(
    add, flinders, archive, tmp_path, content, complaint
):
    add(kiss(tmp_path / "first", range(5)))
    (wrong := tmp_path / "wrong").write_bytes(content)
    outcome = flinders("archive", "import", archive, kiss(tmp_path / "good", range(5, 9)), wrong)
    assert (outcome.code, complaint in outcome.err, len(held(archive))) == (2, True, 5)


def test_frames_with_no_times_are_kept_from_among_dated_ones(add, flinders, archive, tmp_path, mission_file):
    add(kiss(tmp_path / "first", range(5)))
    mission_file.write_text(probe.TEXT.replace("time = ", "# "))
    (untimed := tmp_path / "untimed").write_bytes(probe.wire(range(5, 9), stamped=False))
    outcome = flinders("archive", "import", archive, untimed, "--mission", mission_file)
    assert (outcome.code, "have no times" in outcome.err, len(held(archive))) == (2, True, 5)


def test_packets_saved_without_their_frames_are_known_for_the_same(add, tmp_path):
    (bare := tmp_path / "bare.ccsds").write_bytes(b"".join(probe.frame(number)[16:] for number in range(5, 20)))
    assert [add(kiss(tmp_path / "framed", range(10))), add(bare)] == [(10, 0), (10, 5)]


def test_a_simulation_is_refused_by_a_missions_history_and_by_no_other_archive(flinders, archive, tmp_path):
    run = tmp_path / "run"
    assert flinders("simulate", "snap1-demo", "--set", "duration_s=300", "--archive", run).code == 0
    outcome = flinders("archive", "import", "snap1", run)
    assert (outcome.code, "simulator" in outcome.err, history_path("snap1").exists()) == (2, True, False)
    assert flinders("archive", "import", archive, run, "--json").json["frames"] == len(held(run))


def test_a_real_satnogs_export_gives_the_values_that_its_replay_does(flinders, data):
    export = data("lightsail2-satnogs-export/44420-266-20210409T074243Z-all.csv")
    first, again = (flinders("archive", "import", "lightsail2", export, "--json").json for _ in range(2))
    assert (again["frames"], again["duplicates"]) == (0, first["frames"] + first["duplicates"])
    with Replay(history_path("lightsail2")) as history, Replay(export) as direct:
        assert np.array_equal(history.telemetry.samples("@field.x"), direct.telemetry.samples("@field.x"))
        assert sum(each.frames for each in history.logbook.passes()) == first["frames"] > 1000


def test_a_remark_on_one_file_stays_with_its_pass_and_is_not_said_of_the_whole_archive(add, archive, tmp_path):
    lines = [f"{format_utc(START_S + n)}|{'torn' if n == 7 else probe.frame(n).hex()}" for n in range(9)]
    (export := tmp_path / "export.csv").write_text("\n".join(lines))
    assert [add(export), add(export)] == [(9, 0), (0, 9)]
    with ArchiveReader(archive) as reader:
        (event,) = reader.events()
        assert (event.time_s, "line 8" in event.message, list(reader.assumptions())) == (START_S, True, [])

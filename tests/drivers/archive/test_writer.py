import sqlite3
import threading
from contextlib import closing

import probe
import pytest

from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.lock import WriterLock
from flinders.drivers.archive.reader import ArchiveReader, is_archive
from flinders.drivers.archive.writer import ArchiveWriter


@pytest.fixture
def path(tmp_path):
    return tmp_path / "pass #1 é?.flinders"


def held(path, **options):
    with ArchiveReader(path) as reader:
        return Frames.concatenate(list(reader.frames(**options)))


def test_all_that_is_written_is_read_back_from_one_file(path):
    sent = Frames.from_list([b"\0\xc0", b"", bytes(range(256)) * 200], [3.25, 1.0, 2.000001], [False, True, False])
    with ArchiveWriter(path, probe.mission()) as writer:
        writer.append(sent, "radio")
        writer.store(events=[event := Event(5.0, "warning", "link", "'); DROP TABLE frames; --")])
        writer.record_command(6.0, {"name": "PING"})
    assert list(path.parent.iterdir()) == [path]
    frames = held(path)
    assert (list(frames), list(frames.received_s), list(frames.noise)) == (
        list(sent),
        list(sent.received_s),
        list(sent.noise),
    )
    assert list(held(path, start_s=2, end_s=3)) == [sent[2]]
    with ArchiveReader(path) as reader:
        assert (reader.events(), reader.command_records()) == ([event], [(6.0, {"name": "PING"})])
        assert reader.mission().packed() == probe.mission().packed()
    assert list(path.parent.iterdir()) == [path]


def test_a_second_writer_is_refused_while_readers_work(path, spawn_flinders):
    with ArchiveWriter(path, probe.mission()) as writer:
        writer.append(probe.frames(range(3)))
        with pytest.raises(InputError, match="Another station is recording"):
            ArchiveWriter(path, probe.mission())
        rival = spawn_flinders("archive", "rebuild", path)
        assert "Another station is recording" in rival.communicate()[1]
        assert len(held(path)) == 3
        writer.append(probe.frames([3]))
    with ArchiveWriter(path, probe.mission()) as writer:
        writer.append(probe.frames([4]))
    assert list(held(path)) == list(probe.frames(range(5)))


def test_a_newer_archive_is_refused_untouched(path, flinders):
    ArchiveWriter(path, probe.mission()).close()
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA user_version = 3")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"format 3.*Upgrade"):
        ArchiveWriter(path, probe.mission())
    for command in (["info"], ["rebuild"], ["salvage", "--out", path.with_name("copy")]):
        outcome = flinders("archive", *command, path)
        assert (outcome.code, "format 3" in outcome.err) == (2, True)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@pytest.mark.parametrize("kind", ["text", "database"])
def test_another_kind_of_file_is_never_overwritten(path, kind):
    if kind == "text":
        path.write_text("my thesis, which mentions a flinders-archive")
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("CREATE TABLE frames (x)")
    before = path.read_bytes()
    assert not is_archive(path)
    with pytest.raises(InputError, match="not a Flinders archive"):
        ArchiveWriter(path, probe.mission())
    assert path.read_bytes() == before


def test_another_missions_archive_is_refused_and_a_new_definition_is_put_in_force(path):
    ArchiveWriter(path, probe.mission()).close()
    with pytest.raises(InputError, match="is of probe, not other"):
        ArchiveWriter(path, probe.mission(name="other"))
    ArchiveWriter(path, probe.mission(scale=2)).close()
    with ArchiveReader(path) as reader:
        assert reader.mission().packed() == probe.mission(scale=2).packed()


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="folder for this archive does not exist"):
        ArchiveWriter(tmp_path / "none" / "a", probe.mission())


def test_a_writer_that_starts_as_another_stops_still_keeps_a_third_out(path):
    (stopping := threading.Timer(0.03, WriterLock(path).release)).start()
    try:
        second = WriterLock(path)
    except InputError:  # On a busy computer the first outlasted its patience.
        stopping.join()
        second = WriterLock(path)
    stopping.join()
    with pytest.raises(InputError, match="Another station"):
        WriterLock(path)
    second.release()

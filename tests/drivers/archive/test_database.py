import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import probe
import pytest

from flinders.drivers.archive.database import uri_of
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.writer import ArchiveWriter


def test_a_crashed_archive_on_read_only_media_shows_the_frames_in_its_log(tmp_path):
    path, media = tmp_path / "a.flinders", tmp_path / "media"
    media.mkdir()
    with ArchiveWriter(path, probe.mission()) as writer:
        writer.append(probe.frames(range(20)), "radio")
    with ArchiveWriter(path, probe.mission()) as writer:
        writer.append(probe.frames(range(20, 300)), "radio")
        copies = [Path(shutil.copy(f"{path}{suffix}", media)) for suffix in ("", "-wal")]
    before = [copy.read_bytes() for copy in copies]
    (media / "a.flinders-shm").symlink_to(tmp_path / "absent" / "shm")  # Not even an administrator can make this file.
    with ArchiveReader(copies[0]) as reader:
        assert (sum(map(len, reader.frames())), reader.damage) == (300, "")
    assert [copy.read_bytes() for copy in copies] == before


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\nas\ops\pass #1.flinders", "file:////nas/ops/pass%20%231.flinders"),
        (r"C:\ops\50%?.flinders", "file:///C:/ops/50%25%3F.flinders"),
    ],
)
def test_a_windows_path_names_no_host_which_sqlite_would_refuse(path, uri):
    assert uri_of(PureWindowsPath(path)) == uri
    with closing(sqlite3.connect(f"{uri}?mode=memory", uri=True)) as connection:
        assert connection.execute("SELECT 1").fetchone() == (1,)

"""Archives of format 1 with all that format 2 added, and the sample of format 2."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flinders.app.station.replay import Replay
from flinders.drivers.archive.writer import ArchiveWriter

START_S = 1_700_000_000
DOCUMENTED = ("frames", "links", "commands", "events", "missions")


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(Path(__file__).parent / "format1" / "pass.flinders", tmp_path))


def test_an_archive_of_format_1_lists_its_pass_takes_a_note_and_is_upgraded_only_to_be_recorded_to(path):
    def contents():
        with closing(Replay(path)) as replay:
            logbook, field = replay.logbook, replay.telemetry.samples("@field.y")[1].tolist()
            return logbook.passes(), logbook.notes(), replay.command_records(), replay.events.events(), field

    def plain_sql():
        with closing(sqlite3.connect(path)) as connection:
            tables = [connection.execute(f"SELECT * FROM {table}").fetchall() for table in DOCUMENTED]
            return connection.execute("PRAGMA user_version").fetchone()[0], tables

    untouched, (_, tables) = path.read_bytes(), plain_sql()
    assert [(each.frames, each.commands) for each in contents()[0]] == [(21, 1)] and path.read_bytes() == untouched
    with closing(Replay(path)) as replay:
        replay.logbook.add_note(START_S, START_S, "Kept.")
        mission = replay.mission
    before = contents()
    assert plain_sql() == (1, tables) and before[1][0].text == "Kept."
    ArchiveWriter(path, mission).close()
    assert (plain_sql(), contents()) == ((2, tables), before)


def test_an_archive_of_format_1_can_be_salvaged_without_its_first_page(path):
    path.write_bytes(bytes(4096) + path.read_bytes()[4096:])
    with closing(Replay(path)) as replay:
        assert (replay.status().frames, len(replay.logbook.passes())) == (21, 1)


def test_an_archive_of_format_2_keeps_its_summaries_passes_and_notes_and_reads_with_plain_sql(tmp_path):
    path = tmp_path / "history.flinders"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "format2" / "history.flinders.gz").read_bytes()))
    with closing(Replay(path)) as replay:
        assert replay.telemetry.samples("value")[1].tolist() == [*range(10), *range(6000, 6010)]
        assert [each[3:] for each in replay.logbook.passes()] == [(10, 1, 1, 1), (8200, 0, 0, 0)]
        assert not replay.status().faults
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(*) FROM pages").fetchall() == [(1,)]
        assert connection.execute("SELECT start_s, end_s, frames FROM passes").fetchone() == (START_S, START_S + 9, 10)
        assert connection.execute("SELECT start_s, end_s, text FROM notes").fetchall() == [
            (START_S + 1, START_S + 5, "A <kept> note.")
        ]
        assert connection.execute("SELECT count(*), max(length(data)) FROM frames WHERE flags = 0").fetchone() == (
            8210,
            37,
        )

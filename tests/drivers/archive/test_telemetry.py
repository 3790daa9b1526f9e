import sqlite3
from contextlib import closing

import numpy as np
import probe
import pytest
from probe import START_S

from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.telemetry import ArchiveTelemetry
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import mission_from_text

SPIKE, GAP, LAST = 30_001, range(50_000, 70_000), 119_999


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Twelve pages and a bit, with a spike, a long silence, and a log of part of the silence that comes last."""
    numbers = [number for number in range(LAST + 1) if number not in GAP]
    live = [probe.frame(number, -5 if number == SPIKE else None) for number in numbers]
    log = [probe.frame(number, apid=2) for number in range(49_990, 50_100)]
    frames = Frames.from_list([*live, b"junk", *log], START_S + np.array([*numbers, *[LAST] * 111]))
    path = tmp_path_factory.mktemp("archive") / "long"
    with ArchiveWriter(path, probe.mission(), durable=False) as writer:
        writer.append(frames)
    memory = SeriesStore()
    memory.add(Pipeline(probe.mission()).decode(frames))
    return path, memory


@pytest.fixture
def reader(recorded, monkeypatch):
    """Counts the frames that are read."""
    with ArchiveReader(recorded[0]) as reader:
        reader.frames_read, stored = 0, reader.stored

        def counted(after_id, through_id):
            reader.frames_read += through_id - after_id
            return stored(after_id, through_id)

        def counted_by_id(ids):
            reader.frames_read += len(ids)
            return members(ids)

        members = reader.members
        monkeypatch.setattr(reader, "stored", counted)
        monkeypatch.setattr(reader, "members", counted_by_id)
        yield reader


def test_an_archive_answers_as_memory_does(recorded, reader):
    archive, memory = ArchiveTelemetry(reader), recorded[1]
    assert (archive.span(), set(archive.names())) == (memory.span(), set(memory.names()))
    assert archive.counts == (100_111, 1, 0)
    for start, end in [(-5, 3), (8190.5, 8194), (49_000, 71_000), (55_000, 56_000), (0, 2 * LAST)]:
        view = START_S + start, START_S + end
        assert np.array_equal(archive.samples("value", *view), memory.samples("value", *view))
        for time_s in view:
            assert archive.latest("mode", time_s) == memory.latest("mode", time_s)
            assert archive.is_stale("value", time_s) == memory.is_stale("value", time_s)
    close = START_S + 8000, START_S + 8400, 1000
    assert np.array_equal(archive.envelope("value", *close), memory.envelope("value", *close))
    assert np.array_equal(archive.coverage(*close), memory.coverage(*close))


def test_the_overview_shows_spikes_and_gaps_without_reading_the_frames(reader):
    archive = ArchiveTelemetry(reader)
    times_s, values = archive.envelope("value", *archive.span(), 800)
    assert (np.nanmin(values), np.nanmax(values)) == (-5, LAST)
    assert times_s[np.nanargmin(values)] - START_S == pytest.approx(SPIKE, abs=300)
    (gap,) = np.flatnonzero(np.isnan(values))
    assert (times_s[gap - 1] - START_S, times_s[gap + 1] - START_S) == (50_099, GAP.stop)
    assert (archive.coverage(START_S, START_S + 120_000, 12) > 500).tolist() == [True] * 5 + [False] * 2 + [True] * 5
    assert reader.frames_read < 8192


def test_a_seek_reads_a_page_or_two(reader):
    assert ArchiveTelemetry(reader).latest("value", START_S + 20_000.5).value == 20_000
    assert reader.frames_read < 3 * 8192


def test_a_corrected_dictionary_corrects_history_and_leaves_the_file_alone(recorded, reader):
    before = recorded[0].read_bytes()
    archive = ArchiveTelemetry(reader, probe.mission(scale=2))
    assert np.nanmin(archive.envelope("value", *archive.span(), 100)[1]) == -10
    assert recorded[0].read_bytes() == before


def test_unreadable_summaries_are_reported_and_can_be_rebuilt(recorded, tmp_path, flinders):
    path = tmp_path / "copy"
    path.write_bytes(recorded[0].read_bytes())
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DELETE FROM extremes")

    def overview():
        with ArchiveReader(path) as reader:
            archive = ArchiveTelemetry(reader)
            return np.nanmin(archive.envelope("value", *archive.span(), 100)[1]), archive.problem

    assert "damaged" in overview()[1]
    assert flinders("archive", "rebuild", path, "--json").json["frames"] == 100_111
    assert overview() == (-5, "")


def test_every_sample_of_a_parameter_is_read_from_its_own_frames_and_the_overview_is_exact(tmp_path, monkeypatch):
    fields = {"clock": "float64", "small": "uint8", "signed": "int16", "wide": "uint32", "single": "float32"}
    rare = ", ".join(
        f'{{ name = "{name}", type = "{kind}" }}' for name, kind in (fields | {"double": "float64"}).items()
    )
    mission = mission_from_text(f"{probe.TEXT}[dictionary.packets.rare]\napid = 3\nfields = [{rare}]", tmp_path, "")
    chance, numbers = np.random.default_rng(0), np.arange(0, 11 * 8192, 100)
    columns = {"clock": START_S + numbers, "small": numbers % 251, "signed": -(numbers % 999), "wide": numbers * 40_001}
    columns |= {"single": chance.random(len(numbers), np.float32), "double": chance.random(len(numbers))}
    frames = [probe.frame(0)] * (11 * 8192)
    frames[::100] = [wrap(probe.FRAMING, packet) for packet in encode_packets(mission.dictionary, "rare", columns)]
    with ArchiveWriter(tmp_path / "a", mission, durable=False) as writer:
        writer.append(Frames.from_list(frames, START_S + np.arange(len(frames))))
    with ArchiveReader(writer.path) as reader:
        archive, asked, members = ArchiveTelemetry(reader), [], reader.members
        monkeypatch.setattr(reader, "stored", None)
        monkeypatch.setattr(reader, "members", lambda ids: asked.extend(ids) or members(ids))
        for name in list(columns)[1:]:
            asked.clear()
            assert np.array_equal(archive.samples(name), [columns["clock"], columns[name]])
            overview = archive.envelope(name, *archive.span(), 50)[1]
            assert (np.nanmin(overview), np.nanmax(overview)) == (columns[name].min(), columns[name].max())
            assert asked == (numbers + 1).tolist()

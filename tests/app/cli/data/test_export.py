import csv
import struct

import pyarrow.parquet
import pytest

from flinders.core.protocol.frames import Frames
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import mission_from_text
from flinders.drivers.recordings.opening import mission_for, read_frames

MISSION = """format = 1
name = "probe"
roles.wheel_speed.parameters = ["rpm"]
[dictionary.packets.wheel]
match = { kind = 1 }
fields = [{ name = "kind", type = "uint8" }, { name = "rpm", type = "int16", scale = 0.5, unit = "rpm" }]
[dictionary.packets.note]
match = { kind = 2 }
fields = [{ name = "kind", type = "uint8" }, { name = "words", type = "text" }]
"""
START_S = 982130400
FRAMES = [struct.pack(">Bh", 1, 20), b"\2=1+1", struct.pack(">Bh", 1, -7), b"\x09unknown"]
RECEIVED_S = [START_S + 2, START_S + 1, START_S, START_S + 3]


@pytest.fixture
def archive(tmp_path):
    with ArchiveWriter(tmp_path / "pass.flinders", mission_from_text(MISSION, tmp_path, "probe")) as writer:
        writer.append(Frames.from_list(FRAMES, RECEIVED_S))
    return tmp_path / "pass.flinders"


def test_csv_is_in_order_of_time_with_blanks_and_no_formula(flinders, archive, tmp_path):
    assert flinders("export", archive, "--out", tmp_path / "all.csv", "--json").json["rows"] == 3
    assert (tmp_path / "all.csv").read_text().splitlines() == [
        "utc,kind,rpm,words",
        "2001-02-14T06:00:00.000000Z,1,-3.5,",
        "2001-02-14T06:00:01.000000Z,2,,'=1+1",
        "2001-02-14T06:00:02.000000Z,1,10.0,",
    ]


def test_parameters_roles_and_times_can_be_chosen(flinders, archive, tmp_path):
    flinders("export", archive, "--out", tmp_path / "x.csv", "-p", "@wheel_speed,r*", "--start", "2001-02-14T06:00:01Z")
    assert (tmp_path / "x.csv").read_text() == "utc,wheel_speed.1,rpm\n2001-02-14T06:00:02.000000Z,10.0,10.0\n"


def test_parquet_keeps_types_nulls_and_units(flinders, archive, tmp_path):
    flinders("export", archive, "--out", tmp_path / "all.parquet")
    table = pyarrow.parquet.read_table(tmp_path / "all.parquet")
    columns = table.to_pydict()
    assert [moment.timestamp() for moment in columns.pop("utc")] == [START_S, START_S + 1, START_S + 2]
    assert columns == {"kind": [1, 2, 1], "rpm": [-3.5, None, 10], "words": [None, "=1+1", None]}
    assert table.schema.field("rpm").metadata == {b"unit": b"rpm"}


def test_kiss_holds_every_frame_and_its_time(flinders, archive, tmp_path):
    flinders("export", archive, "--out", tmp_path / "pass.kiss")
    frames = Frames.concatenate(list(read_frames(tmp_path / "pass.kiss", mission_for(archive))))
    assert (list(frames), frames.received_s.tolist()) == (FRAMES, RECEIVED_S)


def test_a_recording_with_no_times_is_stamped_from_the_stated_start(flinders, archive, tmp_path):
    (tmp_path / "probe.toml").write_text(MISSION)
    (tmp_path / "bare.kiss").write_bytes(b"\xc0\0\1\1\1\xc0" * 2)
    options = "--mission", tmp_path / "probe.toml", "--recorded-at", "2001-02-14T06:00:00Z"
    flinders("export", tmp_path / "bare.kiss", "--out", tmp_path / "dated.kiss", *options)
    assert next(read_frames(tmp_path / "dated.kiss", mission_for(archive))).received_s.tolist() == [
        START_S,
        START_S + 1,
    ]


def test_the_attitude_log_comes_out_as_it_went_in(flinders, data, tmp_path):
    source = data("dipole-logs/nadir.csv")
    assert flinders("export", source, "--out", tmp_path / "log.csv", "--format", "attitude-log").code == 0
    given, written = (list(csv.reader(path.read_text().splitlines())) for path in (source, tmp_path / "log.csv"))
    assert (written[0], len(written)) == (given[0], len(given))
    assert list(map(float, written[1][1:])) == list(map(float, given[1][1:]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-p", "rmp"], "Did you mean 'rpm'"),
        (["--start", "noon"], "--start"),
        (["--mission", "none"], "no such mission"),
    ],
)
def test_a_failed_export_leaves_the_old_file(flinders, archive, tmp_path, options, cause):
    (tmp_path / "old.csv").write_text("kept")
    outcome = flinders("export", archive, "--out", tmp_path / "old.csv", *options)
    assert (outcome.code, (tmp_path / "old.csv").read_text()) == (2, "kept")
    assert cause in outcome.err


def test_an_archive_is_never_written_over(flinders, archive):
    before = archive.read_bytes()
    assert flinders("export", archive, "--out", archive, "--format", "csv").code == 2
    assert archive.read_bytes() == before

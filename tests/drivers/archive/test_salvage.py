import random
import shutil

import probe
import pytest

from flinders.core.errors import FlindersError, InputError
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.database import PAGE_BYTES
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.salvage import salvage
from flinders.drivers.archive.telemetry import ArchiveTelemetry
from flinders.drivers.archive.writer import ArchiveWriter

SENT = [*probe.frames(range(3000)), random.Random(0).randbytes(20_000)]


def fill(writer):
    writer.append(Frames.from_list(SENT, [probe.START_S + number for number in range(len(SENT))]), "radio")
    writer.store(events=[Event(probe.START_S, "info", "link", "up")])
    writer.record_command(probe.START_S + 0.5, {"name": "PING"})


@pytest.fixture
def path(tmp_path):
    with ArchiveWriter(tmp_path / "pass", probe.mission(), durable=False) as writer:
        fill(writer)
    return writer.path


def held(path):
    with ArchiveReader(path) as reader:
        return [frame for frames in reader.frames() for frame in frames]


def test_a_sound_archive_is_salvaged_whole(path):
    assert salvage(path, path.with_name("copy")) == (len(SENT), 0, 1, 1, True)
    assert held(path.with_name("copy")) == SENT


def test_what_is_still_in_the_write_ahead_log_is_salvaged(tmp_path):
    with ArchiveWriter(tmp_path / "live", probe.mission()) as writer:
        fill(writer)
        for suffix in ("", "-wal"):
            shutil.copy(tmp_path / f"live{suffix}", tmp_path / f"crashed{suffix}")
    salvage(tmp_path / "crashed", tmp_path / "copy")
    assert held(tmp_path / "copy") == SENT


@pytest.mark.parametrize(("damage", "least"), [("cut", 1500), ("hole", 2600), ("header", 3001)])
def test_a_damaged_archive_gives_up_the_rest_and_is_never_written(path, flinders, damage, least):
    sound = path.read_bytes()
    damaged = {
        "cut": sound[: len(sound) * 4 // 5],
        "hole": sound[: 18 * PAGE_BYTES] + bytes(PAGE_BYTES) + sound[19 * PAGE_BYTES :],
        "header": bytes(4096) + sound[4096:],
    }[damage]
    path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"damaged.*salvage"):
        ArchiveWriter(path, probe.mission())
    saved = flinders("archive", "salvage", path, "--out", path.with_name("copy"), "--json").json
    frames = held(path.with_name("copy"))
    assert least <= saved["frames"] == len(frames)
    assert frames == [frame for frame in SENT if frame in set(frames)] == held(path)
    assert saved["missing"] == (len(SENT) - len(frames) if damage == "hole" else 0)
    decoded = flinders("decode", path, "--out", path.with_name("tables"), "--json")
    assert (decoded.json["frames"], "damaged" in decoded.err) == (len(frames), True)
    assert flinders("archive", "info", path, "--json").json["damaged"]
    assert path.read_bytes() == damaged


def test_salvage_overwrites_nothing(path, flinders):
    before = path.read_bytes()
    outcome = flinders("archive", "salvage", path, "--out", path)
    assert (outcome.code, "never overwrites" in outcome.err, path.read_bytes()) == (2, True, before)


@pytest.mark.parametrize("runs", [15, pytest.param(1000, marks=pytest.mark.slow)])
def test_any_damage_gives_data_or_a_message(path, runs):
    sound, opened = path.read_bytes(), 0
    for seed in range(runs):
        chance, damaged = random.Random(seed), bytearray(sound)
        for _ in range(chance.choice((1, 5, 50))):
            at, size = chance.randrange(len(sound) // chance.choice((1, 1, 4, 60))), chance.choice((1, 1, 8, 500))
            damaged[at : at + size] = chance.randbytes(size)
        path.write_bytes(damaged)
        try:
            with ArchiveReader(path) as reader:
                telemetry = ArchiveTelemetry(reader)
                assert all(isinstance(event.message, str) for event in reader.events())
                assert all(isinstance(record, dict) for _, record in reader.command_records())
                opened += len(telemetry.samples("value")[0]) > 2000
        except FlindersError:
            continue
    assert opened > runs // 2

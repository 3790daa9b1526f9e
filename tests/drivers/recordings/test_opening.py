import gzip
import random
from pathlib import Path

import numpy as np
import pytest

from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol import kiss
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import load_mission, mission_from_text
from flinders.drivers.recordings import opening as recordings
from flinders.drivers.recordings.drafts import mission_of_dictionary
from flinders.drivers.recordings.opening import mission_for, open_recording

PROBE = """format = 1
name = "probe"
framing = { layers = ["ax25", "ccsds"], checksum = "crc16-ccsds" }
time.parameter = "seconds"
dictionary.packets.state = { apid = 5, fields = [{ name = "seconds", type = "uint32" }] }
"""
MISSION = mission_from_text(PROBE, Path(), "probe")
TIMES_S = [1_707_890_400 + 10 * step for step in range(20)]  # 14 February 2024, from 06:00
FRAMES = [wrap(MISSION.spec.framing, b"\x00\x05\xc0\x00\x00\x00" + time_s.to_bytes(4)) for time_s in TIMES_S]
PACKETS = [frame[16:] for frame in FRAMES]


def lines(form):
    return "".join(form.format(clock=f"06:{step // 6:02}:{step % 6}0", hex=FRAMES[step].hex()) for step in range(20))


FORMS = {
    "kiss": b"".join(map(kiss.encode, FRAMES, TIMES_S)),
    "kiss with no stamps": b"".join(map(kiss.encode, FRAMES)),
    "bare packets": b"".join(PACKETS),
    "gzipped packets": gzip.compress(b"".join(PACKETS)),
    "satnogs": lines("2024-02-14 {clock}|{hex}\n").upper().encode(),
    "satnogs with stations": lines("2024-02-14 {clock}|{hex}|1234|N0CALL-JO22\r\n").encode("utf-16"),
    "through a spreadsheet": ("Frames\ntime;frame\n" + lines('14/02/2024 {clock};"{hex}"\n\n')).encode("utf-8-sig"),
    "hex alone": "\n".join(frame.hex(" ") for frame in FRAMES).encode(),
}


def read(path, mission=MISSION, **options):
    mission = mission_for(path, mission, **options)
    frames = Frames.concatenate(list(open_recording(path, mission)))
    return frames, Pipeline(mission).decode(frames)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "recording").write_bytes(content)
        return tmp_path / "recording"

    return save


@pytest.mark.parametrize("chunk_bytes", [50, recordings.CHUNK_BYTES])
@pytest.mark.parametrize("form", FORMS)
def test_each_kind_is_recognised_by_content_and_gives_the_same_packets(saved, monkeypatch, form, chunk_bytes):
    monkeypatch.setattr(recordings, "CHUNK_BYTES", chunk_bytes)
    frames, decoded = read(saved(FORMS[form]))
    assert not decoded.rejections
    assert decoded.batches[0].values["seconds"].tolist() == frames.received_s.tolist() == TIMES_S


def test_an_archive_brings_its_own_mission(tmp_path):
    with ArchiveWriter(tmp_path / "pass", MISSION) as writer:
        writer.append(Frames.from_list(FRAMES, TIMES_S))
    assert read(tmp_path / "pass", None)[1].time_s.tolist() == TIMES_S


def test_noise_and_stray_bytes_in_a_packet_file_are_counted_and_cost_no_packet(saved):
    noise = random.Random(1).randbytes(40)
    _, decoded = read(saved(noise + b"".join(PACKETS[:9]) + PACKETS[0][:8] + b"".join(PACKETS[9:]) + b"\0\5\xc0"))
    assert (decoded.batches[0].time_s.tolist(), decoded.rejected_count) == (TIMES_S, 3)


def test_a_torn_line_is_kept_as_noise_and_named(saved):
    path, warnings = saved(FORMS["satnogs"][:-2]), []
    frames = Frames.concatenate(list(open_recording(path, MISSION, warn=warnings.append)))
    assert frames.noise.tolist() == [False] * 19 + [True]
    assert warnings == [f"{path}, line 20 is the first that holds no frame in hex."]


def test_lines_whose_day_and_month_could_be_swapped_need_the_option(saved):
    path = saved(lines("02/03/2024 {clock}|{hex}\n").encode())
    with pytest.raises(InputError, match=r"line 1: .*--day-first"):
        read(path)
    assert read(path, day_first=False)[0].received_s[0] == TIMES_S[0] - 11 * 86400


@pytest.mark.parametrize("form", ["kiss", "satnogs", "bare packets"])
def test_framing_and_checksum_are_detected_from_a_dictionary_alone(saved, tmp_path, form):
    (tmp_path / "state.csv").write_text("name,data_type,bit_length\nseconds,uint,32\ncrc,uint,16\n")
    path = saved(FORMS[form])
    mission = mission_of_dictionary([tmp_path / "state.csv"], path)
    assert mission.spec.framing.checksum == "crc16-ccsds"
    assert read(path, mission)[1].batches[0].values["seconds"].tolist() == TIMES_S


def test_bare_packets_are_not_cut_at_each_c0_by_a_dictionary_that_takes_any_scrap(saved, tmp_path):
    (tmp_path / "state.csv").write_text("name,data_type,bit_length\nfirst,uint,8\n")
    body = b"\x07" + (b"\xc0\x00\x00\x01\x00\x00\x00\x01" + bytes(8)) * 4
    path = saved(3 * (b"\x00\x05\xc0\x00" + (len(body) - 1).to_bytes(2) + body))
    mission = mission_of_dictionary([tmp_path / "state.csv"], path)
    assert read(path, mission)[1].batches[0].values["first"].tolist() == [7, 7, 7]


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (FORMS["kiss"], "flinders mission new")])
def test_a_file_that_nothing_reads_says_what_to_do(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        mission_for(saved(content))


@pytest.mark.parametrize(
    ("name", "beacons", "bad_clocks"),
    [
        ("lightsail2-operator/frames.txt", 5881, 125),
        ("lightsail2-satnogs-export/44420-266-20210409T074243Z-all.csv", 3276, 431),
    ],
)
def test_lightsail_is_recognised_and_its_reset_clock_never_dates_a_packet(data, name, beacons, bad_clocks):
    assert mission_for(data(name)).spec == load_mission("lightsail2").spec
    frames, decoded = read(data(name), None)
    assert (len(decoded.batches[0].index), decoded.clock_fallback.sum()) == (beacons, bad_clocks)
    assert np.abs(decoded.time_s - frames.received_s).max() <= 120

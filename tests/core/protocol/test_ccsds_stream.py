import io
import random

import ccsdspy.utils
import pytest

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, wrap

BARE, CHECKED = Framing(stream="ccsds"), Framing(stream="ccsds", checksum="crc16-ccsds")
FILES = [
    "cygnss-l0/CYGNSS_F7_L0_2022_086_10_15_V01_F__first101pkts.tlm",
    "ctim/ccsds_2021_155_14_39_51",
    "idex/sciData_2023_052_14_45_05",
]


def cut(framing, sizes, wire, piece=10**9):
    cutter = deframer(framing, sizes)
    pieces = [cutter.feed(wire[start : start + piece]) for start in range(0, len(wire), piece)]
    frames = Frames.concatenate([*pieces, cutter.flush()])
    assert frames.lengths.sum() >= len(wire)
    return frames


def packets_of(framing, count, apid=100):
    chance = random.Random(apid)
    return [
        wrap(framing, (apid << 32 | 3 << 30 | number << 16).to_bytes(6) + chance.randbytes(40))
        for number in range(count)
    ]


def sizes_of(packets):
    sizes = {}
    for packet in packets:
        sizes.setdefault(int.from_bytes(packet[:2]) & 0x7FF, []).append(len(packet))
    return {apid: (min(lengths), max(lengths)) for apid, lengths in sizes.items()}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("known", ["all", "none", "rarest", "commonest"])
@pytest.mark.parametrize("piece", [1000, 10**9])
def test_flight_files_divide_as_ccsdspy_divides_them(data, name, known, piece):
    wire = data(name).read_bytes()
    theirs = list(ccsdspy.utils.iter_packet_bytes(io.BytesIO(wire)))
    sizes = sizes_of(theirs)
    by_count = sorted(sizes, key=[int.from_bytes(packet[:2]) & 0x7FF for packet in theirs].count)
    apids = {"all": by_count, "none": [], "rarest": by_count[:1], "commonest": by_count[-1:]}[known]
    frames = cut(BARE, {apid: sizes[apid] for apid in apids}, wire, piece)
    assert list(frames) == theirs
    assert not frames.noise.any()


def test_stray_bytes_at_the_end_are_noise():
    packets = packets_of(BARE, 3)
    frames = cut(BARE, sizes_of(packets), b"".join(packets) + b"\1\2\3")
    assert list(frames) == [*packets, b"\1\2\3"]
    assert frames.noise.tolist() == [False, False, False, True]


@pytest.mark.parametrize("framing", [BARE, CHECKED])
@pytest.mark.parametrize("piece", [1, 33, 10**9])
@pytest.mark.parametrize("damage", ["zeros", "noise", "torn", "headless", "length"])
def test_damage_costs_no_later_packet(framing, piece, damage):
    packets = packets_of(framing, 40)
    for seed in range(3 if piece == 1 else 40):
        chance = random.Random(seed)
        junk = {
            "zeros": bytes(chance.randrange(1, 100)),
            "noise": chance.randbytes(chance.randrange(1, 300)),
            "torn": packets[20][: chance.randrange(1, 45)],
            "headless": packets[20][chance.randrange(1, 45) :],
            "length": packets[20][:4] + chance.randbytes(2) + packets[20][6:],
        }[damage]
        frames = cut(framing, sizes_of(packets), b"".join([*packets[:20], junk, *packets[21:]]), piece)
        found = list(frames.take(~frames.noise))
        assert [packet for packet in found if packet in packets] == packets[:20] + packets[21:], seed
        assert len(found) <= 40


@pytest.mark.parametrize("framing", [BARE, CHECKED])
def test_each_packet_comes_out_as_soon_as_it_is_whole_even_after_noise(framing):
    packets, strangers = packets_of(framing, 3), packets_of(framing, 1, apid=7)
    cutter = deframer(framing, sizes_of(packets))
    assert list(cutter.feed(packets[0])) == packets[:1]
    assert list(cutter.feed(strangers[0])) == strangers
    assert list(cutter.feed(bytes.fromhex("0123c000fff0"))) == []
    assert list(cutter.feed(packets[1])) == [bytes.fromhex("0123c000fff0"), packets[1]]


def test_a_packet_that_fails_its_crc_stays_one_frame():
    packets = packets_of(CHECKED, 5)
    packets[2] = packets[2][:-1] + bytes([packets[2][-1] ^ 1])
    frames = cut(CHECKED, sizes_of(packets), b"".join(packets))
    assert list(frames) == packets
    assert not frames.noise.any()

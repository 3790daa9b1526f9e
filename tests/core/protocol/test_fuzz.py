"""Seeded streams of damaged frames, cut anywhere: no crash, no hang, and a bounded buffer."""

import random

import pytest
from tm_frames import MARKER, packet, tm_frame, tm_frames

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, describe, to_stream, unwrap, wrap
from flinders.core.protocol.layer import FrameRejection
from flinders.core.protocol.unpacking import Unpacker

LIMIT = 600
SYNC = {"stream": "sync", "sync_word": "1ACFFC1D"}
FRAMINGS = {
    "kiss": {"layers": ["ax25", "ccsds"], "checksum": "crc16-ccsds"},
    "ccsds": {"stream": "ccsds"},
    "ccsds-crc": {"stream": "ccsds", "checksum": "crc16-ccsds"},
    "ccsds-unknown": {"stream": "ccsds"},
    "sync-length": {**SYNC, "length_bytes": 2, "layers": [{"type": "csp1", "crc": "payload"}], "checksum": "crc32"},
    "sync-fixed": {**SYNC, "frame_bytes": 64, "layers": [{"type": "header", "hex": "AA", "trailer_bytes": 2}]},
    "sync-ccsds": {**SYNC, "layers": ["ccsds"]},
    "length": {"stream": "length", "length_bytes": 2, "layers": [{"type": "csp2", "crc": "header"}]},
    "length-crc": {"stream": "length", "length_bytes": 2, "layers": ["ccsds"], "checksum": "crc16-ccsds"},
    "fixed-crc": {"stream": "fixed", "frame_bytes": 50, "checksum": "crc32"},
    "frame-checksum": {**SYNC, "length_bytes": 4, "length_adjust": 4, "frame_checksum": "crc32"},
    "csp-link-crc": {"layers": [{"type": "csp2", "crc": "payload", "link_crc": True}]},
    "none": {"stream": "none", "layers": [{"type": "ax25", "optional": True}]},
}
INPUTS = pytest.mark.parametrize(
    "inputs", [3000, pytest.param(1_000_000, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])]
)


def mutated(wire, chance):
    at, size = chance.randrange(len(wire)), chance.randrange(1, 40)
    match chance.randrange(8):
        case 0:
            return chance.randbytes(size)
        case 1:
            return wire[:at]
        case 2:
            return wire[at:]
        case 3:
            return wire[:at] + bytes([wire[at] ^ 1 << size % 8]) + wire[at + 1 :]
        case 4:
            return wire[:at] + bytes(chance.choices(b"\0\xff\xc0\xdb\xdc\xdd\x09", k=size)) + wire[at:]
        case 5:
            return wire[at : at + 4] * size
    return wire


@pytest.mark.parametrize("name", FRAMINGS)
@INPUTS
def test_no_input_breaks_a_deframer_or_the_layers_behind_it(name, inputs):
    framing, chance = Framing(**FRAMINGS[name], max_frame_bytes=LIMIT), random.Random(name)
    cutter = deframer(framing, None if name == "ccsds-unknown" else {100: (46, 48), 101: (7, 400)})
    packets = [bytes([0, 100 + number % 2, 0xC0, number, 0, 0]) + chance.randbytes(40) for number in range(50)]
    wires = [to_stream(framing, wrap(framing, packet), 1e9) for packet in packets]
    sound = 0
    for _ in range(inputs // 500):
        stream, position, batches = b"".join(mutated(chance.choice(wires), chance) for _ in range(500)), 0, []
        while position < len(stream):
            piece = stream[position : position + chance.choice((1, 7, 60, 500, 5000))]
            batches.append(cutter.feed(piece))
            position += len(piece)
            assert cutter.pending_bytes <= 3 * LIMIT
        frames = Frames.concatenate(batches)
        inner, reasons = unwrap(framing, frames)
        assert set(reasons.tolist()) <= set(FrameRejection)
        assert (inner.starts + inner.lengths <= frames.starts + frames.lengths).all()
        assert describe(framing, frames[chance.randrange(len(frames))]).isprintable()
        sound += (reasons == 0).sum()
    assert sound > inputs // 100


@pytest.mark.parametrize("stream", [{"stream": "fixed"}, SYNC], ids=["bare", "marked"])
@INPUTS
def test_damaged_transfer_frames_give_only_packets_that_were_sent(stream, inputs):
    layers = [{"type": "transfer", "spacecraft": 0x44}, "ccsds"]
    framing, chance = Framing(**stream, frame_bytes=64, layers=layers, max_frame_bytes=LIMIT), random.Random(5)
    cutter, unpacker, whole, wrong = deframer(framing), Unpacker(framing), 0, 0
    packets = [packet(100, chance.randbytes(chance.randrange(1, 90)), count) for count in range(560)]
    wires = [MARKER * ("sync_word" in stream) + frame for frame in tm_frames(packets, 64)][:500]
    for _ in range(inputs // 500):
        damaged = b"".join(mutated(wire, chance) for wire in wires)
        for start in range(0, len(damaged), piece := chance.choice((500, 5000))):
            found = list(unpacker.unpack(cutter.feed(damaged[start : start + piece])).packets)
            whole, wrong = whole + len(found), wrong + len(set(found).difference(packets))
            assert cutter.pending_bytes <= 3 * LIMIT
    # A 16-bit CRC passes one damaged frame in 65,536.
    assert whole > inputs // 100 and wrong <= inputs // 65_536


@pytest.mark.parametrize("transfer", [False, True])
@INPUTS
def test_no_content_of_a_sound_frame_breaks_the_unpacker(transfer, inputs):
    framing = Framing(layers=["transfer"] * transfer + [{"type": "ccsds", "segments": "join"}])
    unpacker, chance, whole = Unpacker(framing), random.Random(6), 0
    contents = [
        b"".join(
            packet(chance.choice((5, 6, 2047)), b"ab" * chance.randrange(1, 9), n % 3, n % 4) for n in range(k, k + 4)
        )
        for k in range(60)
    ]
    for _ in range(inputs // 500):
        frames = [mutated(chance.choice(contents), chance) for _ in range(500)]
        if transfer:
            firsts = chance.choices((0, 0, 0, 3, 8, 200, 0x7FE, 0x7FF), k=500)
            frames = [tm_frame(data, firsts[n], n // 2 + (n % 50 == 0), n % 2) for n, data in enumerate(frames)]
        found = unpacker.unpack(Frames.from_list(frames))
        assert (found.packets.unsigned(4, 2) + 7 == found.packets.lengths).all()
        assert (found.frames[1:] >= found.frames[:-1]).all()
        assert found.heard.lengths.sum() <= sum(map(len, frames)) + 2 * 65_542
        assert max(unpacker.unfinished_sizes, default=0) <= 65_542
        whole += len(found.packets)
    assert whole > inputs // 100

"""Seeded streams of damaged frames, cut anywhere: no crash, no hang, and a bounded buffer."""

import random

import pytest

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, describe, to_stream, unwrap, wrap
from flinders.core.protocol.layer import FrameRejection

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
    "none": {"stream": "none", "layers": [{"type": "ax25", "optional": True}]},
}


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
@pytest.mark.parametrize("inputs", [3000, pytest.param(1_000_000, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])])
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

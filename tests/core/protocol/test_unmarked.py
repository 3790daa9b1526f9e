import random

import pytest

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, to_stream, unwrap, wrap
from flinders.core.protocol.unmarked import LONGEST_SOUGHT_BYTES, SearchingDeframer

LENGTH = Framing(stream="length", length_bytes=2, checksum="crc32")


def frames_in(cutter, stream, piece=4096):
    batches = [cutter.feed(stream[start : start + piece]) for start in range(0, len(stream), piece)]
    return Frames.concatenate([*batches, cutter.flush()])


@pytest.mark.parametrize("noise", [random.Random(1).randbytes(100_000), b"\xff" * 100_000, b"\x7f\0" * 50_000])
@pytest.mark.parametrize("order", ["big", "little"])
def test_noise_costs_a_bounded_effort_and_none_of_the_frames_after_it(noise, order):
    framing, checks = LENGTH.model_copy(update={"length_order": order}), []

    def is_sound(frames):
        checks.append(int(frames.lengths.sum()))
        return unwrap(framing, frames)[1] == 0

    frames = [wrap(framing, bytes([number]) * 30) for number in range(40)]
    found = frames_in(SearchingDeframer(framing, is_sound), noise + b"".join(to_stream(framing, f) for f in frames))
    assert list(found.take(~found.noise)) == frames
    assert b"".join(found.take(found.noise)) == noise
    assert len(checks) < 200 and sum(checks) < 200 * len(noise)


@pytest.mark.parametrize("how", ["seen", "stated"])
def test_a_long_frame_is_found_after_damage_if_its_size_was_seen_or_stated(how):
    framing = LENGTH.model_copy(update={"max_frame_bytes": 9000}) if how == "stated" else LENGTH
    frame = wrap(framing, b"\xee" * 2 * LONGEST_SOUGHT_BYTES)
    wire = to_stream(framing, frame)
    found = frames_in(deframer(framing), wire * (how == "seen") + b"\xfe\xfe\xfe" + wire)
    assert found[len(found) - 1] == frame and not found.noise[-1]

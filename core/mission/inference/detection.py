"""Finds how the packets in a recording are framed, by trying each likely framing on its start."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...arrays import Bools
from ...dictionary.decoding.decoder import Decoder
from ...protocol.ax25 import Ax25
from ...protocol.checksums import CHECKSUMS
from ...protocol.frames import Frames
from ...protocol.framing import Framing, deframer, unwrap
from ..mission import Mission

Sample = bytes | Frames
"""The start of a byte stream, or frames that a file has already told apart."""

_BARE_CCSDS = Framing(stream="ccsds")
_KISS_DELIMITER = b"\xc0"


def frames_in(sample: Sample, framing: Framing, mission: Mission) -> Frames:
    if isinstance(sample, Frames):
        return sample
    cutter = deframer(framing, mission.packet_sizes)
    whole, last = cutter.feed(sample), cutter.flush()
    return Frames.concatenate([whole, last.take(~last.noise)])  # a sample may end in mid-frame


def decoded_count(sample: Sample, framing: Framing, mission: Mission) -> int:
    return _decoded(sample, framing, mission).total()


def _decoded(sample: Sample, framing: Framing, mission: Mission) -> Counter[str]:
    packets, reasons = unwrap(framing, frames_in(sample, framing, mission))
    batches, _ = Decoder(mission.dictionary).decode(packets.take(reasons == 0))
    return sum((Counter({batch.name: len(batch.index)}) for batch in batches), Counter())


def framing_as_recorded(sample: Sample, mission: Mission) -> Framing:
    """The mission's framing, or the form that it takes in a file: frames in KISS, or packets with nothing around."""
    own = mission.spec.framing
    if own.stream == "ccsds" and isinstance(sample, bytes) and _is_packet_run(sample, mission):
        return own
    layers = ["ccsds"] if own.stream == "ccsds" else list(own.layers)
    candidates = [own] if own.stream != "none" or isinstance(sample, Frames) else []
    if own.stream != "kiss" and isinstance(sample, bytes):
        in_kiss = Framing.model_validate({"layers": layers, "checksum": own.checksum})
        candidates.insert(0 if sample.startswith(_KISS_DELIMITER) else len(candidates), in_kiss)
    if own.stream != "ccsds" and (own.carries_ccsds or mission.packet_sizes):
        candidates.append(Framing(stream="ccsds", checksum=own.checksum))
    return _best(candidates, sample, mission)


def detect_framing(sample: Sample, mission: Mission) -> Framing:
    """The framing under which the mission's dictionary decodes the most. The mission's own is ignored."""
    if mission.dictionary.parser:
        return Framing()
    candidates = list(_layerings(frames_in(sample, Framing(), mission)))
    if isinstance(sample, bytes):
        # A CCSDS stream has a C0 in nearly every header, and cannot begin with one.
        is_kiss = sample.startswith(_KISS_DELIMITER) or (candidates[0].layers and not _is_packet_run(sample, mission))
        candidates = [*candidates, _BARE_CCSDS] if is_kiss else [_BARE_CCSDS]
    return _with_checksum(_best(candidates, sample, mission), sample, mission)


def _is_packet_run(sample: bytes, mission: Mission) -> bool:
    """Whether it is CCSDS packets end to end. Counting would not tell: some dictionaries decode any scrap of one."""
    frames = frames_in(sample, _BARE_CCSDS, mission)
    return len(frames) > 1 and not frames.noise.any()


def _best(candidates: list[Framing], sample: Sample, mission: Mission) -> Framing:
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda framing: decoded_count(sample, framing, mission))


def _layerings(frames: Frames) -> Iterator[Framing]:
    """Likeliest first, for a dictionary that decodes several of them."""
    frames = frames.take(~frames.noise)
    addressed = (frames.unsigned(0, 6) | frames.unsigned(7, 6)) & 0x010101010101 == 0
    has_ax25 = _mostly(addressed & (frames.unsigned(0) >= ord("0") << 1) & (frames.lengths > 16))
    outer: list[list[object]] = [[Ax25()], []] if has_ax25 else [[]]
    for layers in outer:
        for inner in (["ccsds"], ["csp1", "ccsds"], ["csp2", "ccsds"]):
            framing = Framing.model_validate({"layers": [*layers, *inner]})
            if _mostly(unwrap(framing, frames)[1] == 0):
                yield framing
    for inner in ([], ["csp1"], ["csp2"]):
        yield from (Framing.model_validate({"layers": [*layers, *inner]}) for layers in outer)


def _with_checksum(framing: Framing, sample: Sample, mission: Mission) -> Framing:
    frames = frames_in(sample, framing, mission)
    frames = frames.take(unwrap(framing, frames)[1] == 0)
    kinds = _decoded(frames, framing, mission).keys()
    for name in CHECKSUMS:
        checked = framing.model_copy(update={"checksum": name})
        # No kind of packet may be lost by it: some may carry none, or have it among their fields.
        if _mostly(unwrap(checked, frames)[1] == 0) and _decoded(frames, checked, mission).keys() == kinds:
            return checked
    return framing


def _mostly(flags: Bools) -> bool:
    return 2 * int(np.count_nonzero(flags)) > len(flags)

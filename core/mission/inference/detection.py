"""Finds how the packets in a recording are framed, by trying each likely framing on its start."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...arrays import Bools
from ...dictionary.decoding.decoder import Decoder
from ...errors import InputError
from ...protocol import ccsds
from ...protocol.ax25 import Ax25
from ...protocol.checksums import CHECKSUMS
from ...protocol.frames import Frames
from ...protocol.framing import Framing, deframer, unwrap
from ...protocol.transfer import SYNC_MARKER, TmHeaders
from ...protocol.unpacking import Unpacker
from ..mission import Mission

Sample = bytes | Frames
"""The start of a byte stream, or frames that a file has already told apart."""

_BARE_CCSDS = Framing(stream="ccsds")
_KISS_DELIMITER = b"\xc0"
_TM_FRAME_BYTES = range(16, 2049)


def frames_in(sample: Sample, framing: Framing, mission: Mission) -> Frames:
    """The frames in a sample, cut by `framing` if it is bare bytes."""
    if isinstance(sample, Frames):
        return sample
    cutter = deframer(framing, mission.packet_sizes)
    whole, last = cutter.feed(sample), cutter.flush()
    return Frames.concatenate([whole, last.take(~last.noise)])  # a sample may end in mid-frame


def decoded_count(sample: Sample, framing: Framing, mission: Mission) -> int:
    """How many of a sample's packets the mission decodes when it is read with `framing`."""
    return _decoded(sample, framing, mission).total()


def _decoded(sample: Sample, framing: Framing, mission: Mission) -> Counter[str]:
    packets = Unpacker(framing).unpack(frames_in(sample, framing, mission)).packets
    batches, _ = Decoder(mission.dictionary).decode(packets)
    return sum((Counter({batch.name: len(batch.index)}) for batch in batches), Counter())


def framing_as_recorded(sample: Sample, mission: Mission) -> Framing:
    """The mission's framing, or the form that it takes in a file: frames in KISS, or packets with nothing around.

    A framing that decodes the sample is never overridden. Raises `InputError` if the sample is TM transfer frames
    that the mission says nothing of, since packets cut out of those as they lie would be corrupt.
    """
    own = mission.spec.framing
    has_packets, has_own_frames = own.carries_ccsds or mission.packet_sizes, own.stream not in ("kiss", "ccsds", "none")
    if has_packets and not (has_own_frames or own.transfer_layer) and (transfer := transfer_framing(sample)):
        marker = f', sync_word = "{transfer.sync_word}"' * bool(transfer.sync_word)
        raise InputError(
            f"this recording is TM transfer frames, and the mission's framing is not. Give its [framing]: stream ="
            f' "{transfer.stream}"{marker}, frame_bytes = {transfer.frame_bytes}, layers = ["transfer", "ccsds"].',
            mission.place,
        )
    may_be_bare = own.stream != "ccsds" and has_packets
    settings = own.ccsds_layer if own.ccsds_layer != ccsds.Ccsds() else None
    bare = Framing(stream="ccsds", checksum=own.checksum, layers=(settings,) if settings else ())
    if isinstance(sample, Frames):
        return _best([own, bare], sample, mission) if may_be_bare and not own.transfer_layer else own
    is_bare = _is_packet_run(sample, mission)
    if own.stream == "ccsds" and is_bare:
        return own
    candidates = [] if own.stream == "none" else [own]
    if own.stream != "kiss":
        candidates.insert(0 if sample.startswith(_KISS_DELIMITER) else len(candidates), _in_kiss(own))
    if has_own_frames:
        # Another form is tried only if the file plainly has it.
        candidates = [each for each in candidates if each is own or sample.startswith(_KISS_DELIMITER)]
        may_be_bare = may_be_bare and is_bare and not decoded_count(sample, own, mission)
    return _best([*candidates, bare] if may_be_bare else candidates, sample, mission)


def _in_kiss(framing: Framing) -> Framing:
    """The same frames, as a KISS file holds them."""
    if framing.frame_checksum:  # It covers the sync word and the length field, which must then still be known.
        return framing.model_copy(update={"stream": "kiss"})
    layers = framing.layers or ((framing.ccsds_layer,) if framing.ccsds_layer else ())
    return Framing(layers=layers, checksum=framing.checksum)


def transfer_framing(sample: Sample) -> Framing | None:
    """The framing of a stream that starts with TM frames of one spacecraft, if their CRCs show it to be one."""
    if not isinstance(sample, bytes):
        return None
    crc, marker_at = CHECKSUMS["crc16-ccsds"], sample.find(SYNC_MARKER, 0, 2 * _TM_FRAME_BYTES.stop)
    gap = len(SYNC_MARKER) if marker_at >= 0 else 0
    data = sample[max(marker_at, 0) + gap :]
    for size in _TM_FRAME_BYTES:
        if len(data) < size or not crc.ends(data[:size]):
            continue
        frames = Frames.from_list([data[at : at + size] for at in range(0, len(data) - size + 1, size + gap)[:16]])
        headers = TmHeaders.of(frames)
        # A run of packets that each end with this CRC looks the same, but states its own size.
        is_tm = (headers.spacecraft == headers.spacecraft[0]) & (ccsds.stated_lengths(frames) != size)
        if len(frames) > 1 and _mostly(is_tm & crc.holds(frames) & (frames.unsigned(0) >> 6 == 0)):
            stream = {"stream": "sync", "sync_word": SYNC_MARKER.hex().upper()} if gap else {"stream": "fixed"}
            layers = [{"type": "transfer", "spacecraft": int(headers.spacecraft[0])}, "ccsds"]
            return Framing.model_validate(stream | {"frame_bytes": size, "layers": layers})
    return None


def detect_framing(sample: Sample, mission: Mission) -> Framing:
    """The framing under which the mission's dictionary decodes the most. The mission's own is ignored."""
    if mission.dictionary.parser:
        return Framing()
    if transfer := transfer_framing(sample):
        return _with_checksum(transfer, sample, mission)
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
    kinds, count = _decoded(frames, framing, mission).keys(), len(Unpacker(framing).unpack(frames).packets)
    for name in CHECKSUMS:
        checked = framing.model_copy(update={"checksum": name})
        # No kind of packet may be lost by it: some may carry none, or have it among their fields.
        if (
            2 * len(Unpacker(checked).unpack(frames).packets) > count
            and _decoded(frames, checked, mission).keys() >= kinds
        ):
            return checked
    return framing


def _mostly(flags: Bools) -> bool:
    return 2 * int(np.count_nonzero(flags)) > len(flags)

import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tm_frames import MARKER, packet, tm_frame, tm_frames

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, describe, to_stream, unwrap, wrap
from flinders.core.protocol.layer import FrameRejection
from flinders.core.protocol.unpacking import MOST_SEGMENTED_PACKETS, REASSEMBLY_FRAMES, Unpacker

PLAIN = Framing(layers=["ccsds"])
JOINING = Framing(layers=[{"type": "ccsds", "segments": "join"}])
TM = Framing(layers=[{"type": "transfer", "spacecraft": 0x44}, "ccsds"])
A, B, C = (packet(100, bytes([number]) * 5 + b"!", number) for number in (1, 2, 3))

PACKETS = st.lists(st.tuples(st.integers(1, 2046), st.binary(min_size=1, max_size=150)), max_size=12).map(
    lambda rows: [packet(apid, data, count) for count, (apid, data) in enumerate(rows)]
)


def unpack(framing, frames, batch=10_000):
    """The packets, the discarded bytes by reason, and the frames lost."""
    unpacker, packets, discarded, lost = Unpacker(framing), [], Counter(), 0
    for start in range(0, len(frames), batch):
        found = unpacker.unpack(Frames.from_list(frames[start : start + batch]))
        packets += found.packets
        lost += found.lost_frames
        for size, code in zip(found.discard.sizes.tolist(), found.discard.reasons.tolist(), strict=True):
            discarded[FrameRejection(code).name] += size
    return packets, discarded, lost


def cut(framing, stream, piece):
    cutter = deframer(framing)
    batches = [cutter.feed(stream[start : start + piece]) for start in range(0, len(stream), piece)]
    return Frames.concatenate([*batches, cutter.flush()])


@given(st.lists(PACKETS.filter(len), max_size=4), st.sampled_from([b"", b"\0" * 20, b"\xff" * 3, b"\x55" * 9]))
def test_every_packet_in_a_frame_is_given_and_padding_is_no_fault(groups, padding):
    assert unpack(PLAIN, [b"".join(group) + padding for group in groups]) == (
        [p for each in groups for p in each],
        {},
        0,
    )


@pytest.mark.parametrize(
    ("frame", "packets", "discarded"),
    [
        (A + B[:-1], [A], {"WRONG_LENGTH": 11}),
        (A + B[:3], [A], {"LEFT_OVER": 3}),
        (A + b"\xe0" + B[1:] + C, [A], {"LEFT_OVER": 24}),
        (A + packet(2047, b"idle") + B, [A, B], {}),
        (packet(100, b"ab", telecommand=True) + B, [B], {"TELECOMMAND": 8}),
        *((packet(100, b"ab", flags=flags) + B, [B], {"SEGMENT": 8}) for flags in range(3)),
    ],
)
def test_what_is_not_telemetry_is_counted_unless_it_is_idle(frame, packets, discarded):
    assert unpack(PLAIN, [frame]) == (packets, discarded, 0)


def test_a_failed_checksum_costs_one_packet_of_a_frame_and_an_idle_packet_needs_none():
    framing = Framing(layers=["ccsds"], checksum="crc16-ccsds")
    first, second = wrap(framing, A), wrap(framing, B)
    frame = first[:-1] + b"?" + packet(2047, b"idle") + second
    assert unpack(framing, [frame]) == ([second], {"BAD_CHECKSUM": 14}, 0)


@pytest.mark.parametrize("batch", [1, 3, 100])
def test_an_apid_that_leaves_its_flags_at_0_is_read_beside_one_that_sends_segments(batch):
    lazy = [packet(7, b"abc", count, flags=0) for count in range(6)]
    # The second group has lost its first segment.
    segments = [packet(100, b"ab", count, flags=flags) for count, flags in enumerate([1, 0, 0, 2, 0, 2])]
    frames = [each for pair in zip(lazy, segments, strict=True) for each in pair]
    assert unpack(PLAIN, frames, batch) == (lazy, {"SEGMENT": 48}, 0)
    assert unpack(Framing(layers=[{"type": "ccsds", "segments": "reject"}]), frames, batch)[0] == []


def test_a_recording_that_begins_among_segments_gives_none_of_them():
    assert unpack(PLAIN, [packet(100, b"ab", flags=flags) for flags in (0, 0, 2)]) == ([], {"SEGMENT": 24}, 0)


@pytest.mark.parametrize("batch", [100, 10_000])
def test_flags_that_were_set_long_ago_make_no_segment(batch):
    lazy = packet(100, b"ab", flags=0)
    assert unpack(PLAIN, [A, *[lazy] * (REASSEMBLY_FRAMES + 2)], batch)[0] == [A, lazy, lazy]


def test_a_spacecraft_that_sets_its_flags_wrongly_can_still_be_read():
    framing, odd = (
        Framing(layers=[{"type": "ccsds", "segments": "separate", "any_type": True}]),
        packet(1, b"a", 0, 0, True),
    )
    assert unpack(framing, [odd]) == ([odd], {}, 0)


@given(
    st.lists(st.binary(min_size=1, max_size=30), min_size=2, max_size=6), st.integers(1, 5), st.integers(16380, 16383)
)
def test_segments_are_joined_among_other_packets_in_any_batches(parts, batch, count):
    flags = [1, *[0] * (len(parts) - 2), 2]
    frames = [each for n, part in enumerate(parts) for each in (packet(7, part, count + n, flags[n]), A)]
    assert unpack(JOINING, frames, batch) == ([*[A] * (len(parts) - 1), packet(7, b"".join(parts), count), A], {}, 0)


def test_joined_segments_lose_their_own_headers_and_checksums():
    framing = Framing(layers=[{"type": "ccsds", "segments": "join", "segment_header_bytes": 1}], checksum="crc32")
    frames = [wrap(framing, packet(7, b"Tab", 0, 1)), wrap(framing, packet(7, b"Tcd", 1, 2))]
    assert unpack(framing, frames)[0] == [wrap(framing, packet(7, b"Tabcd"))]


def test_segments_with_one_missing_give_no_packet():
    assert unpack(JOINING, [packet(7, b"ab", 0, 1), packet(7, b"ef", 2, 2)]) == ([], {"NO_END": 8, "NO_START": 8}, 0)


def test_reassembly_is_bounded_in_size_in_frames_and_in_packets_at_once():
    endless = [packet(7, bytes(60_000), count, count == 0) for count in range(3)]
    assert unpack(JOINING, endless)[1] == {"NO_END": 60_006, "NO_START": 120_012}
    for between, joined in ((REASSEMBLY_FRAMES - 1, 1), (REASSEMBLY_FRAMES, 0)):
        packets = unpack(JOINING, [packet(7, b"a", 0, 1), *[A] * between, packet(7, b"b", 1, 2)])[0]
        assert len(packets) == between + joined
    unpacker = Unpacker(JOINING)
    found = unpacker.unpack(Frames.from_list([packet(apid, b"a", 0, 1) for apid in range(1, 1001)]))
    assert len(unpacker.unfinished_sizes) == MOST_SEGMENTED_PACKETS == 1000 - len(found.discard.frames)


@given(PACKETS, PACKETS, st.integers(24, 200), st.booleans(), st.booleans(), st.integers(1, 300), st.randoms())
def test_two_virtual_channels_give_back_their_packets_however_the_stream_is_cut(
    first, second, size, marked, extras, piece, chance
):
    options = {"ocf": True, "secondary": b"xyz"} if extras else {}
    queues = [tm_frames(each, size, 250, channel=n, **options) for n, each in enumerate((first, second))]
    order = [0] * len(queues[0]) + [1] * len(queues[1])
    chance.shuffle(order)
    frames = [queues[channel].pop(0) for channel in order]
    stream = {"stream": "sync", "sync_word": MARKER.hex()} if marked else {"stream": "fixed"}
    framing = Framing(**stream, frame_bytes=size, layers=TM.layers)
    assert list(cut(framing, b"".join(MARKER * marked + frame for frame in frames), piece)) == frames
    packets, discarded, lost = unpack(framing, frames, piece % 7 + 1)
    assert (sorted(packets), discarded, lost) == (sorted(first + second), {}, 0)


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("damage", ["flip", "tear", "drop"])
def test_a_damaged_frame_costs_only_the_packets_that_touch_it(marked, damage):
    chance = random.Random(1)
    packets = [packet(5, chance.randbytes(chance.randrange(1, 150)), count) for count in range(60)]
    wires = [MARKER * marked + frame for frame in tm_frames(packets, 64)]
    stream = {"stream": "sync", "sync_word": MARKER.hex()} if marked else {"stream": "fixed"}
    framing = Framing(**stream, frame_bytes=64, layers=TM.layers)
    ends = [sum(map(len, packets[: n + 1])) for n in range(len(packets))]
    for hit in range(1, len(wires) - 1, 7):
        wire = wires[hit]
        wire = {"flip": wire[:30] + bytes([wire[30] ^ 4]) + wire[31:], "tear": wire[:41], "drop": b""}[damage]
        found = Unpacker(framing).unpack(cut(framing, b"".join([*wires[:hit], wire, *wires[hit + 1 :]]), 100))
        spared = [p for p, end in zip(packets, ends, strict=True) if end <= 56 * hit or end - len(p) >= 56 * (hit + 1)]
        assert (list(found.packets), found.lost_frames) == (spared, 1)
        assert (FrameRejection.BAD_CHECKSUM in found.discard.reasons) == (damage == "flip")


def test_every_byte_of_sound_frames_is_in_a_packet_or_is_counted():
    chance = random.Random(2)
    packets = [packet(5, chance.randbytes(50), count) for count in range(290)]  # These fill 280 frames exactly.
    frames = [frame for frame in tm_frames(packets, 66) if chance.random() > 0.2]
    unpacker = Unpacker(TM)
    found = unpacker.unpack(Frames.from_list(frames))
    assert found.packets.lengths.sum() + found.discard.sizes.sum() + sum(unpacker.unfinished_sizes) == 58 * len(frames)
    assert set(found.packets) < set(packets)


def test_frames_that_are_not_ours_idle_or_repeated_disturb_no_packet():
    long = packet(5, bytes(range(70)))
    first, second = tm_frames([long], 46)
    idle, foreign = tm_frame(bytes(38), 0x7FE, channel=7), tm_frame(A, spacecraft=9)
    framing = Framing(layers=[{"type": "transfer", "spacecraft": 0x44, "virtual_channels": [1]}, "ccsds"])
    packets, discarded, lost = unpack(framing, [first, first, idle, foreign, tm_frame(A, channel=2), second])
    assert (packets, set(discarded), lost) == ([long], {"REPEATED", "OTHER_SENDER", "OTHER_CHANNEL"}, 0)
    assert describe(framing, second) == "spacecraft 68, virtual channel 1 #1"


def test_a_packet_is_not_finished_by_a_frame_whose_pointer_disagrees():
    first, _ = tm_frames([packet(5, bytes(range(70)))], 46)
    assert unpack(TM, [first, tm_frame(b"rest" + A, 4, count=1)]) == ([A], {"NO_END": 42}, 0)


@given(st.binary(min_size=1, max_size=200), st.sampled_from([None, 5]), st.integers(0, 63), st.booleans())
def test_a_tc_frame_goes_bare_and_gives_back_its_packet(data, map_id, channel, crc):
    layer = {"type": "transfer", "spacecraft": 0x2AB, "map_id": map_id, "crc": crc}
    framing = Framing(stream="sync", sync_word=MARKER.hex(), frame_bytes=64, layers=[layer, "ccsds"])
    command = packet(3, data, telecommand=True)
    wire = to_stream(framing, wrap(framing.addressed({"virtual_channel": channel}), command, True), uplink=True)
    assert wire[:5] == bytes([0x22, 0xAB]) + (channel << 10 | len(wire) - 1).to_bytes(2) + b"\0"
    assert list(unwrap(framing, Frames.from_list([wire]), uplink=True)[0]) == [command]


@pytest.mark.parametrize(
    ("name", "stream"),
    [("downlink.tm256", {"stream": "fixed"}), ("downlink-with-asm.bin", {"stream": "sync", "sync_word": "1ACFFC1D"})],
)
@pytest.mark.parametrize("piece", [97, 1 << 20])
def test_frames_made_by_spacepackets_give_their_200_packets(data, name, stream, piece):
    framing, folder = Framing(**stream, frame_bytes=256, layers=TM.layers), data("flight-software/ccsds-frames")
    packets, discarded, lost = unpack(framing, list(cut(framing, (folder / name).read_bytes(), piece)), piece % 10)
    assert (len(packets), discarded, lost) == (200, {}, 0)
    assert b"".join(packets) == (folder / "expected.packets").read_bytes()

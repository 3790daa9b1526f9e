import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from spacepackets.ccsds.spacepacket import SpacePacketHeader
from spacepackets.ecss.tc import PusTc

from flinders.core.errors import InputError
from flinders.core.protocol.checksums import CHECKSUMS
from flinders.core.protocol.csp import Csp
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer, describe, to_stream, unwrap, wrap
from flinders.core.protocol.layer import FrameRejection

AX25 = Framing(layers=["ax25"])
PUS = Framing(stream="ccsds", checksum="crc16-ccsds")
SYNC = {"stream": "sync", "sync_word": "1ACFFC1D"}


def opened(framing, frame):
    packets, reasons = unwrap(framing, Frames.from_list([frame]))
    return packets[0] if reasons[0] == 0 else FrameRejection(reasons[0])


@pytest.mark.parametrize(
    ("name", "check"),
    [("crc16-ccsds", "29b1"), ("crc16-x25", "6e90"), ("crc32", "cbf43926"), ("crc32c", "e3069283")],
)
def test_checksums_give_their_published_check_values(name, check):
    assert CHECKSUMS[name].of(b"123456789").hex() == check


def test_a_wrapped_ping_is_the_one_that_spacepackets_makes():
    theirs = bytes(PusTc(17, 1, apid=1, seq_count=22).pack())
    assert wrap(PUS, theirs[:4] + b"\0\0" + theirs[6:-2], uplink=True) == theirs
    assert opened(PUS, theirs) == theirs
    assert SpacePacketHeader.unpack(theirs).seq_count == 22
    assert describe(PUS, theirs) == "APID 1 #22"


def test_an_ax25_header_with_a_repeater_is_23_bytes():
    frame = bytes.fromhex("82A0A682A44060 B498688C9EB06A AE92888A644065 03F0") + b"hello"
    assert opened(AX25, frame) == b"hello"
    assert describe(AX25, frame) == "ZL4FOX-5 > APSAR"


def test_real_satellites_odd_addresses_all_leave_a_16_byte_header(data):
    frames = [
        bytes.fromhex(line)
        for path in data("ax25-recordings").glob("*.hex")
        for line in path.read_text().split("\n")
        if line
    ]
    plain = [frame for frame in frames if frame[14:16] in (b"\x03\xf0", b"\x00\xf0")]
    assert len(plain) >= 14
    assert [opened(AX25, frame) for frame in plain] == [frame[16:] for frame in plain]
    assert all(describe(AX25, frame).isprintable() for frame in frames)


def test_an_optional_ax25_header_may_be_absent():
    framing = Framing(layers=[{"type": "ax25", "optional": True}])
    bare = b"E\0\1\0" + bytes(30)
    assert opened(framing, bare) == opened(framing, wrap(framing, bare)) == bare


def test_another_satellites_frames_can_be_refused():
    ours, theirs = (
        Framing(layers=[{"type": "ax25", "spacecraft": call, "only_from_spacecraft": True}])
        for call in ("OURS-1", "OTHER")
    )
    assert opened(ours, wrap(ours, b"hi")) == b"hi"
    assert opened(ours, wrap(theirs, b"hi")) == FrameRejection.OTHER_SENDER


@pytest.mark.parametrize(
    ("settings", "header"),
    [
        ({"type": "csp1"}, f"{0b10_00001_01010_100000_001010_00000000:08x}"),
        ({"type": "csp1", "byte_order": "little"}, "000aa882"),
        ({"type": "csp2"}, f"{0b10_00000000001010_00000000000001_100000_001010_000000:012x}"),
    ],
)
def test_csp_headers_have_their_fields_in_each_versions_order(settings, header):
    framing = Framing(layers=[settings])
    assert wrap(framing, b"\x55").hex() == header + "55"
    assert describe(framing, wrap(framing, b"\x55")) == "CSP 1:10 > 10:32"


@pytest.mark.parametrize("covers", ["payload", "header"])
def test_a_csp_crc_may_cover_the_header_or_not(covers):
    frame = Csp(type="csp1", crc=covers).add(b"payload", uplink=False)
    assert opened(Framing(layers=["csp1"]), frame) == b"payload"
    assert opened(Framing(layers=["csp1"]), frame.replace(b"pay", b"Pay")) == FrameRejection.BAD_CHECKSUM


@pytest.mark.parametrize(
    ("named", "heard"), [("SAT-1", {"SAT-1"}), ("SAT-0", {"SAT"}), ("SAT", {"SAT", "SAT-1", "SAT-2"})]
)
def test_an_ssid_that_is_named_must_match_too(named, heard):
    ours = Framing(layers=[{"type": "ax25", "spacecraft": named, "only_from_spacecraft": True}])
    frames = {
        call: wrap(Framing(layers=[{"type": "ax25", "spacecraft": call}]), b"hi") for call in ("SAT", "SAT-1", "SAT-2")
    }
    assert {call for call, frame in frames.items() if opened(ours, frame) == b"hi"} == heard


@given(
    st.sampled_from(["csp1", "csp2"]), st.sampled_from(["none", "payload", "header"]), st.binary(min_size=1), st.data()
)
def test_csp_on_kiss_has_a_link_crc_that_covers_the_flagged_one(version, crc, payload, data):
    framing = Framing(layers=[layer := Csp(type=version, crc=crc, link_crc=True)])
    frame = bytearray(wrap(framing, payload))
    assert len(frame) == layer.header_bytes + len(payload) + (4 if crc == "none" else 8)
    assert opened(framing, bytes(frame)) == payload
    frame[data.draw(st.integers(layer.header_bytes, len(frame) - 1))] ^= 0x10
    assert opened(framing, bytes(frame)) == FrameRejection.BAD_CHECKSUM


@given(st.binary(min_size=1))
def test_a_frame_checksum_covers_the_sync_word_and_the_length(packet):
    framing = Framing(**SYNC, length_bytes=4, length_adjust=4, frame_checksum="crc32")
    covered = bytes.fromhex("1ACFFC1D") + len(packet).to_bytes(4) + packet
    wire = to_stream(framing, wrap(framing, packet))
    assert wire == covered + zlib.crc32(covered).to_bytes(4)
    assert opened(framing, deframer(framing).feed(wire)[0]) == packet
    assert opened(framing, packet + zlib.crc32(packet).to_bytes(4)) == FrameRejection.BAD_CHECKSUM


@pytest.mark.parametrize(
    ("checksum", "sent"),
    [
        ({"type": "xor-ff", "byte": 7}, "1806c0050003 0125 0201"),
        ({"type": "xor", "byte": -1, "start": 6, "end": -1}, "1806c0050003 0100 0203"),
        ({"type": "sum8", "start": 4}, "1806c0050004 0100 0201 08"),
        ({"type": "sum16", "end": 4, "byte_order": "little"}, "1806c0050005 0100 0201 e300"),
    ],
)
def test_a_command_checksum_covers_its_span_with_the_final_length(checksum, sent):
    framing, packet = Framing(stream="ccsds", command_checksum=checksum), bytes.fromhex("1806c0050000 0100 0201")
    assert wrap(framing, packet, uplink=True) == bytes.fromhex(sent)
    assert wrap(framing, packet)[6:] == packet[6:]


def test_a_command_too_short_for_its_checksum_is_refused():
    with pytest.raises(InputError, match="has 3 bytes, too few"):
        wrap(Framing(command_checksum={"type": "xor", "byte": 7}), b"abc", uplink=True)


def test_a_bad_frame_gets_its_reason_and_costs_no_other():
    framing = Framing(layers=["ax25", "ccsds"], checksum="crc16-ccsds")
    good = wrap(framing, bytes.fromhex("0064c0000000") + b"data")
    frames = [b"x", good[:-1], good[:-1] + b"?", good[:16] + b"\xff" + good[17:], good + b"padding", good]
    packets, reasons = unwrap(framing, Frames.from_list(frames))
    assert [FrameRejection(code).name for code in reasons] == [
        "TOO_SHORT",
        "WRONG_LENGTH",
        "BAD_CHECKSUM",
        "NOT_CCSDS",
        "NONE",
        "NONE",
    ]
    assert list(packets) == [b""] * 4 + [good[16:]] * 2


@given(
    st.sampled_from([{}, {"stream": "length", "length_bytes": 2, "length_adjust": -2}, {**SYNC, "length_bytes": 1}]),
    st.lists(
        st.sampled_from(
            ["ax25", "csp1", {"type": "csp2", "crc": "header"}, {"type": "header", "hex": "AB", "trailer_bytes": 2}]
        ),
        max_size=3,
    ),
    st.sampled_from([None, *CHECKSUMS]),
    st.lists(st.binary(min_size=1, max_size=60), max_size=5),
    st.integers(1, 50),
    st.booleans(),
)
def test_every_stack_gives_back_what_it_was_given(stream, layers, checksum, packets, piece, uplink):
    framing = Framing(**stream, layers=layers, checksum=checksum)
    wire = b"".join(to_stream(framing, wrap(framing, packet, uplink)) for packet in packets)
    cutter = deframer(framing)
    frames = Frames.concatenate([cutter.feed(wire[start : start + piece]) for start in range(0, len(wire), piece)])
    assert list(unwrap(framing, frames, uplink)[0]) == packets


@pytest.mark.parametrize("checksum", [None, "crc32c"])
@pytest.mark.parametrize("length", [{"length_bytes": 1}, {"frame_bytes": 24}])
def test_a_sync_stream_loses_only_the_torn_frame(length, checksum):
    framing = Framing(**SYNC, **length, checksum=checksum)
    frames = [wrap(framing, bytes([number]) * (24 - framing.checksum_bytes)) for number in range(4)]
    wires = [to_stream(framing, frame) for frame in frames]
    found = deframer(framing).feed(b"hiss" + wires[0] + wires[1][:15] + wires[2] + b"hiss" + wires[3])
    assert list(found.take(~found.noise)) == [frames[0], frames[2], frames[3]]
    assert list(found.take(found.noise)) == [b"hiss", wires[1][:15], b"hiss"]


def test_a_length_stream_with_a_checksum_finds_its_way_back():
    framing = Framing(stream="length", length_bytes=1, checksum="crc32")
    frames = [wrap(framing, bytes([number]) * 20) for number in range(30)]
    wires = [to_stream(framing, frame) for frame in frames]
    cutter = deframer(framing)
    found = Frames.concatenate([cutter.feed(wires[0] + wires[1][:9] + b"".join(wires[2:])), cutter.flush()])
    assert list(found.take(~found.noise)) == [frames[0], *frames[2:]]


def test_a_frame_too_long_for_its_length_field_is_refused():
    with pytest.raises(InputError, match="cannot state a frame of 300"):
        to_stream(Framing(stream="length", length_bytes=1), bytes(300))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"layers": ["ccsds", "ax25"]}, "must be the last"),
        ({"layers": ["transfer"]}, "must end with"),
        ({"stream": "fixed"}, "needs frame_bytes"),
        ({"stream": "sync"}, "go together"),
        ({"stream": "length"}, "needs length_bytes"),
        ({"layers": [{"type": "csp1", "station": 32}]}, "at most 31"),
        ({"layers": [{"type": "ax25", "station": "TOOLONG1"}]}, "pattern"),
    ],
)
def test_a_framing_that_cannot_work_is_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        Framing(**table)

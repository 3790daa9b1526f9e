import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.formats import read_dictionary

INTEGER_TYPES = st.lists(st.tuples(st.sampled_from(["uint", "int"]), st.integers(2, 64)), min_size=1, max_size=12)


def test_signed_fields_off_byte_boundaries_keep_their_sign(inline, decode):
    dictionary = inline(fields=[{"type": "pad3"}, {"name": "a", "type": "int12"}, {"name": "b", "type": "int5"}])
    packet = int("111" + "100000000000" + "11011" + "1111", 2).to_bytes(3)
    assert decode(dictionary, packet) == [{"packet": "p", "a": -2048, "b": -5}]


@given(INTEGER_TYPES, st.sampled_from(["big", "little"]), st.binary(min_size=96, max_size=96))
def test_integers_match_long_arithmetic_and_encode_back(inline, decode, types, order, packet):
    fields = [{"name": f"f{index}", "type": f"{form}{bits}"} for index, (form, bits) in enumerate(types)]
    dictionary = inline(fields=fields, byte_order=order)
    whole, position, expected = int.from_bytes(packet, order), 0, {}
    for index, (form, bits) in enumerate(types):
        value = whole >> (position if order == "little" else 8 * len(packet) - position - bits) & (1 << bits) - 1
        expected[f"f{index}"] = value - (value >> bits - 1 << bits) if form == "int" else value
        position += bits
    again = encode_packets(dictionary, "p", expected)[0]
    assert decode(dictionary, packet, again) == [{"packet": "p", **expected}] * 2


@given(st.floats(allow_nan=False, width=32), st.floats(allow_nan=False), st.integers(1, 8))
def test_floats_decode_at_any_bit(inline, decode, single, double, shift):
    dictionary = inline(
        fields=[{"type": f"pad{shift}"}, {"name": "a", "type": "float32"}, {"name": "b", "type": "float64"}]
    )
    packet = (int.from_bytes(struct.pack(">fd", single, double)) << 8 - shift).to_bytes(13)
    assert decode(dictionary, packet) == [{"packet": "p", "a": single, "b": double}]


def test_a_value_split_across_bytes_is_joined(inline, decode):
    fields = [
        {"name": "first", "type": "uint8"},
        {"name": "twice", "expression": "2 * first"},
        {"name": "mag", "type": "int12", "parts": [[24, 8], [12, 4]], "scale": 100},
        {"name": "second", "type": "uint4"},
    ]
    dictionary = inline(fields=fields)
    expected = {"first": 1, "twice": 2, "mag": (-2 * 16 + 7) * 100, "second": 5}
    assert decode(dictionary, "015700fe") == [{"packet": "p", **expected}]
    assert encode_packets(dictionary, "p", expected)[0].hex() == "015700fe"


def test_calibrations_labels_and_text(inline, decode):
    fields = [
        {"name": "poly", "type": "uint8", "polynomial": [1, 2, 3]},
        {"name": "table", "type": "uint8", "table": [[0, -40], [10, 60], [20, 70]]},
        {"name": "formula", "type": "uint8", "expression": "x * gain"},
        {"name": "gain", "type": "uint8", "scale": 0.5},
        {"name": "mode", "type": "uint8", "enumeration": ["idle", "nadir"]},
        {"name": "note", "type": "text", "bytes": 4},
        {"name": "rest", "type": "binary"},
    ]
    known, strange = decode(inline(fields=fields), "020f0605 01 68690058 0100", "00ff0000 07 ff414243")
    assert list(known.values())[1:] == [17, 65, 15, 2.5, "nadir", "hi", b"\1\0"]
    assert np.isnan(strange["table"]), "a table says nothing outside its points"
    assert (strange["mode"], strange["note"], strange["rest"]) == ("7", "\ufffdABC", b"")


def test_bad_packets_are_named_and_cost_no_others(inline, decode):
    dictionary = inline(fields=[{"name": "a", "type": "uint16"}], apid=5)
    good = "0005c00000011234"
    assert decode(dictionary, "", good[:-2], "0006c00000011234", good + "ffff", good) == [
        "unknown packet",
        "p: too short for its fields",
        "unknown packet (APID 6)",
        *[{"packet": "p", "a": 0x1234}] * 2,
    ]


def test_the_more_particular_packet_wins_whatever_the_order(inline, decode):
    dictionary = inline(
        """
        packets.other.fields = [{ name = "kind", type = "uint8" }]
        packets.beacon = { like = "other", match = { kind = 2 } }
        packets.long_beacon = { like = "other", match = { kind = 2 }, length_bytes = 3 }
        """
    )
    assert [row["packet"] for row in decode(dictionary, "01", "02", "020000")] == ["other", "beacon", "long_beacon"]
    assert list(dictionary.parameters) == ["kind"]


def test_a_batch_of_several_chunks_matches_numpy(inline):
    layout = np.dtype([("a", ">i2"), ("b", ">f4"), ("c", "u1"), ("d", ">u8")])
    types = {"a": "int16", "b": "float32", "c": "uint8", "d": "uint64"}
    dictionary = inline(fields=[{"name": name, "type": kind} for name, kind in types.items()])
    rows = np.random.default_rng(1).integers(0, 256, (50_001, layout.itemsize), np.uint8)
    (batch,), _ = Decoder(dictionary).decode(Frames.from_rows(rows))
    for name in types:
        assert np.array_equal(batch.values[name].astype(layout[name]), rows.view(layout)[name][:, 0], equal_nan=True)


def test_packets_get_a_header_and_values_saturate(inline):
    dictionary = inline(fields=[{"name": "rpm", "type": "int8", "scale": 10}], apid=0x123)
    frames = encode_packets(dictionary, "p", {"rpm": [-24.0, 1e9, np.nan]}, first_count=16383)
    assert [frame.hex() for frame in frames] == ["0123ffff0000fe", "0123c00000007f", "0123c001000000"]


GREEN_BOOK_HEADERS = [0x1801, 0x1881]
FUZZED = {
    "cygnss-l0/defs": None,
    "idex": None,
    "xtce-xtcetools/BogusSAT-2.xml": None,
    "xtce-yamcs/ccsds-green-book.xml": None,
    "xtce-yamcs/ref-xtce.xml": "packet4",
}


@pytest.mark.parametrize("count", [10_000, pytest.param(1_000_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FUZZED)
def test_noise_is_decoded_or_rejected_and_never_a_crash(data, name, count):
    dictionary = read_dictionary(data(name), FUZZED[name])
    decoder, random = Decoder(dictionary), np.random.default_rng(6)
    apids = [packet.apid for packet in dictionary.packets.values() if packet.apid is not None]
    first_words = [flag | apid for apid in apids for flag in (0, 0x800)] or GREEN_BOOK_HEADERS
    decoded = 0
    for _ in range(count // 5000):
        # Small bytes and real headers get further into a packet than plain noise does.
        rows = random.choice(np.array([0, 0, 0, 1, 1, 2, 6, 16, 24, 49, 255], np.uint8), (5000, 320))
        noisy = random.random(rows.shape) < random.random((5000, 1)) ** 2
        rows[noisy] = random.integers(0, 256, noisy.sum())
        first = random.choice(first_words, 4000)
        rows[:4000, 0], rows[:4000, 1] = first >> 8, first & 0xFF
        frames = Frames(rows.reshape(-1), np.arange(5000) * 320, random.integers(0, 321, 5000), np.zeros(5000))
        batches, rejections = decoder.decode(frames)
        outcomes = [batch.index for batch in batches] + [index for _, index in rejections]
        assert np.array_equal(np.sort(np.concatenate(outcomes)), np.arange(5000))
        for batch in batches:
            assert batch.values.keys() <= dictionary.packets[batch.name].parameters.keys()
            assert {len(column) for column in batch.values.values()} == {len(batch.index)}
            decoded += len(batch.index)
    assert decoded > count // 100

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.dictionary.encoding.commands import decode_command, encode_command
from flinders.core.errors import InputError

COMMANDS = """
[commands.ping]
apid = 200
opcode = 1

[commands.set]
apid = 200
opcode = 2
arguments = [
    { name = "rpm", type = "int16", scale = 0.25, unit = "rpm", range = [-5000, 5000] },
    { name = "mode", type = "uint8", enumeration = ["idle", "nadir"], default = "idle" },
    { name = "gain", type = "float32", byte_order = "little", default = 1.5 },
    { name = "note", type = "text", bytes = 3, default = "" },
    { name = "armed", type = "bool", default = false },
]
"""


def test_typed_text_becomes_a_ccsds_command(inline):
    given_text = {"rpm": " -300.25", "mode": "NADIR", "note": "ab", "armed": "yes"}
    body = struct.pack(">BhB", 2, -1201, 1) + struct.pack("<f", 1.5) + b"ab\0\1"
    assert encode_command(inline(COMMANDS).commands["set"], given_text) == bytes.fromhex("10c8c000000b") + body


@pytest.mark.parametrize("bits", [8, 16, 32, 64])
def test_the_edges_of_a_signed_argument_encode_and_one_past_them_is_refused(inline, bits):
    command = inline(f"commands.c.arguments = [{{ name = 'n', type = 'int{bits}' }}]").commands["c"]
    low, high = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    for value in (low, high):
        assert encode_command(command, {"n": str(value)}) == value.to_bytes(bits // 8, signed=True)
    for value in (low - 1, high + 1):
        with pytest.raises(InputError, match=f"n is {value}, outside its range of {low} to {high}"):
            encode_command(command, {"n": value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "rpm needs a value"),
        ({"rpm": 5001}, "outside its range of -5000 to 5000 rpm"),
        ({"rpm": "nan"}, "not a number"),
        ({"rpm": float("nan")}, "not a number"),
        ({"rpm": "1,5"}, "not a number"),
        ({"rpm": 0, "rmp": 1}, "no argument rmp"),
        ({"rpm": 0, "mode": 2}, "one of idle, nadir"),
        ({"rpm": 0, "gain": 1e39}, "outside its range"),
        ({"rpm": 0, "note": "abcd"}, "at most 3 fit"),
        ({"rpm": 0, "armed": "perhaps"}, "true or false"),
    ],
)
def test_a_wrong_argument_is_named(inline, arguments, message):
    with pytest.raises(InputError, match=f"set: .*{message}"):
        encode_command(inline(COMMANDS).commands["set"], arguments)


def test_a_curved_calibration_is_inverted(inline):
    command = inline("commands.c.arguments = [{ name = 'w', type = 'uint8', polynomial = [0, 0, 2] }]").commands["c"]
    assert encode_command(command, {"w": 200}) == bytes([10])
    with pytest.raises(InputError, match="range of 0 to 130050"):
        encode_command(command, {"w": -1})


@given(st.integers(-20000, 20000), st.sampled_from(["idle", "nadir"]), st.floats(-9, 9, width=32), st.booleans())
def test_a_command_decodes_to_what_was_given_whatever_its_count_and_length(inline, quarters, mode, gain, armed):
    dictionary = inline(COMMANDS)
    arguments = {"rpm": quarters / 4, "mode": mode, "gain": gain, "note": "abc", "armed": armed}
    packet = encode_command(dictionary.commands["set"], arguments)
    sent = packet[:2] + bytes.fromhex("c1230099") + packet[6:]
    assert decode_command(dictionary, sent) == (dictionary.commands["set"], arguments)


@pytest.mark.parametrize("packet", ["", "10c8c000000003", "10c9c000000001", "10c8c00000000200"])
def test_a_strange_or_torn_command_is_refused(inline, packet):
    with pytest.raises(InputError, match="not a whole command"):
        decode_command(inline(COMMANDS), bytes.fromhex(packet))

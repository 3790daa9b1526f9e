import pickle
import re
import textwrap

import pytest

from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.dictionary.inline import schema as module
from flinders.core.errors import InputError

PACKET = """
[packets.p]
fields = [{ name = "mode", type = "uint8", enumeration = ["idle", "nadir"] }, { name = "rpm", type = "int16" }]
"""


def test_the_documented_example_encodes_and_decodes(inline, decode):
    text = textwrap.dedent(module.__doc__.split("\n", 2)[2].split("\nTypes are")[0])
    dictionary = pickle.loads(
        pickle.dumps(inline(re.sub(r"\[dictionary(\.|\]\n)", lambda m: "[" * (m[1] == "."), text)))
    )
    values = {"mode": "nadir", "armed": True, "wheel_rpm": -10.25, "mag_x": -2048, "gain_db": 10, "note": "hello"}
    (row,) = decode(dictionary, encode_packets(dictionary, "attitude", values)[0])
    assert row.items() >= (values | {"packet": "attitude", "kind": 2, "speed": 10.25}).items()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ([{"name": "a", "type": "u8"}], "field a: there is no type u8"),
        ([{"name": "a", "type": "float24"}], "there is no type float24"),
        ([{"name": "a", "type": "uint8"}] * 2, "another field of this name"),
        ([{"name": "a"}], "needs a type"),
        ([{"name": "a", "type": "uint8", "bytes": 4}], "To place a field, write `byte`"),
        ([{"name": "a", "type": "uint8", "scale": 2, "polynomial": [1]}], "just one of"),
        ([{"name": "a", "type": "int12", "parts": [[0, 8]]}], "8 bits in all"),
        ([{"name": "a", "expression": "b + 1"}], "needs b"),
        ([{"name": "a", "type": "uint8", "enumeration": "modes"}], "no enumeration modes"),
        ([{"name": "a", "type": "text"}, {"name": "b", "type": "uint8"}], "must be the last field"),
        ([{"name": f"a{n}", "type": "uint8", "count": 65536} for n in range(9)], "more than 500,000 fields"),
    ],
)
def test_a_mistake_in_a_field_is_named(inline, fields, message):
    with pytest.raises(InputError, match=f"mission.toml, dictionary.packets.p.*{message}"):
        inline(fields=fields)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[packets.q]\nlike = 'p'", "nothing tells it from p"),
        ("[packets.q]\napid = 1\nlike = 'q'", "circular"),
        ("[packets.q]\nlike = 'p'\nmatch = { mode = 300 }", "does not fit"),
        ("[packets.q]\napid = 1\nfields = [{ name = 'mode', type = 'uint8' }]", "another packet has this name"),
        ("[commands.c]\nopcode = 1\nrequires = [\"mode == 'nadr'\"]", "The labels are idle, nadir"),
        ("[commands.c]\nopcode = 1\nrequires = ['mode == 1']", "mixes text and numbers"),
        ("[commands.c]\nverify = 'rpm > 0'\narguments = [{ name = 'rpm', type = 'int8' }]", "both a parameter and"),
        ("[commands.c]\narguments = [{ name = 'a', type = 'int8', default = 128 }]", "outside its range"),
    ],
)
def test_a_mistake_between_packets_and_commands_is_named(inline, text, message):
    with pytest.raises(InputError, match=message):
        inline(PACKET + text)

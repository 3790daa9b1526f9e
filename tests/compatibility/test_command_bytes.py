import tomllib
from pathlib import Path

import pytest

from flinders.core.commanding.uplink import seal
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.protocol.framing import to_stream
from flinders.drivers.files.missions.loading import mission_from_text

CASES = tomllib.loads((Path(__file__).parent / "command_bytes.toml").read_text("utf-8"))["cases"]
COMMAND = """
[dictionary.commands.a]
apid = 200
opcode = 258
opcode_bits = 16
byte_order = "little"
arguments = [{ name = "rpm", type = "int16" }, { type = "pad8" }]
"""


@pytest.mark.parametrize("case", CASES)
def test_an_earlier_mission_file_gives_the_same_bytes(case):
    mission = mission_from_text(f'format = 1\nname = "m"\nframing = {{ {case["framing"]} }}\n{COMMAND}', Path(), "m")
    packet, framing = encode_command(mission.dictionary.commands["a"], {"rpm": -300}), mission.spec.framing
    sealed = seal(packet, framing, 0xC0DB, bytes(range(32)) if case["signed"] else None)
    assert to_stream(framing, sealed.frame, uplink=True).hex() == case["wire"]

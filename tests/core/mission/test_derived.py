import pickle

import pytest

from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.dictionary.model import Dictionary
from flinders.core.errors import InputError
from flinders.core.mission.derived import DerivedValue, with_derived
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.frame_fields import frame_fields
from flinders.drivers.files.missions.loading import load_mission, mission_from_text, revised, unpack_mission
from flinders.drivers.recordings.opening import read_frames

MISSION = """
format = 1
name = "mine"
[dictionary.packets.power]
match = { kind = 1 }
fields = [
    { name = "kind", type = "uint8" },
    { name = "volts", type = "uint8", unit = "V" },
    { name = "mode", type = "uint4", enumeration = ["off", "on"] },
    { name = "amps", type = "uint12" },
]
[dictionary.packets.heat]
match = { kind = 2 }
fields = [{ name = "kind", type = "uint8" }, { name = "celsius", type = "int8" }]
[derived]
"""


@pytest.fixture
def derive(tmp_path):
    return lambda lines: mission_from_text(MISSION + lines, tmp_path, "mine.toml")


def test_derived_values_are_parameters_in_any_order_and_survive_packing_and_revising(derive):
    first = derive('kw = { expression = "watts / 1000" }\nwatts = { expression = "volts * amps", unit = "W" }')
    packets = encode_packets(first.dictionary, "power", {"volts": [200, 3], "amps": [250, 2], "mode": "on"})
    for mission in (first, unpack_mission(first.packed()), pickle.loads(pickle.dumps(first)), revised(first, {})):
        (batch,) = Pipeline(mission).decode(Frames.from_list(list(packets))).batches
        assert (batch.values["kw"].tolist(), mission.unit("watts")) == ([50, 0.006], "W")
    assert "watts" not in revised(first, {"derived": {}}).dictionary.parameters


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('a = { expression = "volt * 2" }', "Did you mean 'volts'"),
        ('a = { expression = "volts * celsius" }', "no packet has all of celsius, volts"),
        ('a = { expression = "mode * 2" }', "mixes text and numbers"),
        ('a = { expression = "b" }\nb = { expression = "a" }', "from itself"),
        ('volts = { expression = "amps" }', "already has"),
        ('a = { expression = "3" }', "names no parameter"),
    ],
)
def test_a_wrong_value_is_refused_when_the_mission_is_read(derive, line, words):
    with pytest.raises(InputError, match=f"mine.toml, derived.*{words}"):
        derive(line)


def test_another_projects_decoder_gains_them_and_its_text_costs_no_packet(derive):
    plain = derive("").dictionary
    foreign = Dictionary(plain.parameters, plain.packets, parser=lambda frame: ("power", {"volts": frame[0] or "?"}))
    parser = with_derived(foreign, {"twice": DerivedValue(expression="2 * volts")}, "").parser
    assert parser(b"\x07")[1]["twice"] == 14
    assert str(parser(b"\x00")[1]["twice"]) == "nan"


def test_a_value_from_an_xtce_header_is_inherited_by_every_packet(data, tmp_path):
    (tmp_path / "ctim.toml").write_text(
        f'format = 1\nname = "ctim"\n[framing]\nstream = "ccsds"\n[derived]\nbytes = {{ expression = "PKT_LEN + 7" }}\n'
        f"[dictionary]\nfiles = ['{data('ctim/ctim_xtce_v1.xml')}']"
    )
    mission = load_mission(tmp_path / "ctim.toml")
    frames = next(read_frames(data("ctim/ccsds_2021_155_14_39_51"), mission))
    batches = Pipeline(mission).decode(frames).batches
    assert len(batches) > 5
    assert all((batch.values["bytes"] == frames.lengths[batch.index]).all() for batch in batches)
    for batch in batches:
        frame = bytes(frames[int(batch.index[0])])
        whole = [each for each in frame_fields(Pipeline(mission), frame) if each.spans and isinstance(each.raw, int)]
        bits = "".join(f"{byte:08b}" for byte in frame)
        assert len(whole) > 8
        for (first, size), raw in ((each.spans[0], each.raw) for each in whole):
            assert int(bits[first : first + size], 2) == raw % 2**size

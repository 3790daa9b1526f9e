import copy
import math
import random
import struct

import fprime_craft as craft
import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.dictionary.fprime.reader import fprime_dictionary
from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames

SAT = fprime_dictionary(craft.document(), "sat.json")


def test_a_channel_has_its_unit_and_its_limits():
    rpm = SAT.parameters["Sat.wheel.Rpm"]
    assert (rpm.unit, rpm.warning, rpm.critical) == ("rpm", (-math.inf, 3000), (-5000, 5000))
    assert not SAT.problems


def test_a_struct_is_laid_out_by_its_members_indices_and_not_by_their_order_in_the_file():
    names = [name.removeprefix("Sat.acs.State.") for name in SAT.packets["Sat.acs.State"].parameters]
    assert names == ["onboard_time", "mode", "axis[0]", "axis[1]", "axis[2]", "tags[0]", "tags[1]"]


@pytest.mark.parametrize(("keep", "sent"), [("true", b"\xff"), (True, b"\xff"), ("1", b"\xff"), ("no", b"\0")])
def test_true_is_sent_as_255_after_a_counted_string(keep, sent):
    packet = encode_command(SAT.commands["Sat.wheel.NAME"], {"label": "é", "keep": keep})
    assert packet == struct.pack(">II", 0, craft.NAME) + b"\0\2\xc3\xa9" + sent


@pytest.mark.parametrize(
    "given",
    [
        {"state": '{mode: "NADIR", axis: [1, 2, 3], tags: ["a", ""]}'},
        {"state.mode": "nadir", "state.axis": "1, 2, 3", "state.tags": ["a", ""]},
    ],
)
def test_a_struct_is_given_whole_or_by_member(given):
    packet = encode_command(SAT.commands["Sat.acs.POINT"], given | {"gain": 0})
    assert packet[8:] == craft.state(1, (1, 2, 3), ("a", "")) + bytes(4)


@pytest.mark.parametrize(
    ("name", "given", "complaint"),
    [
        ("Sat.wheel.NAME", {"label": "x" * 41, "keep": 0}, "at most 40 fit"),
        ("Sat.wheel.SPIN", {"rpm": 40000}, "outside its range"),
        ("Sat.acs.POINT", {"state": '{mode: 0, axis: [1, 2], tags: ["", ""]}', "gain": 0}, "too few"),
    ],
)
def test_an_argument_that_does_not_fit_is_refused(name, given, complaint):
    with pytest.raises(InputError, match=complaint):
        encode_command(SAT.commands[name], given)


def test_version_4_has_a_short_kind_whether_or_not_it_is_in_space_packets():
    bare = fprime_dictionary(craft.document(4), "sat.json")
    enclosed = bare.carried(True)
    sample = craft.channels(craft.record(craft.RPM, b"\0\7"))[2:]
    for dictionary, down, up in ((enclosed, "0001c0000012", "1000c0000007"), (enclosed.carried(False), "", "")):
        (batch,), () = Decoder(dictionary).decode(Frames.from_list([bytes.fromhex(down) + sample]))
        assert batch.values["Sat.wheel.Rpm"].tolist() == [7]
        assert encode_command(dictionary.commands["Sat.wheel.SPIN"], {"rpm": 7}).hex() == up + "0000000001000007"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"type": craft.named("Sat.Missing")}, "Sat.Missing is not defined"),
        ({"type": craft.named("Sat.Loop")}, "holds itself"),
        ({"id": craft.ARMED}, "also that of Sat.acs.Armed"),
        ({"id": 2**32}, "not a whole number of 32 bits"),
        ({"type": {}}, "'kind' is missing"),
    ],
)
def test_a_bad_channel_is_named_and_costs_no_other(change, cause):
    document = craft.document()
    document["typeDefinitions"].append(
        {"kind": "array", "qualifiedName": "Sat.Loop", "size": 2, "elementType": craft.named("Sat.Loop")}
    )
    document["telemetryChannels"][1] |= change
    dictionary = fprime_dictionary(document, "sat.json")
    (problem,) = dictionary.problems
    assert problem.place == "sat.json, Sat.wheel.Label"
    assert cause in problem.cause
    assert dictionary.packets.keys() == SAT.packets.keys() - {"Sat.wheel.Label"}


def test_arrays_that_multiply_past_the_limit_are_refused_at_once():
    document = craft.document()
    for name, item in (("Row", craft.F32), ("Grid", craft.named("Row"))):
        document["typeDefinitions"].append({"kind": "array", "qualifiedName": name, "size": 60000, "elementType": item})
    document["telemetryChannels"][0]["type"] = craft.named("Grid")
    with pytest.raises(InputError, match="more than 500,000 fields"):
        fprime_dictionary(document, "sat.json")


def test_a_miswritten_dictionary_loads_and_decodes_or_is_refused_with_a_message():
    rng, outcomes = random.Random(2), set()
    packets = Frames.from_list([craft.channels(craft.record(craft.STATE, craft.state(1, (1, 2, 3), "ab")))])
    for _ in range(200):
        holder = document = copy.deepcopy(craft.document(4))
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.15:
                break
            holder = holder[key]
        holder[key] = rng.choice([None, -1, 1.5, 2**70, "x", [], {}, [1], True])
        try:
            Decoder(fprime_dictionary(document, "sat.json")).decode(packets.trimmed(2))
            outcomes.add("loaded")
        except InputError as error:
            outcomes.add(error.place)
    assert outcomes == {"loaded", "sat.json"}

"""F Prime from end to end: captures of its Ref deployment, and fprime-gds as the reader of our commands."""

import binascii
import csv
import json
import random
import shutil
import socket
import struct
import subprocess
import sys
import threading
import time
import zlib
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import fprime_craft as craft
import pytest
import tomli_w

from flinders.app.station.replay import Replay
from flinders.core.errors import InputError
from flinders.core.pages.finding import parameter_tree
from flinders.drivers.files.dictionaries.formats import read_dictionary
from flinders.drivers.files.missions.loading import load_mission

CAPTURES = {3: ("fprime35", "downlink.bin", 537, 19), 4: ("fprime4", "downlink.tm1024", 991, 25)}
DICTIONARY = "RefTopologyDictionary.json"
EXAMPLE = Path(__file__).parents[4] / "docs" / "examples" / "fprime.toml"


@pytest.fixture
def ref(data, flinders, tmp_path):
    """`ref(3)` is the capture's folder, its recording, and the mission that `mission new` makes of them."""

    def make(version):
        folder = data(f"flight-software/{CAPTURES[version][0]}")
        recording, mission = folder / CAPTURES[version][1], tmp_path / "ref.toml"
        made = flinders("mission", "new", mission, "--dictionary", folder / DICTIONARY, "--sample", recording)
        assert made.code == 0, made.err
        return folder, recording, mission

    return make


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def flattened(name, value):
    if isinstance(value, dict):
        return {key: leaf for member in value for key, leaf in flattened(f"{name}.{member}", value[member]).items()}
    if isinstance(value, list):
        return {key: leaf for at, item in enumerate(value) for key, leaf in flattened(f"{name}[{at}]", item).items()}
    return {name: value}


def stamp(row):
    moment = datetime.fromisoformat(row["utc"])
    return int(moment.replace(microsecond=0).timestamp()), moment.microsecond


@pytest.mark.parametrize("version", CAPTURES)
def test_a_capture_decodes_to_every_sample_and_event_that_fprime_gds_gives(ref, flinders, tmp_path, version):
    folder, recording, mission = ref(version)
    result = flinders("decode", recording, "--mission", mission, "--out", tmp_path / "out", "--json").json
    samples, events = CAPTURES[version][2:]
    assert (sum(result["packets"].values()), result["events"], result["rejected"]) == (samples + events, events, 0)
    ours = {name: rows_of(Path(path)) for name, path in result["files"].items()}
    expected = rows_of(folder / "expected.csv")
    assert len(expected) == samples + events
    for theirs in expected:
        row = ours["onboard events" if theirs["kind"] == "event" else theirs["name"]].pop(0)
        assert stamp(row) == (int(theirs["seconds"]), int(theirs["microseconds"]))
        if theirs["kind"] == "event":
            assert (row["source"], row["text"]) == (theirs["name"], theirs["value"])
            continue
        for name, value in flattened(theirs["name"], json.loads(theirs["value"])).items():
            assert type(value)(row[name]) == value, name


@pytest.mark.parametrize("version", CAPTURES)
def test_a_replayed_capture_lists_its_events(ref, version):
    folder, recording, mission = ref(version)
    expected = [f"{row['name']}: {row['value']}" for row in rows_of(folder / "expected.csv") if row["kind"] == "event"]
    with Replay(recording, load_mission(mission)) as replay:
        assert sorted(each.message for each in replay.events.events() if each.source == "onboard") == sorted(expected)


@pytest.mark.parametrize("version", CAPTURES)
def test_each_command_that_ref_accepted_has_the_same_bytes(ref, flinders, version):
    folder, _, mission = ref(version)
    commands = load_mission(mission).dictionary.commands
    lines = [line.split() for line in (folder / "uplink.txt").read_text().splitlines() if "(fprime-gds" in line]
    assert len(lines) == 5
    for accepted, _, short, *words in lines:
        command = commands[short if short in commands else f"Ref.{short}"]
        given = [f"{argument.name}={word}" for argument, word in zip(command.arguments, words, strict=False)]
        sent = flinders("send", "tcp://127.0.0.1:1", "--mission", mission, command.name, *given, "--dry-run", "--json")
        (wire,) = sent.json["wire"]
        if version == 4:  # But for the packet's count, and the CRC over it.
            wire, accepted = (each[:14] + each[18:-4] for each in (wire, accepted))
        assert wire == accepted


def test_the_example_is_the_mission_that_is_found(ref, tmp_path):
    folder, _, found = ref(4)
    shutil.copy(EXAMPLE, tmp_path)
    (tmp_path / DICTIONARY).symlink_to(folder / DICTIONARY)
    example, found = load_mission(tmp_path / EXAMPLE.name), load_mission(found)
    assert (example.spec.framing, example.spec.time) == (found.spec.framing, found.spec.time)
    assert found.spec.preset == "fprime4"


def test_the_spacecraft_id_and_frame_size_come_from_the_dictionary(flinders, tmp_path):
    constants = {"ComCfg.SpacecraftId": 0x123, "ComCfg.TmFrameFixedSize": 256}
    given = [{"qualifiedName": name, "value": value} for name, value in constants.items()]
    (tmp_path / "sat.json").write_text(json.dumps(craft.document(4) | {"constants": given}))
    flinders("mission", "new", mission := tmp_path / "sat.toml", "--dictionary", tmp_path / "sat.json")
    sent = flinders("send", "tcp://127.0.0.1:1", "--mission", mission, "Sat.wheel.SPIN", "rpm=1", "--dry-run", "--json")
    assert (sent.json["wire"][0][:6], load_mission(mission).spec.framing.frame_bytes) == ("212304", 256)


def test_a_new_mission_finds_the_sync_marker_that_a_radio_adds(data, flinders, tmp_path):
    folder, mission = data(f"flight-software/{CAPTURES[4][0]}"), tmp_path / "ref.toml"
    bare = (folder / CAPTURES[4][1]).read_bytes()
    marked = b"".join(bytes.fromhex("1acffc1d") + bare[at : at + 1024] for at in range(0, 20 * 1024, 1024))
    (sample := tmp_path / "marked.bin").write_bytes(marked)
    made = flinders("mission", "new", mission, "--dictionary", folder / DICTIONARY, "--sample", sample)
    spec = load_mission(mission).spec
    assert (spec.preset, spec.framing.stream, spec.framing.transfer_layer.uplink_channel) == ("fprime4", "sync", 1)
    assert " 0 rejected" in made.out


def test_channels_are_listed_by_component_and_the_arguments_of_events_apart(ref):
    dictionary = load_mission(ref(3)[2]).dictionary
    *components, time, events = (tree := parameter_tree(dictionary)).children
    assert sorted(each.name for each in tree.parameters()) == sorted(dictionary.parameters)
    dispatcher = next(each for each in components if each.title == "Ref.cmdDisp")
    assert [each.name for each in dispatcher.children] == [
        "Ref.cmdDisp.CommandErrors",
        "Ref.cmdDisp.CommandsDispatched",
    ]
    assert time.name == "onboard_time"
    assert "Ref.cmdDisp.OpCodeError.Opcode" in {each.name for each in events.parameters()}


def any_value(rng, kind, definitions):
    match kind := definitions.get(kind.get("name")) if kind["kind"] == "qualifiedIdentifier" else kind:
        case {"kind": "integer", "size": bits, "signed": signed}:
            return rng.getrandbits(min(bits, 63)) - signed * 2 ** (min(bits, 63) - 1)
        case {"kind": "float"}:
            return rng.randrange(-4000, 4000) / 8
        case {"kind": "bool"}:
            return rng.random() < 0.5
        case {"kind": "string"}:  # In ASCII, as fprime-gds takes a string's size for its count of characters.
            return "".join(rng.choices("ab, /{}", k=rng.randrange(6)))
        case {"kind": "enum"}:
            return rng.choice(kind["enumeratedConstants"])["name"]
        case {"kind": "alias"}:
            return any_value(rng, kind["type"], definitions)
        case {"kind": "array"}:
            return [any_value(rng, kind["elementType"], definitions) for _ in range(kind["size"])]
    return {
        name: [any_value(rng, member["type"], definitions) for _ in range(member["size"])]
        if "size" in member
        else any_value(rng, member["type"], definitions)
        for name, member in kind["members"].items()
    }


@pytest.mark.parametrize(("version", "own"), [(3, True), (3, False), (4, False)])
def test_fprime_gds_deframes_and_reads_every_command(data, flinders, tmp_path, version, own):
    path = tmp_path / "sat.json" if own else data(f"flight-software/{CAPTURES[version][0]}/{DICTIONARY}")
    if own:
        path.write_text(json.dumps(craft.document(version)))
    document, rng = json.loads(path.read_text()), random.Random(version)
    definitions = {each["qualifiedName"]: each for each in document["typeDefinitions"]}
    steps = [
        {
            "command": command["name"],
            "arguments": {each["name"]: any_value(rng, each["type"], definitions) for each in command["formalParams"]},
        }
        for command in document["commands"] * 3
    ]
    mission, stack = tmp_path / "sat.toml", tmp_path / "stack.toml"
    stack.write_text(tomli_w.dumps({"format": 1, "step": steps}), encoding="utf-8")
    assert flinders("mission", "new", mission, "--dictionary", path).code == 0
    wire = flinders("send", "tcp://127.0.0.1:1", "--mission", mission, "--stack", stack, "--dry-run", "--json")
    assert wire.code == 0, wire.err
    # fprime-gds 4 demands keys that version 3 does not write.
    (path := tmp_path / "peer.json").write_text(json.dumps({"constants": [], "telemetryPacketSets": []} | document))
    reader = [sys.executable, Path(craft.__file__).with_name("fprime_gds_reader.py"), path, str(version)]
    read = subprocess.run(reader, input="\n".join(wire.json["wire"]), capture_output=True, text=True)
    assert read.returncode == 0, read.stderr
    assert json.loads(read.stdout.splitlines()[-1]) == steps


@pytest.mark.parametrize("version", [3, 4])
def test_the_sync_word_framing_is_found_for_either_version_and_a_lost_end_is_counted(flinders, tmp_path, version):
    def framed(*records):
        packet = craft.channels(*records)[2 * (version - 3) :]
        frame = struct.pack(">II", 0xDEADBEEF, len(packet)) + packet
        return frame + zlib.crc32(frame).to_bytes(4)

    speeds = [craft.record(craft.RPM, rpm.to_bytes(2), craft.NOW_S + rpm) for rpm in range(4)]
    (tmp_path / "sat.json").write_text(json.dumps(craft.document(version)), encoding="utf-8-sig")
    (tmp_path / "pass.bin").write_bytes(framed(*speeds[:2]) + framed(speeds[2], craft.record(0x77, b""), speeds[3]))
    out = tmp_path / "out"
    result = flinders("decode", tmp_path / "pass.bin", "--dictionary", tmp_path / "sat.json", "--out", out, "--json")
    assert result.json["reasons"] == {"unknown channel id 0x77: the rest of the packet is lost": 1}
    rows = [(stamp(row)[0] - craft.NOW_S, row["Sat.wheel.Rpm"]) for row in rows_of(out / "Sat.wheel.Rpm.csv")]
    assert rows == [(0, "0"), (1, "1"), (2, "2")]


def test_the_dictionary_is_found_in_a_folder_beside_other_json(tmp_path):
    (tmp_path / "sat.json").write_text(json.dumps(craft.document()), encoding="utf-16")
    (tmp_path / "settings.json").write_text('{"name": "x", "data_type": "y", "bit_length": 1}')
    assert "Sat.wheel.SPIN" in read_dictionary(tmp_path).commands


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"commands": [\n{"name": }', "line 2: this is not valid JSON"),
        ('{"colour": 1}', "not an F Prime dictionary"),
        ('{"events": 3}', "not a whole F Prime dictionary"),
        ('{"events": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=["broken", "other", "misshapen", "deep"],
)
def test_other_json_is_refused_with_the_cause(tmp_path, text, complaint):
    (tmp_path / "sat.json").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read_dictionary(tmp_path / "sat.json")


def play_version_4(port, stop):
    """Connects as Ref does, and answers each TC frame with one TM frame. A speed over 5000 is refused."""

    def tm_frame(count, *packets):
        data = b"".join(
            struct.pack(">HHH", packet[3], 0xC000, len(packet) - 3) + packet[2:] for packet in packets
        )  # fmt: skip
        idle = struct.pack(">HHH", 0x7FF, 0xC000, 1016 - len(data) - 7)
        frame = (struct.pack(">HBBH", 0x0442, count, count, 0x1800) + data + idle).ljust(1022, b"\0")
        return frame + binascii.crc_hqx(frame, 0xFFFF).to_bytes(2)

    link = socket.socket()
    while link.connect_ex(("127.0.0.1", port)) and not stop.wait(0.05):
        link.close()
        link = socket.socket()
    with link, suppress(OSError):
        link.sendall(tm_frame(0, craft.channels(craft.record(craft.RPM, bytes(2), time.time()))))
        frame = link.makefile("rb").read(21)
        assert frame[:2] == b"\x20\x44" and binascii.crc_hqx(frame, 0xFFFF) == 0
        opcode, rpm = frame[13:17], int.from_bytes(frame[17:19])
        ending = (craft.ERROR, opcode + b"\2") if rpm > 5000 else (craft.COMPLETED, opcode)
        link.sendall(tm_frame(1, *(craft.event(*each, time.time()) for each in ((craft.DISPATCHED, opcode), ending))))
        stop.wait()


@pytest.mark.parametrize(
    ("rpm", "outcome", "words"), [(300, "verified", "Finished 0x100"), (9000, "rejected", "0x100: VALIDATION_ERROR")]
)
def test_a_command_to_a_spacecraft_that_connects_is_settled_and_its_events_archived(
    flinders, tmp_path, rpm, outcome, words
):
    mission, archive, stop = tmp_path / "sat.toml", tmp_path / "pass.flinders", threading.Event()
    (tmp_path / "sat.json").write_text(json.dumps(craft.document(4)))
    flinders("mission", "new", mission, "--dictionary", tmp_path / "sat.json")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    spacecraft = threading.Thread(target=play_version_4, args=(port, stop))
    spacecraft.start()
    try:
        link = f"tcp://127.0.0.1:{port}?listen=1"
        sent = flinders(
            "send", link, "--mission", mission, "Sat.wheel.SPIN", f"rpm={rpm}", "--archive", archive, "--json"
        )
    finally:
        stop.set()
        spacecraft.join()
    assert (json.loads(sent.out)["outcome"], sent.code) == (outcome, int(outcome == "rejected"))
    assert words in json.loads(sent.out)["detail"]
    with Replay(archive) as replay:
        texts = [each.message.partition(": ")[2] for each in replay.events.events() if each.source == "onboard"]
    assert texts == ["Began 0x100", words]

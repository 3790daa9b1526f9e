"""The example missions against real flight software's bytes, and what a mission file may say of headers."""

import csv
import re
import shlex
import socket
import threading
import tomllib
from pathlib import Path

import pytest
from spacepackets.ecss.tc import PusTc

from flinders.app.api import connect
from flinders.core.commanding.uplink import seal
from flinders.core.dictionary.encoding.commands import decode_command, encode_command
from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.core.mission.presets import PRESETS
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import to_stream, wrap
from flinders.drivers.files.missions.loading import mission_from_text

DOCS = Path(__file__).parents[3] / "docs"
HEAD = 'format = 1\nname = "m"\n'
CSP_COMMANDS = [("SET_WHEEL", {"speed": -300}), ("PING", {"data": "c0dc0102"}), ("UPTIME", {})]
EVERY_CSP = pytest.mark.parametrize(("version", "flagged"), [(1, False), (1, True), (2, False), (2, True)])


def example(name):
    return (DOCS / "examples" / f"{name}.toml").read_text("utf-8")


def csp_example(version, flagged):
    return example("csp").replace("csp2", f"csp{version}").replace('"none"', '"payload"' if flagged else '"none"')


def load(text):
    return mission_from_text(text, Path(), "m.toml")


def wire(mission, name, arguments, count=0):
    command = mission.dictionary.commands[name]
    framing = mission.spec.framing.addressed(command.address)
    return to_stream(framing, seal(encode_command(command, arguments), framing, count, None).frame, uplink=True).hex()


def uplink_lines(path, words):
    return [line.split()[0] for line in path.read_text().splitlines() if words in line and not line.startswith("#")]


@pytest.fixture
def decode(flinders, tmp_path):
    """Runs `flinders decode`, and gives its summary and the rows of each packet."""

    def decode(text, recording):
        (tmp_path / "m.toml").write_text(text)
        summary = flinders(
            "decode", recording, "--mission", tmp_path / "m.toml", "--out", tmp_path / "out", "--json"
        ).json
        files = summary["files"].items()
        return summary, {name: list(csv.DictReader(Path(path).read_text().splitlines(True))) for name, path in files}

    return decode


def test_cfs_commands_are_the_bytes_that_cmdutil_makes(data):
    mission = load(example("cfs"))
    ours = [("ES_NOOP", {}), ("TO_ENABLE_OUTPUT", {}), ("ES_SET_MAX_RESETS", {"count": 9})]
    path = data("flight-software/cfs/uplink.txt")
    assert [wire(mission, *each) for each in ours] == uplink_lines(path, "cmdUtil")
    # These were accepted with a wrong checksum, which the lab apps do not test.
    for words, name, arguments in (("SAMPLE_APP", "SAMPLE_NOOP", {}), ("resets 7", "ES_SET_MAX_RESETS", {"count": 7})):
        (theirs,) = uplink_lines(path, words)
        made = wire(mission, name, arguments, int(theirs[4:8], 16))
        assert made[:14] + made[16:] == theirs[:14] + theirs[16:]


def test_the_cfs_capture_gives_what_cfes_own_structure_does(data, decode):
    summary, rows = decode(example("cfs"), data("flight-software/cfs/downlink.ccsds"))
    assert (summary["decoded"], summary["rejected"], len(rows["EVENT"])) == (767, 0, 36)
    expected = list(csv.DictReader(data("flight-software/cfs/expected-es-hk.csv").read_text().splitlines()))
    assert len(expected) == 79 and [{key: row[key] for key in expected[0]} for row in rows["ES_HK"]] == expected
    console = data("flight-software/cfs/console.txt").read_text()
    assert all(row["message"].splitlines()[0] in console for row in rows["EVENT"])


@EVERY_CSP
def test_csp_commands_are_those_that_libcsp_accepted(data, version, flagged):
    accepted = uplink_lines(
        data(f"flight-software/libcsp{version}/uplink.txt"), f"ACCEPTED {'crcflag' if flagged else 'plain'}"
    )
    assert [wire(load(csp_example(version, flagged)), *each) for each in CSP_COMMANDS] == accepted


@EVERY_CSP
def test_csp_captures_give_what_the_node_said_that_it_sent(data, decode, version, flagged):
    folder, kind = data(f"flight-software/libcsp{version}"), "crcflag" if flagged else "plain"
    summary, rows = decode(csp_example(version, not flagged), folder / f"downlink-{kind}.kiss")
    pattern = r"TX beacon time=(\d+) commands=(\d+) rpm=(\S+) vbat_mv=(\d+) temp_c=(\S+)"
    said = [tuple(map(float, each)) for each in re.findall(pattern, (folder / f"console-{kind}.txt").read_text())]
    heard = [
        tuple(float(row[key]) for key in ("unix_time", "commands", "rpm", "vbat_mv", "temp_c"))
        for row in rows["beacon"]
    ]
    assert len(heard) > 10 and heard == said
    assert summary["rejected"] == 0 and {"command_reply", "ping_reply", "uptime_reply"} < rows.keys()


def test_csp_on_a_hub_has_no_link_crc(data):
    mission = load(csp_example(2, True).replace("csp2-kiss", "csp2"))
    lines = [line.split() for line in data("flight-software/libcsp2/zmq-messages.txt").read_text().splitlines()[1:]]
    assert wire(mission, "SET_WHEEL", {"speed": 102}) == lines[0][1]
    decoded = Pipeline(mission).decode(Frames.from_list([bytes.fromhex(text) for way, text in lines if way == "down"]))
    assert {batch.name: len(batch.index) for batch in decoded.batches} == {"command_reply": 1, "beacon": 3}


def test_a_csp_ping_goes_to_its_own_port_and_is_verified_by_its_echo(tmp_path):
    (tmp_path / "m.toml").write_text(example("csp").replace("csp2-kiss", "csp2"))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as node:
        node.bind(("127.0.0.1", 0))
        node.settimeout(60)

        def echo():
            ping, ground = node.recvfrom(99)
            node.sendto(ping.replace(bytes.fromhex("800100281a00"), bytes.fromhex("800a00068040")), ground)

        (thread := threading.Thread(target=echo)).start()
        with connect(f"udp://:0?uplink=:{node.getsockname()[1]}", tmp_path / "m.toml", transmit=True) as satellite:
            assert satellite.send("PING", data="00ff10").stage == "verified"
        thread.join()


def test_pus_commands_are_those_that_puslib_accepted(data):
    mission = load(example("pus"))
    ours = [wire(mission, "PING", {}, 0xC13), wire(mission, "SET_WHEEL", {"speed": -300}, 0xC14)]
    assert ours == uplink_lines(data("flight-software/pus-puslib/uplink.txt"), "ACCEPTED")


def test_the_pus_capture_gives_what_puslib_said_that_it_sent(data, decode):
    summary, rows = decode(example("pus"), data("flight-software/pus-puslib/downlink.ccsds"))
    said = re.findall(
        r"TM\[3,25\] .* cuc=(\d+).* rpm=(\S+)", data("flight-software/pus-puslib/console.txt").read_text()
    )
    assert [(row["seconds"], row["rpm"]) for row in rows["housekeeping"]] == said
    assert (summary["decoded"], summary["rejected"]) == (44, 0)


@pytest.mark.parametrize(
    ("tables", "source", "text"),
    [
        ('commanding.acknowledgement = { kind = "pus", request_offset = 12 }', "Event 7", "TM[5,3] 01 02"),
        ("", "Event", "TM[5,3] aa bb cc 00 07 01 02"),
    ],
)
def test_pus_events_and_reports_are_read_with_nothing_said_of_them(decode, tmp_path, tables, source, text):
    text_of_file = f"""{HEAD}preset = "pus"
        {tables}
        dictionary.commands.PING = {{ apid = 9, header = {{ service = 17, subtype = 1 }} }}
        dictionary.packets.own = {{ apid = 9, match = {{ service = 5, subtype = 1 }} }}"""
    framing = load(text_of_file).spec.framing
    packets = [wrap(framing, bytes.fromhex(f"0809c00{n}0000 20050{n} aabbcc 00070102")) for n in (1, 3)]
    packets.append(wrap(framing, bytes.fromhex("0809c0040000 200101 aabbcc 1809c000")))
    (tmp_path / "down.bin").write_bytes(b"".join(packets))
    assert decode(text_of_file, tmp_path / "down.bin")[0]["packets"] == {"own": 1, "EVENT_9": 1, "REPORT_9": 1}
    (event,) = csv.DictReader((tmp_path / "out" / "events.csv").read_text().splitlines())
    assert (event["severity"], event["source"], event["text"]) == ("warning", source, text)


def test_a_packet_from_one_csp_node_is_no_reply_to_a_command_for_another():
    text = example("csp").replace('running"', 'running"\nnode = 5')
    with pytest.raises(InputError, match="UPTIME goes to node 5, but uptime_reply comes from node 1"):
        load(text)
    assert load(text.replace("uptime_reply]", "uptime_reply]\nnode = 5")).dictionary.commands["UPTIME"].checks


def test_spacepackets_reads_a_pus_command_whose_header_is_changed():
    text = example("pus").replace(
        "service = 17, subtype = 1 }", "service = 17, subtype = 1, acknowledge = 15, source = 7 }"
    )
    theirs = PusTc(17, 1, apid=0x65, seq_count=9, source_id=7)
    assert wire(load(text), "PING", {}, 9) == theirs.pack().hex()


def test_a_fixed_field_is_sent_but_cannot_be_given_and_hides_no_parameter():
    mission = load(example("pus").replace('description = "Are you alive?"', 'verify = "service == 17"'))
    command = mission.dictionary.commands["SET_WHEEL"]
    assert [argument.name for argument in command.arguments] == ["speed"]
    assert decode_command(mission.dictionary, encode_command(command, {"speed": 5})) == (command, {"speed": 5})
    assert "service" not in mission.dictionary.commands["PING"].assigned
    with pytest.raises(InputError, match="there is no argument function"):
        encode_command(command, {"speed": 5, "function": 3})


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("order", ["big", "little"])
def test_csp_packets_are_told_apart_by_their_node_and_port(version, order):
    mission = load(
        f"""{HEAD}preset = "csp{version}"
        framing.layers = [{{ type = "csp{version}", spacecraft = 3, byte_order = "{order}" }}]
        dictionary.packets.own = {{ port = 12, fields = [{{ name = "a", type = "uint16" }}] }}
        dictionary.packets.power = {{ node = 29, port = 12, fields = [{{ name = "b", type = "uint16" }}] }}"""
    )
    layer = mission.spec.framing.csp_layer.model_copy(update={"keep_header": False})
    senders = [{"port": 12}, {"node": 29, "port": 12}, {"node": 4, "port": 12}, {"port": 13}]
    decoded = Pipeline(mission).decode(
        Frames.from_list([layer.addressed(each).add(b"\1\2", False) for each in senders])
    )
    found = [
        (batch.name, batch.index.tolist(), *(v.tolist() for v in batch.values.values())) for batch in decoded.batches
    ]
    assert found == [("own", [0], [258]), ("power", [1], [258])] and decoded.rejected_count == 2


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ('preset = "cfe"\ndictionary.commands.a = { opcode = 1 }', "preset: should be 'cfs'"),
        ('preset = "cfs"\nframing = 3\ndictionary.commands.a = { apid = 1 }', "framing: should be"),
        (
            'preset = "cfs"\ndictionary.commands.a = { apid = 6, opcode = 0 }',
            "commands.a: its header needs a function_code",
        ),
        ('preset = "cfs"\ndictionary.commands.a = { header = { function_code = 0 } }', "needs an apid"),
        ('preset = "pus"\ndictionary.commands.a = { apid = 1, header = { sevice = 1 } }', "has no sevice. Its fields"),
        ('preset = "cfs"\ndictionary.commands.a = { apid = 1, header = { function_code = 256 } }', "outside its range"),
        ('preset = "csp1"\ndictionary.commands.a = { node = 32 }', "node is 32, but must be from 0 to 31"),
        ('preset = "csp1"\ndictionary.commands = { a = { port = 1 }, b = { port = 1 } }', "nothing tells it from a"),
        ("dictionary.commands.a = { port = 1 }", "no layer in"),
        ("dictionary.packets.a = { port = 1 }", "only if csp1 or csp2 is the last layer"),
    ],
)
def test_a_header_or_address_that_cannot_work_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        load(HEAD + tables)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_loads_and_can_be_given_another_stream(name):
    text = f'{HEAD}preset = "{name}"\ndictionary.packets.a = {{ fields = [{{ name = "x", type = "uint8" }}] }}\n'
    own, framing = load(text).spec.framing, load(text + 'framing.stream = "kiss"').spec.framing
    assert (framing.stream, framing.sync_word, framing.carries_ccsds) == ("kiss", "", own.carries_ccsds)


@pytest.mark.parametrize(
    ("name", "command", "expected"),
    [("cfs", "ES_NOOP", "1806c00000010020"), ("csp", "UPTIME", "c000800100286a0000000000c0")],
)
def test_a_dry_run_gives_the_bytes_for_the_link(flinders, name, command, expected):
    mission = DOCS / "examples" / f"{name}.toml"
    assert flinders("send", "serial:absent", "--mission", mission, command, "--dry-run", "--json").json["wire"] == [
        expected
    ]


def test_a_dry_run_of_a_signed_command_has_a_counter_that_is_never_accepted(flinders):
    (sent,) = flinders("send", "serial:absent", "--mission", "snap1", "PING", "--dry-run", "--json").json["wire"]
    frames = load(HEAD + "dictionary.commands.a.opcode = 1").deframer().feed(bytes.fromhex(sent))
    assert frames[0][-22:-18] == bytes(4)


def test_the_manuals_missions_load_and_its_dry_runs_work(flinders, monkeypatch):
    page = (DOCS / "flight-software.md").read_text("utf-8")
    monkeypatch.chdir(DOCS / "examples")
    missions = [
        text
        for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
        if "commands" in tomllib.loads(text).get("dictionary", ())
    ]
    assert len([load(text) for text in missions]) >= 4
    sends = [line for line in re.findall(r"^flinders (send .*)", page, re.MULTILINE) if "ref.toml" not in line]
    assert len(sends) >= 3
    assert all(flinders(*shlex.split(line, comments=True), "--dry-run", "--json").json["wire"] for line in sends)

"""Each command's bytes here are worked out from the XML, not by the product."""

import struct

import pytest

from flinders.core.dictionary.encoding.commands import condition_values, decode_command, encode_command
from flinders.core.errors import InputError
from flinders.core.utc import parse_utc
from flinders.drivers.files.dictionaries.formats import read_dictionary

PUS = "dt pus pus17 landing"
BOGUS_HEADER = {"CCSDS_Packet_ID.Type": "TC", "CCSDS_Packet_ID.APID": 5}
NEW_YEAR = "2020-01-01T00:00:00Z"
GPS_SECONDS = int(parse_utc(NEW_YEAR) - parse_utc("1980-01-06")) + 18


@pytest.fixture(scope="module")
def load(data):
    def read(names):
        folder = "xtce-xtcetools" if names.startswith("Bogus") else "xtce-yamcs"
        return read_dictionary([data(f"{folder}/{name}.xml") for name in names.split()])

    return read


@pytest.mark.parametrize(
    ("files", "name", "arguments", "expected"),
    [
        ("xtce", "Reboot", {}, "1065 c000 0001 0001"),
        ("xtce", "SwitchVoltageOn", {"Battery": 3}, "1065 c000 0003 0002 0003"),
        ("enum-arg", "cmd1", {"phase": "ASCENT"}, "02"),
        ("array-arg", "cmd1", {"length": 3, "array1": "[1, 2, 255]"}, "0003 0102ff"),
        ("array-arg", "cmd1", {"length": 0, "array1": ""}, "0000"),
        ("strings-cmd", "command1", {"string1": "abc", "para1": 258}, "616263000000 0102"),
        ("strings-cmd", "command1", {"string1": "abcdef", "para1": 258}, "616263646566 0102"),
        ("strings-cmd", "command2", {"string2": "abcdef", "para1": 258}, "616263646566 0102"),
        ("strings-cmd", "command3", {"string3": "ab", "para1": 258}, "616200 0102"),
        ("strings-cmd", "command4", {"buf_length": 6, "string4": "ab", "para1": 258}, "0006 026162000000 0102"),
        ("strings-cmd", "command5", {"string5": "ab", "para1": 258}, "00026162 0102"),
        ("strings-cmd", "command6", {"string6": "abcde", "para1": 258}, "6162636465 0102"),
        ("ref-xtce", "command1", {"t1": NEW_YEAR, "t2": NEW_YEAR}, f"{GPS_SECONDS:08x} 5e0be100"),
        ("ref-xtce", "command2", {"arg1": "{m1: 42, m2: 23.4}"}, struct.pack(">Id", 42, 23.4).hex()),
        ("ref-xtce", "command2", {"arg1.m1": 42, "arg1.m2": 23.4}, struct.pack(">Id", 42, 23.4).hex()),
        ("ref-xtce", "command3", {"arg1": "010203"}, "0003 010203"),
        ("ref-xtce", "command4", {}, struct.pack(">Id", 7, 3.14).hex()),
        ("ref-xtce", "command_with_algo", {"arg1": 3, "arg2": 100}, struct.pack(">HH", 30, 11662).hex()),
        ("ccsds-green-book", "PWHTMR", {"TimerStartStop": "TIMER_START"}, "ff 00 0000 1e 00 0001"),
        (PUS, "SWITCH_VOLTAGE_ON", {"voltage_num": 4}, "1801 c000 0005 27 19 01 0000 04"),
        ("BogusSAT-2", "Reaction_Wheel_2_On", BOGUS_HEADER, "1005 c000 0001 02 01"),
        (
            "BogusSAT-2",
            "Payload_1_Control",
            {**BOGUS_HEADER, "STATE": "ON", "OUTPUT_POWER": 1},
            "1805c0000005 01f03f800000",
        ),
    ],
)
def test_commands_encode_as_their_xml_says(load, files, name, arguments, expected):
    assert encode_command(load(files).commands[name], arguments).hex() == expected.replace(" ", "")


def test_the_pus_ping_matches_spacepackets(load):
    ecss = pytest.importorskip("spacepackets.ecss")
    dictionary = load(PUS)
    ping = dictionary.commands["ARE_YOU_ALIVE"]
    ours, theirs = encode_command(ping, {"ackflags": 15}), bytes(ecss.PusTc(17, 1, apid=1).pack())
    # The link adds the CRC, and counts it in the length.
    assert ours[:5] + bytes([ours[5] + 2]) + ours[6:] == theirs[:-2]
    assert (ping.apid, ping.verify_packet, ping.timeout_s) == (1, "are-you-alive-report", 15)
    assert decode_command(dictionary, theirs) == (ping, {"ackflags": 15, "source": 0})


@pytest.mark.parametrize(
    ("files", "name", "arguments", "message"),
    [
        ("xtce", "SwitchVoltageOn", {"Battery": 4}, "outside its range of 1 to 3"),
        ("xtce", "Reboot", {"Packet_ID": 2}, "no argument Packet_ID"),
        ("array-arg", "cmd1", {"length": 6, "array1": [0] * 6}, "outside its range of 0 to 5"),
        ("array-arg", "cmd1", {"length": 2, "array1": [1, 2, 3]}, "has 3 items, but must have 2"),
        ("array-arg", "cmd1", {"length": 2, "array1": [1]}, "too few"),
        ("strings-cmd", "command3", {"string3": "abcdef", "para1": 0}, "at most 5 fit"),
        (
            "strings-cmd",
            "command4",
            {"buf_length": 7, "string4": "a", "para1": 0},
            "outside what the dictionary allows",
        ),
        ("strings-cmd", "command5", {"string5": "abcde", "para1": 0}, "at most 4 fit"),
        ("ref-xtce", "command2", {"arg1": {"m1": 1, "m2": 100.5}}, "outside its range"),
        ("ref-xtce", "command3", {"arg1": "01"}, "range of 2 to 10"),
        ("ref-xtce", "command_with_algo", {"arg1": 0, "arg2": 1090}, "outside its range of 100 to 1075"),
        ("pus17", "ARE_YOU_ALIVE", {}, r"pus17.xml, line \d+: .*cannot be sent.* /PUS/pus-tc is not defined"),
    ],
)
def test_what_the_xml_forbids_is_refused(load, files, name, arguments, message):
    with pytest.raises(InputError, match=message):
        encode_command(load(files).commands[name], arguments)


def test_significance_constraints_and_verifiers_are_carried_over(load):
    commands = load("ref-xtce").commands
    assert [name for name, command in commands.items() if command.hazardous] == ["vital_command"]
    assert commands["cmd_with_verifier2"].verify_change == ("local_para1", 10)
    for name, pick, good in [
        ("cmd_with_constraint1", lambda command: command.requires[0], 42),
        ("cmd_with_verifier1", lambda command: command.verify, 47),
        ("cmd_with_verifier3", lambda command: command.verify, 9),
        ("cmd_with_verifier4", lambda command: command.verify, 9),
    ]:
        given = condition_values(commands[name], {"arg1": 9})
        assert [bool(pick(commands[name]).evaluate({"local_para1": n, **given})) for n in (good, 0)] == [True, False]


def one_command(xtce, types, arguments, after=""):
    listed = "".join(f'<Argument name="{name}" argumentTypeRef="{kind}"/>' for name, kind in arguments.items())
    entries = "".join(f'<ArgumentRefEntry argumentRef="{name}"/>' for name in arguments)
    container = f'<CommandContainer name="c"><EntryList>{entries}</EntryList></CommandContainer>'
    meta = f'<MetaCommand name="c"><ArgumentList>{listed}</ArgumentList>{container}{after}</MetaCommand>'
    sets = f"<ArgumentTypeSet>{''.join(types)}</ArgumentTypeSet><MetaCommandSet>{meta}</MetaCommandSet>"
    return xtce.load(more=f"<CommandMetaData>{sets}</CommandMetaData>").commands["c"]


def test_arrays_of_aggregates_with_arrays_in_them(xtce):
    types = [
        xtce.array("inner", "u8", xtce.dynamic("size", 1, -1), "Argument"),
        xtce.aggregate("record", "Argument", size="u8", items="inner"),
        xtce.array("records", "record", xtce.dynamic("n", 1, -1), "Argument"),
    ]
    command = one_command(xtce, types, {"n": "u8", "all": "records"})
    given = {"n": 2, "all": '[{"size": 2, "items": [10, 11]}, {"size": 1, "items": [12]}]'}
    assert encode_command(command, given).hex() == "02020a0b010c"


def test_a_value_between_two_valid_ranges_is_refused(xtce):
    ranges = '<ValidRange minInclusive="1" maxExclusive="3"/><ValidRange minExclusive="7" maxInclusive="9"/>'
    kind = xtce.integer("t", after=f"<ValidRangeSet>{ranges}</ValidRangeSet>", kind="IntegerArgument")
    command = one_command(xtce, [kind], {"a": "t"})
    assert encode_command(command, {"a": 8}) == bytes([8])
    with pytest.raises(InputError, match="ranges of 1 to 2, 8 to 9"):
        encode_command(command, {"a": 3})


def test_a_constraint_that_cannot_be_checked_disables_the_command(xtce):
    constraint = '<TransmissionConstraint><CustomAlgorithm name="safe"/></TransmissionConstraint>'
    command = one_command(
        xtce, [], {"a": "u8"}, f"<TransmissionConstraintList>{constraint}</TransmissionConstraintList>"
    )
    with pytest.raises(InputError, match=r"line \d: c cannot be sent. CustomAlgorithm is not supported"):
        encode_command(command, {"a": 0})

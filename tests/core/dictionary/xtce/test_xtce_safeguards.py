"""Constraints, verifiers and alarms are honoured, or leave a note."""

import math

import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.encoding.commands import condition_values, encode_command
from flinders.core.dictionary.expression import Expression
from flinders.core.dictionary.model import Check, PacketArrival, ValueChange
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.formats import read_dictionary

CUSTOM = '<CustomAlgorithm name="own"/>'
WINDOW = '<CheckWindow timeToStopChecking="PT4S"/>'
MODES = '<EnumerationList><Enumeration value="0" label="safe"/><Enumeration value="1" label="live"/></EnumerationList>'


def equals(value, name="u8"):
    return f'<Comparison parameterRef="{name}" value="{value}"/>'


def verifiers(*pairs):
    listed = "".join(f"<{stage}Verifier>{inside}</{stage}Verifier>" for stage, inside in pairs)
    return f"<VerifierSet>{listed}</VerifierSet>"


def constraint(inside, attributes=""):
    one = f"<TransmissionConstraint {attributes}>{inside}</TransmissionConstraint>"
    return f"<TransmissionConstraintList>{one}</TransmissionConstraintList>"


def restricted(*pairs):
    listed = "".join(f'<ArgumentAssignment argumentName="{name}" argumentValue="{value}"/>' for name, value in pairs)
    return f"<ArgumentRestrictionList>{listed}</ArgumentRestrictionList>"


def load(xtce, own, base="", types=(), local="", second="u8"):
    """The command `c`, with arguments `a` and `b`, and the dictionary's notes."""
    arguments = f'<Argument name="a" argumentTypeRef="u8"/><Argument name="b" argumentTypeRef="{second}"/>'
    entries = '<ArgumentRefEntry argumentRef="a"/><ArgumentRefEntry argumentRef="b"/>'
    metas = (
        f'<MetaCommand name="base" abstract="true">{base}</MetaCommand><MetaCommand name="c">'
        f'<BaseMetaCommand metaCommandRef="base"/><ArgumentList>{arguments}</ArgumentList>'
        f'<CommandContainer name="k"><EntryList>{entries}</EntryList></CommandContainer>{own}</MetaCommand>'
    )
    more = f"<CommandMetaData><MetaCommandSet>{metas}</MetaCommandSet></CommandMetaData>"
    text = xtce.text(types, [xtce.container("p", "u8")], more).replace("</ParameterSet>", local + "</ParameterSet>")
    xtce.path.write_text(text, encoding="utf-8")
    dictionary = read_dictionary(xtce.path)
    return dictionary.commands["c"], " ".join(map(str, dictionary.problems))


def test_complete_verifiers_add_to_the_bases_and_a_failed_one_replaces_its_own(xtce):
    window = (
        '<CheckWindow timeToStartChecking="PT2S" timeToStopChecking="PT1M" timeWindowIsRelativeTo="commandRelease"/>'
    )
    change = '<ParameterValueChange><ParameterRef parameterRef="u8"/><Change value="2"/></ParameterValueChange>'
    base = verifiers(("Complete", equals(1) + WINDOW), ("Failed", equals(9)))
    command, notes = load(
        xtce, verifiers(("Complete", change + window), ("Failed", '<ContainerRef containerRef="p"/>')), base
    )
    assert command.checks == (
        Check(Expression("u8 == 1"), stop_s=4),
        Check(ValueChange("u8", 2), "verified", 2, 60, True),
        Check(PacketArrival("p"), "failed", 0, math.inf),
    )
    assert (command.timeout_s, notes) == (60, "")


@pytest.mark.parametrize(
    ("base", "own", "meaning"),
    [
        ("Complete", "Complete", "accepted"),
        ("Complete", "Execution", "accepted"),
        ("Execution", "Complete", "verified"),
    ],
)
def test_a_command_is_never_verified_by_only_some_of_its_verifiers(xtce, base, own, meaning):
    command, notes = load(xtce, verifiers((own, equals(1))), verifiers((base, CUSTOM)))
    assert [check.meaning for check in command.checks] == [meaning] and f"{base}Verifier is not used" in notes


@pytest.mark.parametrize(
    ("a", "b", "applies"), [(1, "live", True), (2, "live", True), (3, "live", False), (1, "safe", False)]
)
def test_a_constraint_or_verifier_applies_only_with_the_listed_arguments(xtce, a, b, applies):
    test = equals(5) + restricted(("a", 1), ("a", "0x2"), ("b", "live"))
    mode = xtce.integer("mode", after=MODES, kind="EnumeratedParameter")
    command, notes = load(xtce, constraint(test) + verifiers(("Complete", test)), types=[mode], second="mode")
    given, (required,) = condition_values(command, {"a": a, "b": b}), command.requires
    assert command.restrictions[required].holds(given) == command.checks[0].only_if.holds(given) == applies
    assert (required.holds({"u8": 5, **given}), required.holds({"u8": 0, **given}), notes) == (True, not applies, "")


@pytest.mark.parametrize(
    ("kind", "initial", "wanted", "holds"),
    [("u8", "1", "1", True), ("u8", "0", "1", False), ("mode", "live", "live", True), ("mode", "safe", "live", False)],
)
def test_a_local_parameter_has_its_initial_value(xtce, kind, initial, wanted, holds):
    local = f'<Parameter name="armed" parameterTypeRef="{kind}" initialValue="{initial}">'
    local += '<ParameterProperties dataSource="local"/></Parameter>'
    types, own = [xtce.integer("mode", after=MODES, kind="EnumeratedParameter")], constraint(equals(wanted, "armed"))
    command, _ = load(xtce, own, types=types, local=local)
    assert command.requires[0].holds(condition_values(command, {"a": 0, "b": 0})) == holds
    setter = '<ParameterToSetList><ParameterToSet parameterRef="armed"/></ParameterToSetList>'
    assert "armed is set by a command" in load(xtce, own, setter, types, local)[0].problem.cause


@pytest.mark.parametrize("inside", ["", equals(1) + restricted(("z", 1)), equals(1) + restricted(("a", "high"))])
def test_a_constraint_that_makes_no_sense_disables_the_command(xtce, inside):
    assert load(xtce, constraint(inside))[0].problem


@pytest.mark.parametrize(
    ("own", "word"),
    [
        (constraint(equals(1), 'timeOut="PT10S"'), "timeOut"),
        ('<Interlock verificationToWaitFor="complete"/>', "Interlock"),
        (verifiers(("Accepted", equals(1))), "AcceptedVerifier"),
        (verifiers(("Complete", equals(1) + "<CheckWindowAlgorithms/>")), "CheckWindowAlgorithms"),
        (verifiers(("Complete", equals(1) + '<ReturnParmRef parameterRef="u8"/>')), "ReturnParmRef"),
        (verifiers(("Complete", equals(1) + WINDOW.replace("/>", ' timeToStartChecking="PT5S"/>'))), "before it opens"),
        ('<DefaultSignificance consequenceLevel="normal"/>', "stays hazardous"),
    ],
)
def test_what_is_not_applied_to_a_command_is_noted(xtce, own, word):
    command, notes = load(xtce, own, '<DefaultSignificance consequenceLevel="critical"/>')
    assert word in notes and command.hazardous and not command.problem


@pytest.mark.parametrize(
    ("attributes", "inside", "critical", "word"),
    [
        ('disabled="true"', "", None, ""),
        ('disabled="false"', "", (1, 2), ""),
        ('minConformance="3"', "", (1, 2), "minConformance"),
        ('defaultAlarmLevel="warning"', "", (1, 2), "defaultAlarmLevel"),
        (
            "",
            '<EnumerationAlarmList><EnumerationAlarm enumerationLabel="x" alarmLevel="watch"/></EnumerationAlarmList>',
            (1, 2),
            "'x'",
        ),
    ],
)
def test_an_alarm_is_watched_disabled_or_noted(xtce, attributes, inside, critical, word):
    ranges = '<StaticAlarmRanges><CriticalRange minInclusive="1" maxInclusive="2"/></StaticAlarmRanges>'
    dictionary = xtce.packet(
        [xtce.integer("t", after=f"<DefaultAlarm {attributes}>{ranges}{inside}</DefaultAlarm>")], "t"
    )
    assert dictionary.parameters["t"].critical == critical
    assert [word in problem.cause for problem in dictionary.problems] == [True] * bool(word)


def text_type(charset):
    size = '<Variable maxSizeInBits="800"><TerminationChar>21</TerminationChar></Variable>'
    encoding = f'<StringDataEncoding encoding="{charset}">{size}</StringDataEncoding>'
    return f'<StringParameterType name="s">{encoding}</StringParameterType>'


@pytest.mark.parametrize("charset", ["UTF-16", "UTF-32"])
@pytest.mark.parametrize(("mark", "order"), [("\ufeff", "LE"), ("\ufeff", "BE"), ("", "BE")])
def test_wide_text_is_read_in_the_order_of_its_mark(xtce, charset, mark, order):
    packet = f"{mark}Ωk!".encode(charset + order) + b"\7"
    (batch,) = Decoder(xtce.packet([text_type(charset)], "s", "u8")).decode(Frames.from_list([packet])).batches
    assert (batch.values["s"][0], batch.values["u8"][0]) == ("Ωk", 7)


@pytest.mark.parametrize(("charset", "sent"), [("UTF-16", "feff 006b 0021"), ("UTF-16LE", "6b00 2100")])
def test_an_argument_has_a_mark_only_where_its_encoding_names_no_order(xtce, charset, sent):
    command, _ = load(xtce, "", types=[text_type(charset)], second="s")
    assert encode_command(command, {"a": 1, "b": "k"}) == bytes.fromhex("01" + sent)


@pytest.mark.parametrize("charset", ["utf-16-le", "utf-16-be"])
def test_a_file_in_utf16_is_read_with_either_mark(xtce, charset):
    text = '\ufeff<?xml version="1.0" encoding="UTF-16"?>' + xtce.text([], [xtce.container("p", "u8")])
    xtce.path.write_bytes(text.encode(charset))
    assert list(read_dictionary(xtce.path).parameters) == ["u8"]

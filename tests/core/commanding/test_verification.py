import struct
from dataclasses import replace
from types import SimpleNamespace

import pytest
from spacepackets.ecss import pus_1_verification as pus

from flinders.core.commanding.answers import Answer, Echo, find_answers
from flinders.core.commanding.stages import Stage
from flinders.core.dictionary.expression import Expression
from flinders.core.dictionary.model import Check, ValueChange
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, unwrap, wrap

ECHO = 'acknowledgement = { counter = "echo", status = "status" }'
PUS = 'acknowledgement = { kind = "pus", request_offset = 20 }'
SIGNED = 'authentication = "hmac-sha256"\n'
OPENS = Check(Expression("valve == 1"))


def report(station, subtype, notice=b"", apid=0x805, service=1, age_s=0, request=None):
    head = struct.pack(">BBBI7x", 0x20, service, subtype, int(station.now_s - age_s))
    station.receive(station.frame(apid, head + (request or station.sealed.request_id) + notice))


def with_ack(follow, counter="uint32", tag=None, last="uint32", signed=False):
    """Acknowledgements are APID 5, and the last counter run APID 6."""
    fields = {"n": counter, "result": "uint8"} | ({"crc": tag} if tag else {})
    listed = ", ".join(f'{{ name = "{name}", type = "{kind}" }}' for name, kind in fields.items())
    names = 'counter = "n", status = "result", last_accepted = "last"' + (', tag = "crc"' if tag else "")
    packets = f"ack = {{ apid = 5, fields = [{listed}] }}\n"
    packets += f'run = {{ apid = 6, fields = [{{ name = "last", type = "{last}" }}] }}'
    return follow(SIGNED * signed + f"acknowledgement = {{ {names} }}", packets)


@pytest.mark.parametrize(
    ("subtypes", "held", "changes"),
    [
        ([], "unknown", "unknown"),
        ([1], "accepted", "verified"),
        ([1, 3, 5], "accepted", "verified"),
        ([1, 7], "verified", "verified"),
        ([7, 1], "verified", "verified"),
        ([2, 8], "rejected", "rejected"),
        ([10], "rejected", "rejected"),
        ([1, 10], "rejected", "rejected"),
        ([1, 4], "failed", "failed"),
        ([1, 6], "failed", "failed"),
        ([1, 3, 8], "failed", "failed"),
        ([7, 8], "failed", "failed"),
        ([8, 1, 7], "failed", "failed"),
        ([9], "unknown", "unknown"),
    ],
)
@pytest.mark.parametrize("before", [0, 1])
def test_pus_reports_outweigh_a_condition_that_holds(follow, subtypes, held, changes, before):
    station = follow(PUS)
    station.hear(valve=before)
    sent = station.send(OPENS)
    for subtype in subtypes:
        report(station, subtype)
        station.hear(valve=1)
    assert station.ends(sent) == (held if before else changes)


def test_a_pus_command_is_not_settled_by_its_first_effect(follow):
    station = follow(PUS)
    station.hear()
    sent = station.send(OPENS)
    report(station, 1)
    station.hear(valve=1)
    assert station.stands(sent) == "accepted..." and not station.verifier.awaits_answer()
    report(station, 7)
    assert station.stands(sent) == "verified"


@pytest.mark.parametrize(("after", "outcome"), [([], "verified"), ([0], "accepted"), ([0, 1], "verified")])
def test_a_report_of_completion_verifies_unless_telemetry_says_otherwise(follow, after, outcome):
    station = follow(PUS)
    sent = station.send(OPENS, Check(Expression("errors > 0"), "failed"))
    station.hear()
    report(station, 7)
    assert station.stands(sent) == "accepted..."
    for valve in after:
        station.hear(valve=valve)
    assert station.ends(sent) == outcome


def test_a_quiet_check_of_failure_does_not_speak_against_completion(follow):
    station = follow(PUS)
    sent = station.send(Check(Expression("text == 1")), Check(Expression("errors > 0"), "failed"))
    report(station, 7)
    station.hear()
    assert station.ends(sent) == "verified"


def test_a_condition_that_already_held_is_heard_again_after_completion(follow):
    station = follow(PUS)
    sent = station.send(OPENS)
    station.hear(valve=1)
    report(station, 7)
    assert station.stands(sent) == "accepted..."
    station.hear()
    assert station.stands(sent) == "verified"


def test_each_report_of_progress_renews_the_wait_even_after_it_ran_out(follow):
    station = follow(PUS)
    sent = station.send()
    assert station.verifier.awaits_answer()
    for subtype in (1, 3, 5, 5, 5):
        station.wait(8)
        assert station.stands(sent).endswith("...")
        report(station, subtype)
    assert station.ends(sent) == "accepted"
    assert station.history[sent].detail == "In progress. Its completion was not reported in 10 s."
    report(station, 5)
    assert station.stands(sent) == "accepted..."
    report(station, 7)
    assert station.stands(sent) == "verified"


def test_progress_does_not_move_a_window(follow):
    station = follow(PUS)
    station.hear()
    sent = station.send(Check(OPENS.test, stop_s=3))
    report(station, 1)
    station.wait(3)
    report(station, 5)
    station.hear(valve=1)
    assert station.ends(sent) == "accepted"


@pytest.mark.parametrize(
    ("sizes", "subtype", "notice", "shown"),
    [
        ("", 8, "012c", "complete. Failure code 300 (bytes 01 2c)."),
        ("", 8, "", "failed to complete."),
        ("", 6, "0207", "Failure code 7 at step 2 (bytes 02 07)."),
        ("", 10, "00000009", "Failure code 9 (bytes 00 00 00 09)."),
        ("", 4, "0102030405", "Failure code and data: 01 02 03 04 05."),
        ("", 4, "00" * 33, "00 00 ...."),
        (", failure_code_bytes = 1, step_id_bytes = 2", 6, "000307ff", "Failure code 7 at step 3 (bytes 00 03 07 ff)."),
    ],
)
def test_the_failure_code_is_shown(follow, sizes, subtype, notice, shown):
    station = follow(PUS.replace(" }", sizes + " }"))
    sent = station.send()
    report(station, subtype, bytes.fromhex(notice))
    assert station.history[sent].detail.endswith(shown)


def test_a_failed_step_as_spacepackets_writes_it(follow):
    station = follow(PUS)
    sent = station.send()
    request, notice = pus.RequestId.unpack(station.sealed.request_id), pus.FailureNotice(pus.ErrorCode(16, 513), b"")
    parameters = pus.VerificationParams(request, pus.StepId(8, 4), notice)
    station.receive(bytes(pus.Service1Tm(7, pus.Subservice(6), bytes(7), parameters).pack()))
    assert "Failure code 513 at step 4" in station.history[sent].detail


@pytest.mark.parametrize(
    ("oddity", "outcome"),
    [
        ({"apid": 0x1805}, "unknown"),
        ({"apid": 5}, "unknown"),
        ({"service": 3}, "unknown"),
        ({"apid": 0xF05}, "verified"),
        ({"request": bytes([0x18, 8, 0xC0, 1])}, "unknown"),
        ({"apid": 0x804, "age_s": 3600}, "unknown"),
        ({"apid": 0x804}, "verified"),
        ({"age_s": 3600}, "verified"),
    ],
)
def test_only_a_report_on_this_very_command_counts(follow, oddity, outcome):
    station = follow(PUS)
    sent = station.send()
    station.receive(station.frame(0x805, bytes([0x20, 1, 8])))
    report(station, 7, **oddity)
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(
    ("status", "outcome"),
    [(0, "accepted"), (1, "rejected"), (2, "rejected"), (3, "rejected"), (4, "sent..."), (77, "rejected")],
)
@pytest.mark.parametrize("counter", [1, 255, 256, 700, 2**14 + 3])
def test_an_echo_of_eight_bits_answers_any_count(follow, counter, status, outcome):
    station = follow(ECHO)
    station.hear(echo=99)
    sent = station.send(counter=counter)
    station.hear(echo=(counter + 1) % 256, status=status)
    assert station.stands(sent) == "sent..."
    station.hear(echo=counter % 256)
    assert station.stands(sent) == outcome


def test_an_old_counter_is_remarked_on_and_decides_nothing(follow):
    station = follow(ECHO)
    sent = station.send()
    station.hear(echo=1, status=4)
    assert station.ends(sent) == "unknown"
    station.hear()
    assert "may or may not have run. The spacecraft had already seen" in station.history[sent].detail
    station.hear(status=0)
    assert station.stands(sent) == "accepted"


def test_an_echo_that_stood_before_the_command_left_answers_nothing(follow):
    station = follow(ECHO)
    station.hear(echo=7)
    sent = station.send(counter=256 + 7)
    station.hear()
    station.hear(apid=2, echo=6)
    station.hear()
    assert station.stands(sent) == "sent..."
    station.hear(echo=6)
    station.hear(echo=7)
    assert station.stands(sent) == "accepted"


def test_a_repeated_echo_neither_changes_the_answer_nor_renews_the_wait(follow):
    station = follow(ECHO)
    sent = station.send(OPENS)
    station.hear(8, echo=1)
    station.hear(5, status=2)
    station.hear(5, status=0)
    assert station.stands(sent) == "accepted..."
    station.hear(1)
    assert station.stands(sent) == "accepted"


@pytest.mark.parametrize("source", [{"apid": 2}, {"age_s": 30}, None])
def test_a_narrow_echo_counts_only_if_live_and_received_after_the_command_left(follow, source):
    station = follow(ECHO)
    station.hear()
    sent = station.send()
    station.receive(station.packet(echo=1, **source or {}), queued_s=0 if source else 0.5)
    assert station.ends(sent) == "unknown"


def test_a_narrow_echo_answers_the_newest_namesake_unless_another_still_waits(follow):
    station = follow(ECHO)
    old = station.send(counter=1)
    station.wait(11)
    new = station.send(OPENS, counter=257)
    station.hear(0, echo=1)
    assert (station.stands(old), station.stands(new)) == ("unknown", "accepted...")
    station.hear(echo=0)
    newer = station.send(counter=513)
    twins = [station.send(counter=2), station.send(counter=258)]
    station.hear(echo=1)
    station.hear(echo=2)
    assert [station.ends(each) for each in (newer, *twins)] == ["accepted", "unknown", "unknown"]


@pytest.mark.parametrize(
    ("wait_s", "later_echo", "outcome"), [(11, 1, "unknown"), (11, 9, "accepted"), (0, 1, "accepted")]
)
def test_an_echo_that_goes_back_to_an_old_command_is_a_reset(follow, wait_s, later_echo, outcome):
    station = follow(ECHO)
    station.send(counter=255)
    station.hear(echo=255)
    lost = station.send()
    station.wait(wait_s)
    station.send()
    station.hear(echo=later_echo)
    station.hear(echo=0)
    assert station.stands(lost) == outcome


@pytest.mark.parametrize(
    ("kind", "code", "signed", "counter", "echo", "outcome"),
    [
        ("int8", "b", False, 200, -56, "accepted"),
        ("uint16", "H", False, 5, 0xC005, "accepted"),
        ("uint16", "H", False, 5, 0x2005, "sent..."),
        ("uint16", "H", True, 0x7C005, 0xC005, "accepted"),
        ("uint16", "H", True, 0x7C005, 5, "sent..."),
        ("uint32", "I", True, 5, 2**31 + 5, "sent..."),
        ("float32", "f", False, 5, 5.0, "accepted"),
        ("float32", "f", False, 5, 5.5, "sent..."),
        ("float32", "f", False, 5, 37.0, "sent..."),
    ],
)
def test_an_echo_compares_in_its_own_width(follow, kind, code, signed, counter, echo, outcome):
    station = with_ack(follow, kind, signed=signed)
    sent = station.send(counter=counter)
    station.receive(station.frame(5, struct.pack(f">{code}B", echo, 0)))
    assert station.stands(sent) == outcome


@pytest.mark.parametrize(("kind", "code"), [("uint32", "I"), ("uint16", "H"), ("uint8", "B")])
def test_a_tag_tells_this_command_from_another_with_its_counter(follow, kind, code):
    station = with_ack(follow, "uint8", kind)
    station.receive(station.frame(5, struct.pack(f">BB{code}", 1, 0, 0)))
    sent = station.send()
    for wrong, status, outcome in [(128 * 256 ** (struct.calcsize(code) - 1), 3, "sent..."), (0, 0, "accepted")]:
        tag = (station.sealed.tag ^ wrong) % 256 ** struct.calcsize(code)
        station.receive(station.frame(5, struct.pack(f">BB{code}", 1, status, tag)), queued_s=1)
        assert station.stands(sent) == outcome


def test_a_whole_count_answers_however_late(follow):
    station = with_ack(follow)
    first = station.send()
    station.wait(11)
    station.send()
    station.receive(*[station.frame(5, struct.pack(">IB", counter, 0)) for counter in (2, 1)])
    assert station.stands(first) == "accepted"


@pytest.mark.parametrize(
    ("signed", "kind", "before", "outcome"),
    [
        (True, "uint32", None, "accepted"),
        (True, "uint8", None, "unknown"),
        (False, "uint32", None, "unknown"),
        (False, "uint8", 44, "unknown"),
        (False, "uint8", 43, "accepted"),
    ],
)
def test_the_last_counter_run_answers_only_if_it_is_new(follow, signed, kind, before, outcome):
    station, size = with_ack(follow, last=kind, signed=signed), 1 if kind == "uint8" else 4
    if before is not None:
        station.receive(station.frame(6, before.to_bytes(size)))
    sent = station.send(counter=300)
    station.receive(station.frame(6, (300 % 256**size).to_bytes(size)))
    assert station.ends(sent) == outcome


def test_a_state_seen_only_before_the_answer_verifies_nothing(follow):
    station = with_ack(follow)
    station.hear(valve=1)
    sent = station.send(OPENS)
    station.receive(station.packet(), station.frame(5, struct.pack(">IB", 1, 0)), station.frame(3, b"\0"))
    assert station.ends(sent) == "accepted"


def test_a_command_waits_for_its_own_time_and_closing_settles_it(follow):
    station = follow(ECHO)
    quick, slow, accepted = station.send(timeout_s=2), station.send(), station.send(OPENS)
    station.hear(2, echo=3)
    assert station.stands(quick) == "sent..."
    station.wait(1)
    station.verifier.abandon()
    assert [station.stands(each) for each in (quick, slow, accepted)] == ["unknown", "unknown", "accepted"]
    assert "in 2 s" in station.history[quick].detail and "closed" in station.history[slow].detail


@pytest.mark.parametrize(("kind", "odd"), [("float32", b"\x7f\xc0\0\0"), ("binary", b"ab")])
def test_an_echo_that_is_no_whole_number_names_nothing(follow, kind, odd):
    station = with_ack(follow, last=kind)
    station.receive(station.frame(6, odd))
    sent = station.send()
    station.receive(station.frame(6, odd))
    assert station.ends(sent) == "unknown"


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_value_of_no_known_width_answers_and_counts(follow, is_listed):
    station = follow(f"{ECHO} # {is_listed}")
    parameters = station.mission.dictionary.parameters
    for name in {"echo", "count"} & parameters.keys():
        parameters[name] = replace(parameters[name], encoding=None)
        if not is_listed:
            del parameters[name]
    station.hear()
    sent = station.send(Check(ValueChange("count", 1)))
    station.hear(echo=1, count=1)
    assert station.stands(sent) == "verified"


def test_an_answer_counts_without_a_tag_that_its_packet_lacks(follow):
    station = follow(ECHO.replace(" }", ', tag = "text" }'))
    sent = station.send()
    station.hear(echo=1)
    assert station.stands(sent) == "accepted"


def test_a_report_is_whole_with_or_without_a_checksum_in_its_packet(follow):
    station = follow(PUS)
    head = bytes([8, 5, 0xC0, 0, 0, 0, 0x20, 1, 7]) + bytes(11)
    for framing in (station.mission.spec.framing, Framing(checksum="crc16-ccsds")):
        mission = SimpleNamespace(spec=station.mission.spec.model_copy(update={"framing": framing}))
        frames = Frames.from_list([wrap(framing, head + b"abcd"), wrap(framing, head + b"abc")])
        answers = find_answers(
            SimpleNamespace(batches=[], packets=unwrap(framing, frames)[0]), mission, station.present
        )
        assert [answer.request for answer in answers] == [b"abcd"]


def test_a_report_that_trails_completion_does_not_prolong_the_wait(follow):
    station = follow(PUS)
    sent = station.send(OPENS)
    report(station, 7)
    station.wait(8)
    report(station, 5)
    station.wait(3)
    assert station.stands(sent) == "verified"


def test_completion_stands_when_what_was_heard_agrees(follow):
    station = follow(PUS)
    sent = station.send(Check(Expression("errors == 0")), Check(Expression("text == 1")))
    report(station, 7)
    station.hear()
    assert station.ends(sent) == "verified"


def test_completion_does_not_verify_while_a_counter_stands_still(follow):
    station = follow(PUS)
    station.hear()
    sent = station.send(Check(ValueChange("count", 1)))
    report(station, 7)
    station.hear()
    assert station.ends(sent) == "accepted"


def test_an_answer_for_a_forgotten_command_is_passed_over(follow):
    station = follow(ECHO)
    sent = station.send()
    station.wait(11)
    del station.history._records[sent]
    station.hear(echo=1)
    assert station.history.records() == []


def test_a_write_that_never_returned_is_unknown_at_closing(follow):
    station = follow()
    station.verifier.written = lambda watch: None
    sent = station.send()
    station.verifier.abandon()
    assert station.stands(sent) == "unknown"


def test_evidence_of_acceptance_does_not_end_the_wait_for_completion(follow):
    station = follow(PUS)
    station.hear()
    sent = station.send(Check(OPENS.test, "accepted"), Check(Expression("errors > 0"), "failed"))
    report(station, 1)
    station.hear(valve=1)
    station.hear(errors=1)
    assert station.stands(sent) == "failed"


def test_evidence_of_acceptance_does_not_outlast_the_wait(follow):
    station = follow(ECHO)
    station.hear()
    sent = station.send(Check(OPENS.test, "accepted"))
    station.hear(echo=1, valve=1)
    assert station.ends(sent) == "accepted"


@pytest.mark.parametrize(("bits", "is_narrow"), [(13, True), (14, False)])
def test_an_echo_is_narrow_short_of_a_whole_ccsds_count(bits, is_narrow):
    assert Answer(0, Echo("n", 1, 2**bits), Stage.ACCEPTED).is_narrow == is_narrow

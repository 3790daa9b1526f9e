import math

import pytest

from flinders.core.commanding.evidence import watched
from flinders.core.dictionary.expression import Expression
from flinders.core.dictionary.model import Check, Command, PacketArrival, ValueChange

ECHO = 'acknowledgement = { counter = "echo", status = "status" }'
RISES = Check(ValueChange("count", 1))
REPLIES = Check(PacketArrival("reply"))


def when(text, *meaning, **window):
    return Check(Expression(text), *meaning, **window)


OPENS, ERRS = when("valve == 1"), when("errors > 0", "failed")


@pytest.fixture
def station(follow):
    """A spacecraft that answers nothing, and has been heard."""
    made = follow()
    made.hear()
    return made


@pytest.fixture
def answering(follow):
    made = follow(ECHO)
    made.hear()
    return made


@pytest.mark.parametrize(
    ("before", "after", "outcome"),
    [
        ([0], [1], "verified"),
        ([1], [1], "unknown"),
        ([], [1], "unknown"),
        ([], [0, 1], "verified"),
        ([1], [0, 1], "verified"),
        ([0], [0], "unknown"),
        ([0], [], "unknown"),
    ],
)
def test_with_no_answer_only_a_change_verifies(follow, before, after, outcome):
    station = follow()
    for valve in before:
        station.hear(valve=valve)
    sent = station.send(OPENS)
    for valve in after:
        station.hear(valve=valve)
    assert station.ends(sent) == outcome


@pytest.mark.parametrize("check", [OPENS, RISES])
def test_a_change_from_a_stale_value_may_be_older_than_the_command(station, check):
    station.wait(600)
    sent = station.send(check)
    station.hear(valve=1, count=1)
    assert station.ends(sent) == "unknown"


@pytest.mark.parametrize(
    ("before", "after", "condition", "outcome"),
    [(0, 0.1, "gain == 0.1", "verified"), (0, math.nan, "gain != 0", "unknown"), (math.nan, 1, "gain == 1", "unknown")],
)
def test_a_short_float_verifies_and_what_is_no_number_does_not(station, before, after, condition, outcome):
    station.hear(gain=before)
    sent = station.send(when(condition))
    station.hear(gain=after)
    assert station.ends(sent) == outcome


@pytest.mark.parametrize("check", [OPENS, RISES, Check(PacketArrival("log"))])
@pytest.mark.parametrize("source", ["a log", "a late packet", "made before", "received before"])
def test_what_is_older_than_the_command_is_no_evidence(station, check, source):
    station.wait(5)
    sent = station.send(check)
    odd = {"a log": {"apid": 2}, "a late packet": {"age_s": 30}, "made before": {"age_s": 3}}.get(source, {})
    station.receive(station.packet(valve=1, count=1, **odd), queued_s=0.5 * (source == "received before"))
    if source.endswith("before"):
        station.hear(valve=1, count=1)
    assert station.ends(sent) == "unknown"


@pytest.mark.parametrize("age_s", [0, 1])
def test_a_packet_of_the_same_second_is_evidence(station, age_s):
    station.wait(5)
    sent = station.send(OPENS)
    station.hear(0, age_s=age_s, valve=1)
    assert station.stands(sent) == "verified"


@pytest.mark.parametrize("frozen", [False, True])
def test_an_onboard_clock_that_steps_back_or_stands_still_hides_no_effect(station, frozen):
    station.wait(3)
    sent = station.send(OPENS)
    for second in range(4):
        station.hear(age_s=4 + second if frozen else 40, valve=1)
    assert station.stands(sent) == "verified"


def test_each_packet_of_a_batch_is_judged(station):
    sent = station.send(OPENS)
    station.receive(station.packet(valve=1), station.packet(valve=0))
    assert station.stands(sent) == "verified"


@pytest.mark.parametrize(("errors", "outcome"), [(0, "verified"), (1, "unknown")])
def test_a_check_that_held_before_must_still_hold_when_the_others_do(station, errors, outcome):
    sent = station.send(when("errors == 0"), OPENS)
    station.hear()
    station.hear(errors=errors, valve=1)
    assert station.ends(sent) == outcome


def test_every_parameter_of_a_condition_must_be_heard_again(station):
    station.receive(station.frame(3, b"\1"))
    sent = station.send(when("valve == 1 and text == 1"))
    station.hear(valve=1)
    assert station.stands(sent) == "sent..."
    station.receive(station.frame(3, b"\1"))
    assert station.stands(sent) == "verified"


@pytest.mark.parametrize(("at_s", "outcome"), [(1, "unknown"), (2, "verified"), (4, "verified"), (5, "unknown")])
@pytest.mark.parametrize("test", [Expression("valve == 1"), ValueChange("valve", 1), PacketArrival("reply")])
def test_a_check_counts_only_within_its_window(station, test, at_s, outcome):
    sent = station.send(Check(test, start_s=2, stop_s=4))
    for second in range(1, 7):
        station.hear(valve=int(second == at_s))
        if second == at_s:
            station.receive(station.frame(3, b"\0"))
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(("from_release", "outcome"), [(False, "verified"), (True, "accepted")])
def test_a_window_opens_at_acceptance_unless_it_says_release(answering, from_release, outcome):
    sent = answering.send(when("valve == 1", start_s=1, stop_s=3, from_release=from_release))
    answering.hear(4, echo=1)
    answering.hear(2, valve=1)
    assert answering.ends(sent) == outcome


@pytest.mark.parametrize(("start_s", "outcome"), [(0, "verified"), (0.5, "accepted")])
def test_an_effect_may_beat_its_answer_unless_its_window_opens_later(answering, start_s, outcome):
    sent = answering.send(when("valve == 1", start_s=start_s))
    answering.hear(valve=1)
    assert answering.stands(sent) == "sent..."
    answering.hear(echo=1, valve=0)
    assert answering.ends(sent) == outcome


@pytest.mark.parametrize(
    ("before", "after", "change", "outcome"),
    [
        (5, [6], 1, "verified"),
        (5, [7], 1, "verified"),
        (5, [6], 2, "unknown"),
        (5, [6, 7], 2, "verified"),
        (5, [5], 1, "unknown"),
        (5, [4, 5], 1, "unknown"),
        (255, [0], 1, "verified"),
        (254, [1], 1, "verified"),
        (252, [0], 1, "verified"),
        (251, [0], 1, "unknown"),
        (240, [1], 1, "verified"),
        (239, [1], 1, "unknown"),
        (255, [0], 2, "unknown"),
        (0, [255], 1, "unknown"),
        (0, [192], 1, "verified"),
        (0, [193], 1, "unknown"),
        (0, [250], 250, "verified"),
        (5, [5], 250, "unknown"),
        (5, [4], -1, "verified"),
        (5, [6], -1, "unknown"),
        (0, [255], -1, "verified"),
        (5, [4], 0, "verified"),
        (5, [5], 0, "unknown"),
        (None, [5, 6], 1, "verified"),
    ],
)
def test_a_counter_moves_by_at_least_so_much_in_its_own_width(follow, before, after, change, outcome):
    station = follow()
    if before is not None:
        station.hear(count=before)
    sent = station.send(Check(ValueChange("count", change)))
    for count in after:
        station.hear(count=count)
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(
    ("name", "before", "after", "change", "outcome"),
    [
        ("wide", 2**63, 2**63 + 1, 1, "verified"),
        ("wide", 2**64 - 1, 0, 1, "verified"),
        ("gain", 0.2, 0.3, 0.1, "verified"),
        ("gain", 0.6, 0.7, 0.1, "verified"),
        ("gain", 0, 9999, 10_000, "unknown"),
        ("gain", 0, math.inf, 1, "unknown"),
        ("gain", 255, 0, 1, "unknown"),
        ("wide", 0, 10**7 - 1, 10**7, "unknown"),
    ],
)
def test_long_counters_stay_exact_and_floats_do_not_wrap(station, name, before, after, change, outcome):
    station.hear(**{name: before})
    sent = station.send(Check(ValueChange(name, change)))
    station.hear(**{name: after})
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(
    ("field", "before", "after", "outcome"),
    [
        ('type = "int8"', 127, 128, "verified"),
        ('type = "uint8", scale = 2', 127, 0, "unknown"),
        ('type = "uint8", scale = 0.5', 1, 2, "unknown"),
        ('type = "uint8", enumeration = ["a", "b"]', 0, 1, "verified"),
    ],
)
def test_signed_scaled_and_labelled_counters(follow, field, before, after, outcome):
    station = follow(packets=f'more = {{ apid = 5, fields = [{{ name = "n", {field} }}] }}')
    station.receive(station.frame(5, bytes([before])))
    sent = station.send(Check(ValueChange("n", 1)))
    station.receive(station.frame(5, bytes([after])))
    assert station.ends(sent) == outcome


@pytest.mark.parametrize("acknowledgement", ["", ECHO])
@pytest.mark.parametrize("check", [RISES, REPLIES])
@pytest.mark.parametrize("ran", [1, 2, 3])
def test_commands_that_await_one_tally_are_verified_only_when_it_covers_them_all(follow, acknowledgement, check, ran):
    station = follow(acknowledgement)
    station.hear()
    sent = [station.send(check) for _ in range(3)]
    for number in (1, 2, 3):
        station.hear(echo=number, count=min(number, ran))
    station.receive(*[station.frame(3, b"\0")] * ran)
    short = "accepted" if acknowledgement else "unknown"
    assert {station.ends(each) for each in sent} == {"verified" if ran == 3 else short}
    assert ran == 3 or "may have another cause" in station.history[sent[0]].detail


def test_a_command_that_joins_a_tally_later_awaits_only_what_is_still_owed(station):
    first, second = station.send(RISES), station.send(RISES)
    station.hear(count=1)
    third = station.send(RISES)
    station.hear(count=2)
    assert station.stands(third) == "sent..."
    station.hear(count=3)
    assert [station.stands(each) for each in (first, second, third)] == ["verified"] * 3


def test_other_tallies_and_those_already_met_are_no_rivals(station):
    station.send(RISES, OPENS)
    station.hear(count=3)
    station.send(Check(ValueChange("wide", 1)), Check(ValueChange("count", -1)), Check(RISES.test, "failed"))
    second, third = station.send(RISES), station.send(REPLIES)
    station.hear(count=4)
    station.receive(station.frame(3, b"\0"))
    assert (station.stands(second), station.stands(third)) == ("verified", "verified")


@pytest.mark.parametrize(
    ("other", "outcomes"),
    [
        ("valve == 1", "unknown unknown"),
        ("valve > 0 and errors == 0", "unknown unknown"),
        ("valve == 2", "verified unknown"),
        ("count == 1", "verified verified"),
        ("valve < 5", "verified unknown"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_one_change_verifies_neither_of_two_commands_that_await_it(station, other, outcomes, order):
    sent = [station.send(check) for check in [OPENS, when(other)][::order]][::order]
    station.hear(valve=1, count=1)
    station.hear()
    assert [station.ends(each) for each in sent] == outcomes.split()


def test_a_command_that_timed_out_is_no_rival(station):
    station.send(OPENS)
    station.hear(8)
    second = station.send(OPENS)
    station.hear(3, valve=1)
    assert station.stands(second) == "verified"


def test_a_command_whose_state_was_shown_is_no_rival(station):
    station.send(OPENS, RISES)
    station.hear(valve=1)
    station.hear(valve=0)
    second = station.send(OPENS)
    station.hear(valve=1)
    assert station.stands(second) == "verified"


@pytest.mark.parametrize("acknowledgement", ["", ECHO])
@pytest.mark.parametrize(
    ("before", "after", "outcome"), [(0, 0, "verified"), (0, 1, "failed"), (1, 1, None), (1, 0, "verified")]
)
def test_a_failure_counts_if_it_is_new_and_forbids_success_if_not(follow, acknowledgement, before, after, outcome):
    station = follow(acknowledgement)
    station.hear(errors=before)
    sent = station.send(OPENS, ERRS)
    station.hear(echo=1, valve=1, errors=after)
    assert station.ends(sent) == (outcome or ("accepted" if acknowledgement else "unknown"))
    assert outcome or "may be of another command" in station.history[sent].detail


@pytest.mark.parametrize(
    ("acknowledgement", "before", "after", "outcome"),
    [("", 0, 0, "sent"), (ECHO, 0, 0, "accepted"), ("", 0, 1, "failed"), (ECHO, 0, 1, "failed"), ("", 1, 1, "unknown")],
)
def test_a_command_with_only_a_check_of_failure_is_watched_to_the_end(follow, acknowledgement, before, after, outcome):
    station = follow(acknowledgement)
    station.hear(errors=before)
    sent = station.send(ERRS)
    station.hear(echo=1)
    station.hear(errors=after)
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(("valve", "errors", "outcome"), [(1, 0, "accepted"), (0, 0, "unknown"), (1, 1, "unknown")])
def test_checks_that_are_not_the_whole_verification_show_only_acceptance(station, valve, errors, outcome):
    station.hear(errors=errors)
    sent = station.send(when("valve == 1", "accepted"), ERRS)
    station.hear(valve=valve)
    assert station.stands(sent) == ("accepted" if outcome == "accepted" else "sent...")
    assert station.ends(sent) == outcome


@pytest.mark.parametrize(("level", "outcome"), [(0, "sent"), (1, "sent...")])
def test_a_check_for_other_arguments_is_not_awaited(station, level, outcome):
    assert station.stands(station.send(when("valve == 1", only_if=Expression("level == 1")), level=level)) == outcome


def test_a_state_that_already_held_verifies_only_if_seen_after_the_answer(answering):
    answering.hear(valve=1)
    sent = answering.send(OPENS)
    answering.receive(answering.packet(), answering.packet(echo=1, valve=0))
    assert answering.stands(sent) == "accepted..."
    answering.hear(valve=1)
    assert answering.stands(sent) == "verified"


@pytest.mark.parametrize(
    ("checks", "outcome"), [([OPENS], "verified"), ([RISES], "accepted"), ([OPENS, ERRS], "accepted")]
)
def test_after_a_late_answer_a_state_verifies_but_no_change_is_put_down_to_the_command(answering, checks, outcome):
    sent = answering.send(*checks)
    assert answering.ends(sent) == "unknown"
    answering.hear(600, echo=1, valve=1, count=1, errors=1)
    assert answering.ends(sent) == outcome


def test_what_to_hear_before_sending(follow):
    mission = follow(ECHO.replace(" }", ', last_accepted = "wide" }')).mission
    assert watched(Command("c", (), checks=(when("valve == level"), RISES, REPLIES)), mission) == [
        "count",
        "valve",
        "wide",
    ]


def test_a_window_from_release_is_open_after_a_prompt_answer(answering):
    sent = answering.send(when("valve == 1", start_s=1, stop_s=3, from_release=True))
    answering.hear(2, echo=1, valve=1)
    assert answering.stands(sent) == "verified"


def test_a_check_on_arguments_alone_holds(station):
    sent = station.send(when("level == 1"), OPENS)
    station.hear(valve=1)
    assert station.stands(sent) == "verified"


def test_a_shared_change_does_not_verify_the_command_that_waits_longer(station):
    station.send(OPENS, timeout_s=2)
    second = station.send(OPENS)
    station.hear(valve=1)
    station.hear(3)
    assert station.ends(second) == "unknown"


def test_commands_that_watch_different_things_are_no_rivals(station):
    checks = [Check(ValueChange("valve", 1)), when("valve == 1 and errors == 0"), when("valve == 1 and count == 0")]
    sent = [station.send(check) for check in checks]
    station.hear(valve=1)
    assert {station.stands(each) for each in sent} == {"verified"}


@pytest.mark.parametrize("change", [0, 0.5])
def test_any_rise_contends_with_another(station, change):
    station.send(Check(ValueChange("count", 5)))
    sent = station.send(Check(ValueChange("count", change)))
    station.hear(count=1)
    assert station.ends(sent) == "unknown"


def test_too_small_a_rise_is_no_sign_of_failure_and_any_move_is_a_change(station):
    station.hear(count=5)
    sent = station.send(Check(ValueChange("count", 0)), Check(ValueChange("errors", 2), "failed"))
    station.hear(count=9, errors=1)
    assert station.stands(sent) == "verified"


@pytest.mark.parametrize(("before", "after", "outcome"), [(12, 1, "verified"), (11, 1, "unknown"), (5, 4, "unknown")])
def test_a_counter_of_four_bits_wraps_by_no_more_than_a_quarter(follow, before, after, outcome):
    fields = '{ name = "pad", type = "uint4" }, { name = "n", type = "uint4" }'
    station = follow(packets=f"more = {{ apid = 5, fields = [{fields}] }}")
    station.receive(station.frame(5, bytes([before])))
    sent = station.send(Check(ValueChange("n", 1)))
    station.receive(station.frame(5, bytes([after])))
    assert station.ends(sent) == outcome


def test_a_packet_made_a_second_after_the_last_may_still_be_older_than_the_command(station):
    station.wait(5)
    sent = station.send(OPENS)
    station.hear(0, age_s=4, valve=1)
    assert station.ends(sent) == "unknown"


def test_a_late_packet_is_no_reply(station):
    sent = station.send(Check(PacketArrival("hk")))
    station.hear(age_s=30)
    assert station.ends(sent) == "unknown"


def test_a_packet_is_late_by_the_value_that_is_watched(follow):
    fields = '{ name = "clock", type = "uint32" }, { name = "valve", type = "uint8" }, { name = "own", type = "uint8" }'
    station = follow(packets=f"more = {{ apid = 5, fields = [{fields}] }}")
    station.hear()
    sent = station.send(OPENS)
    station.receive(station.frame(5, int(station.now_s - 30).to_bytes(4) + bytes([1, 0])))
    assert station.ends(sent) == "unknown"


def test_a_command_with_nothing_to_watch_needs_nothing_heard(station):
    assert watched(Command("c", ()), station.mission) == []


def test_a_reply_counts_though_another_kind_of_packet_overtook_it(follow):
    fields = '{ name = "clock", type = "uint32" }, { name = "own", type = "uint8" }'
    station = follow(packets=f"more = {{ apid = 5, fields = [{fields}] }}")
    sent = station.send(Check(PacketArrival("more")))
    station.hear(2)
    station.receive(station.frame(5, int(station.now_s - 1).to_bytes(4) + b"\0"))
    assert station.stands(sent) == "verified"

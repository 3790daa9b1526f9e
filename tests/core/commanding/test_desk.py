import pytest

from flinders.core.commanding.desk import NeedsConfirmation
from flinders.core.commanding.record import Release, history_from
from flinders.core.errors import FlindersError, InputError

HEATER = """
format = 1
name = "test"
[framing]
stream = "ccsds"
[dictionary.packets.state]
apid = 9
fields = [{ name = "temperature", type = "uint8" }]
[dictionary.commands.heat]
apid = 1
opcode = 2
requires = ["temperature < 30"]
"""


def stages(bench):
    return [entry["stage"] for _, entry in bench.journal]


def test_a_command_is_queued_sent_accepted_and_verified(bench):
    assert bench.outcome("SET_WHEEL", rpm="-2500").stage == "verified"
    assert stages(bench) == ["queued", "sending", "sent", "accepted", "verified"]
    assert bench.ran == [("SET_WHEEL", {"rpm": -2500})]
    assert history_from(bench.journal) == bench.desk.records()


def test_with_transmit_off_the_history_says_not_sent_and_it_never_goes_later(make_bench):
    bench = make_bench()
    record = bench.outcome("PING")
    bench.desk.enable_transmit("radio")
    bench.run(20)
    assert (record.stage, record.detail, bench.transmitted) == ("not sent", "Transmit is off.", [])
    assert bench.events[0].severity == "warning"


def test_a_failed_write_shows_as_failed_and_is_not_tried_again(bench):
    bench.write_error = "The peer has stopped reading."
    record = bench.outcome("PING")
    bench.write_error = None
    bench.run(20)
    assert record.stage == "failed" and "stopped reading" in record.detail
    assert bench.transmitted == []


def test_nothing_is_sent_that_cannot_be_archived_first(bench):
    bench.archive_error = "The disk is full."
    record = bench.outcome("PING")
    assert (record.stage, record.detail, bench.transmitted) == ("not sent", "The disk is full.", [])
    bench.archive_error = None
    bench.run(5)
    assert stages(bench)[-1] == "not sent"


def test_silence_means_unknown_until_later_telemetry_shows_that_it_ran(bench):
    bench.hears = False
    record = bench.outcome("SET_WHEEL", rpm=-2600)
    assert (record.stage, record.settled) == ("unknown", True)
    bench.hears = True
    bench.run(30)
    assert bench.desk.record(record.id).stage == "verified"
    assert len(bench.transmitted) == 1


def test_a_state_that_already_held_does_not_verify_a_lost_command(bench):
    bench.simulator.uplink = lambda data: None
    assert bench.outcome("SET_MODE", mode="nadir").stage == "unknown"


def test_a_hazardous_command_needs_confirming_whenever_it_would_go(bench):
    with pytest.raises(NeedsConfirmation, match="FIRE duration_s=1"):
        bench.desk.send("FIRE", {"duration_s": 1})
    held = bench.desk.enqueue("FIRE", {"duration_s": 1})
    for when in (Release.NOW, Release.RISE):
        with pytest.raises(NeedsConfirmation):
            bench.desk.release(held.id, when)
    bench.run(10)
    assert bench.transmitted == []
    bench.desk.release(held.id, confirmed=True)
    bench.run(10)
    assert [name for name, _ in bench.ran] == ["FIRE"]


def test_stale_telemetry_satisfies_no_precondition(bench):
    assert bench.desk.obstacle("FIRE", {"duration_s": 1}) is None
    bench.hears = False
    bench.run(600, step_s=100)
    record = bench.outcome("FIRE", duration_s=1)
    assert record.stage == "not sent" and "propellant is stale" in record.detail


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [("SET_WHEL", {}, "SET_WHEEL"), ("SET_WHEEL", {"rpm": 5001}, "-5000 to 5000"), ("SET_WHEEL", {}, "rpm needs")],
)
def test_a_wrong_request_is_refused_before_it_is_queued(bench, name, arguments, message):
    with pytest.raises(InputError, match=message):
        bench.desk.send(name, arguments)
    assert bench.desk.records() == []


def test_commands_wait_for_rise_and_go_in_the_order_set(bench):
    desk = bench.desk
    first, second = (desk.enqueue("SET_WHEEL", {"rpm": rpm}, Release.RISE) for rpm in (-2600, -2500))
    expiring = desk.enqueue("PING", {}, Release.RISE, expires_s=bench.time_s + 20)
    desk.move(second.id, -1)
    desk.passes = [(bench.time_s + 60, bench.time_s + 600)]
    bench.run(55)
    assert bench.transmitted == [] and desk.queued() == [second, first]
    assert "expired" in desk.record(expiring.id).detail
    bench.run(40)
    assert [arguments["rpm"] for _, arguments in bench.ran] == [-2500, -2600]


def test_a_command_held_at_rise_shows_each_new_cause_but_archives_no_mere_change_of_figures(bench_for):
    bench = bench_for(HEATER)
    held = bench.desk.enqueue("heat", {}, Release.RISE)
    bench.desk.passes = [(bench.time_s, bench.time_s + 3600)]
    bench.run(5)
    for temperature in (40, 41, 42):
        bench.receive([bytes([0, 9, 0xC0, 0, 0, 0, temperature])])
        bench.run(2.5)
    bench.run(900, step_s=100)
    details = [entry["detail"] for _, entry in bench.journal if entry["detail"]]
    for detail, cause in zip(details, ["not been received", "but temperature is 40", "is stale"], strict=True):
        assert cause in detail
    assert bench.desk.record(held.id).detail == details[-1] and bench.transmitted == []


def test_a_release_that_cannot_go_stays_queued_and_says_why(bench):
    held = bench.desk.enqueue("PING", {})
    bench.link_state = "down"
    with pytest.raises(FlindersError, match=r"stays in the queue.*not up"):
        bench.desk.release(held.id)
    bench.link_state = "up"
    bench.run(10)
    assert bench.desk.queued() == [held]
    bench.desk.cancel(held.id)
    assert bench.desk.record(held.id).stage == "not sent"


def test_closing_leaves_an_unanswered_command_unknown(bench):
    record = bench.desk.send("PING", {})
    bench.desk.step()
    bench.desk.close()
    assert stages(bench)[-1] == bench.desk.record(record.id).stage == "unknown"


@pytest.mark.parametrize("count", [200, pytest.param(1000, marks=pytest.mark.slow)])
def test_over_a_lossy_link_the_history_never_contradicts_the_spacecraft(make_bench, count):
    bench = make_bench({"radio.loss": 0.2, "radio.delay_s": 0.4})
    bench.desk.enable_transmit("radio")
    requests = {}
    for number in range(count):
        # Each is unique, so that what ran can be told apart. A firing in the past is refused on board.
        if number % 10:
            name, arguments = "SET_WHEEL", {"rpm": -2000.0 - number}
        else:
            name, arguments = "FIRE", {"duration_s": 0.01, "start_s": 9e8 + number}
        requests[bench.desk.send(name, arguments, confirmed=True).id] = (name, arguments)
        bench.run(10, step_s=5)
    bench.run(60)
    claims = {stage: [] for stage in ("verified", "accepted", "rejected", "unknown", "not sent")}
    for record_id, request in requests.items():
        claims[bench.desk.record(record_id).stage].append(request in bench.ran)
    print({stage: f"{len(ran)}, of which {sum(ran)} ran" for stage, ran in claims.items()})
    assert all(claims["verified"] + claims["accepted"]) and len(claims["verified"]) > count / 2
    assert not any(claims["rejected"] + claims["not sent"]) and len(claims["rejected"]) > count / 30
    assert len(set(bench.transmitted)) == len(bench.transmitted) == count - len(claims["not sent"])

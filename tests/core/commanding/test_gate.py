"""The gate's rules, each broken at the last moment: while the store or the archive is being written."""

import re
import threading
from pathlib import Path

import pytest
from command_bench import Bench
from heater_bench import ANSWERING, HEATER, MemoryDisk, heater_bench, heater_mission

from flinders.core.commanding.desk import NeedsConfirmation
from flinders.core.commanding.record import CommandRequest, Release, history_from
from flinders.core.commanding.stack import Step
from flinders.core.commanding.store import DeskStores
from flinders.core.errors import FlindersError
from flinders.core.telemetry.status import LinkStatus, StationStatus

SLOW_WRITES = ["claim", "take", "archive"]


def set_on(**fields):
    return lambda bench: vars(bench).update(fields)


def wait(seconds):
    def change(bench):
        bench.time_s += seconds

    return change


def reload_mission(bench):
    bench.mission = heater_mission(HEATER + "\n# edited")


CHANGES = {
    "Transmit is off": lambda bench: bench.desk.enable_transmit(None),
    "other is not up": lambda bench: bench.desk.enable_transmit("other"),
    "radio is not up": set_on(link_state="down"),
    "leads to a simulator": set_on(link_simulated=True),
    "expired": wait(20),
    "pass has ended": lambda bench: setattr(bench.desk, "passes", [(0, bench.time_s)]),
    "temperature is 30": lambda bench: bench.report(temperature=30),
    "is stale": wait(-3600),
}


@pytest.mark.parametrize("write", SLOW_WRITES)
@pytest.mark.parametrize("reason", CHANGES)
def test_what_changes_while_the_disk_is_busy_stops_the_command(write, reason):
    bench = heater_bench()
    record = bench.desk.enqueue("heat", {"level": 1}, Release.RISE, expires_s=bench.time_s + 20)
    bench.during(write, lambda: CHANGES[reason](bench))
    bench.desk.step()
    record = bench.desk.record(record.id)
    assert bench.transmitted == [] and (record.stage, record.sent_s) == ("not sent", None) and reason in record.detail
    assert bench.disk.rows == {} and history_from(bench.journal) == [record]


@pytest.mark.parametrize("write", SLOW_WRITES)
def test_a_busy_disk_alone_stops_nothing(write):
    bench = heater_bench()
    record = bench.desk.enqueue("heat", {"level": 1}, Release.RISE, expires_s=bench.time_s + 1.5)
    bench.during(write, lambda: wait(1)(bench))
    bench.desk.step()
    record = bench.desk.record(record.id)
    assert [record.frame_hex] == [frame.hex() for frame in bench.transmitted] and record.link == "radio"


def test_bytes_made_by_a_mission_file_that_has_been_replaced_do_not_go():
    bench = heater_bench()
    record = bench.desk.send("ping", {})
    bench.during("take", lambda: reload_mission(bench))
    bench.desk.step()
    assert bench.transmitted == [] and "reloaded" in bench.desk.record(record.id).detail


def test_a_command_prepared_for_one_link_does_not_go_once_transmit_has_moved_to_another():
    bench = heater_bench()
    bench.links.append("spare")
    record = bench.desk.send("ping", {})
    bench.during("take", lambda: bench.desk.enable_transmit("spare"))
    bench.desk.step()
    assert bench.transmitted == [] and "no longer on for radio" in bench.desk.record(record.id).detail


@pytest.mark.parametrize("release", [Release.NOW, Release.RISE])
def test_nothing_goes_after_transmit_is_turned_off(release):
    bench = heater_bench()
    bench.desk.enqueue("ping", {}, release)
    bench.desk.enable_transmit(None)
    bench.run(5)
    assert bench.transmitted == [] and bench.desk.transmit_link is None
    assert "Transmit turned off." in [event.message for event in bench.events]


def test_turning_transmit_off_stops_a_stack_between_its_steps():
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping")] * 3)
    bench.desk.release(steps[0].id)
    bench.desk.step()
    bench.desk.enable_transmit(None)
    bench.run(10)
    assert len(bench.transmitted) == 1 and bench.stages(steps) == ["sent", "not sent", "not sent"]


def test_the_switch_returns_only_once_a_write_under_way_has_ended():
    bench, order = heater_bench(), []
    switch = threading.Thread(target=lambda: (bench.desk.enable_transmit(None), order.append("off")))

    def write(link, frame):
        switch.start()
        switch.join(0.05)
        order.append("written")

    bench.transmit = write
    bench.desk.send("ping", {})
    bench.desk.step()
    switch.join()
    assert order == ["written", "off"]


@pytest.mark.parametrize("write", SLOW_WRITES)
def test_a_busy_disk_holds_up_neither_the_switch_nor_telemetry_nor_the_panels(write):
    bench, done = heater_bench(), []

    def operate():
        bench.report(temperature=10)
        bench.desk.enable_transmit(None)
        done.append((bench.desk.queued(), bench.desk.due(), bench.desk.history()))

    def meanwhile():
        (other := threading.Thread(target=operate, daemon=True)).start()
        other.join(5)
        assert done

    bench.desk.enqueue("ping", {}, Release.RISE)
    bench.during(write, meanwhile)
    bench.desk.step()
    assert done and bench.transmitted == []


def test_only_the_gate_hands_bytes_to_a_station_s_link():
    root = Path(__file__).parents[3]
    sources = [path for layer in ("app", "core", "drivers", "widgets") for path in (root / layer).rglob("*.py")]
    callers = [path.name for path in sources if re.search(r"(?<!_gate)\.transmit\(", path.read_text("utf-8"))]
    assert callers == ["gate.py"]


def test_hold_withdraws_a_hazard_s_confirmation():
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping"), Step(command="burn", arguments={"level": 1})])
    bench.desk.release(steps[0].id, Release.RISE, confirmed=True)
    bench.desk.release(steps[0].id, Release.RISE)
    bench.desk.release(steps[0].id, Release.HAND, confirmed=True)
    assert not any(record.confirmed for record in bench.desk.queued())
    with pytest.raises(NeedsConfirmation, match="burn level=1"):
        bench.desk.release(steps[0].id)
    bench.desk.release(steps[0].id, confirmed=True)
    bench.run(10)
    assert bench.stages(steps) == ["sent", "sent"]


def test_a_confirmation_given_when_holding_a_hazard_does_not_count():
    bench = heater_bench()
    held = bench.desk.enqueue("burn", {"level": 1}, confirmed=True)
    with pytest.raises(NeedsConfirmation):
        bench.desk.release(held.id)
    with pytest.raises(NeedsConfirmation):
        bench.desk.check("burn", {"level": 1})
    with pytest.raises(NeedsConfirmation):
        bench.desk.enqueue_many([CommandRequest("burn", {"level": 1})], Release.RISE)


@pytest.mark.parametrize("stacked", [False, True])
def test_a_restart_withdraws_a_hazard_s_confirmation(stacked):
    before = heater_bench()
    steps = [Step(command="ping")] * stacked + [Step(command="burn", arguments={"level": 1})]
    first = before.desk.enqueue_stack(steps)[0]
    before.desk.release(first.id, Release.RISE, confirmed=True)
    before.desk.close()
    bench = heater_bench(before.disk)
    bench.run(10)
    assert bench.transmitted == [] and "confirmed again" in bench.desk.queued()[0].detail
    with pytest.raises(NeedsConfirmation):
        bench.desk.release(first.id)


@pytest.mark.parametrize("edit", [("opcode = 3", "opcode = 7"), None])
def test_a_confirmation_is_for_exactly_the_arguments_and_bytes_that_were_shown(edit):
    bench = heater_bench()
    record = bench.desk.enqueue("burn", {"level": 1}, Release.RISE, confirmed=True)
    if edit:
        bench.mission = heater_mission(HEATER.replace(*edit))
    else:
        record.arguments["level"] = 2
    bench.run(5)
    assert bench.transmitted == [] and "not been confirmed" in bench.desk.record(record.id).detail


@pytest.mark.parametrize(
    ("edit", "reason"),
    [(("opcode = 1\n", "opcode = 1\nhazardous = true\n"), "hazardous"), (("commands.ping", "commands.pong"), "ping")],
)
def test_a_command_is_judged_by_the_mission_file_now_in_force(edit, reason):
    bench = heater_bench()
    record = bench.desk.send("ping", {}, confirmed=True)
    bench.mission = heater_mission(HEATER.replace(*edit))
    bench.run(5)
    assert bench.transmitted == [] and reason in bench.desk.record(record.id).detail


def test_a_precondition_follows_live_telemetry_after_the_onboard_clock_is_set_back():
    bench = heater_bench()
    for _ in range(4):
        bench.time_s += 1
        bench.report(temperature=90, onboard_s=bench.time_s - 40)
    assert bench.outcome("heat", level=1).stage == "not sent" and bench.transmitted == []


def test_what_is_queued_before_a_link_proves_simulated_never_meets_flight():
    flight, rehearsal = MemoryDisk(), MemoryDisk()
    earlier = heater_bench(flight)
    real = earlier.desk.enqueue("heat", {"level": 9}, Release.RISE)
    earlier.desk.close()
    bench = heater_bench(flight, rehearsal)
    early = bench.desk.enqueue("heat", {"level": 1})
    bench.kind, bench.link_simulated = "SIMULATION", True
    late = bench.desk.enqueue("heat", {"level": 2})
    sent = bench.outcome("ping", wait_s=5)
    assert bench.desk.is_rehearsal and [each.id for each in bench.desk.queued()] == [early.id, late.id]
    assert real.id not in [each.id for each in bench.desk.history()]
    assert (list(flight.rows), list(rehearsal.rows)) == ([real.id], [early.id, late.id])
    assert (flight.counter, rehearsal.counter, flight.history, list(rehearsal.history)) == (0, 1, {}, [sent.id])
    assert len(bench.transmitted) == 1 and heater_bench(flight).desk.read_only is None


@pytest.mark.parametrize("notice", ["step", "close"])
def test_a_link_that_proves_simulated_is_noticed_without_a_new_request(notice):
    bench = heater_bench(MemoryDisk(), rehearsal := MemoryDisk())
    record = bench.desk.enqueue("ping", {})
    bench.kind = "SIMULATION"
    getattr(bench.desk, notice)()
    assert (bench.disk.rows, list(rehearsal.rows)) == ({}, [record.id])


def test_what_cannot_move_to_a_rehearsal_queue_that_another_station_owns_is_not_sent():
    bench = heater_bench(MemoryDisk(), rehearsal := MemoryDisk())
    rehearsal.store().own()
    record = bench.desk.enqueue("ping", {}, Release.RISE)
    bench.kind, bench.link_simulated = "SIMULATION", True
    bench.run(5)
    assert bench.stages([record]) == ["not sent"] and bench.transmitted == [] and bench.disk.rows == {}


def test_a_rehearsal_s_command_does_not_go_to_a_modem_that_takes_the_simulator_s_place():
    bench = heater_bench()
    bench.kind, bench.link_simulated = "SIMULATION", False
    assert "rehearsal" in bench.outcome("ping").detail and bench.transmitted == []


def test_nothing_goes_at_rise_on_a_link_that_has_yet_to_show_what_it_leads_to():
    bench = heater_bench()
    bench.desk.is_listening = True
    bench.desk.enqueue("ping", {}, Release.RISE)
    bench.run(5)
    assert bench.transmitted == []
    bench.desk.is_listening = False
    bench.run(5)
    assert len(bench.transmitted) == 1


def test_a_closed_desk_takes_and_sends_nothing():
    bench = heater_bench()
    kept, passing = bench.desk.enqueue("ping", {}, Release.RISE), bench.desk.send("ping", {})
    bench.desk.close()
    with pytest.raises(FlindersError, match="closed"):
        bench.desk.send("ping", {})
    assert bench.desk.transmit_link is None and not bench.desk.wait(kept.id).settled
    bench.desk.enable_transmit("radio")
    bench.run(5)
    assert bench.transmitted == [] and bench.stages([kept, passing]) == ["queued", "not sent"]


def test_turning_transmit_off_stops_a_command_that_is_being_checked():
    bench = heater_bench()
    switch = threading.Thread(target=bench.desk.enable_transmit, args=[None])

    def find_passes(now_s):
        switch.start()
        while bench.desk.transmit_link and switch.is_alive() and next(patience, False):
            switch.join(0.01)
        return [(0, 4e9)]

    patience = iter(range(1, 300))
    bench.desk.enqueue("ping", {}, Release.RISE)
    bench.during("archive", lambda: bench.desk.follow_passes(find_passes))
    bench.desk.step()
    switch.join()
    assert bench.transmitted == []


def test_only_commands_at_rise_wait_for_a_pass():
    bench = heater_bench()
    bench.desk.passes = []
    at_rise, now = bench.desk.enqueue("ping", {}, Release.RISE), bench.desk.send("ping", {})
    bench.run(5)
    assert bench.stages([at_rise, now]) == ["queued", "sent"]


def test_a_command_that_the_mission_file_no_longer_allows_waits_and_says_why():
    bench = heater_bench()
    record = bench.desk.enqueue("burn", {"level": 300}, Release.RISE, confirmed=True)
    bench.mission = heater_mission(HEATER.replace('"level", type = "uint32"', '"level", type = "uint8"'))
    bench.run(5)
    assert bench.transmitted == [] and "level" in bench.desk.record(record.id).detail


def test_a_station_on_its_own_simulator_is_a_rehearsal_from_the_start():
    class Simulated(Bench):
        def status(self):
            return StationStatus("SIMULATION", (LinkStatus("radio", "up", simulated=True),))

    flight, rehearsal = MemoryDisk(), MemoryDisk()
    bench = Simulated(heater_mission(), store=flight.store(), rehearsal=DeskStores(*[rehearsal.store()] * 3))
    assert bench.desk.is_rehearsal and flight.owner is None
    bench.desk.enable_transmit("radio")
    assert bench.outcome("ping", wait_s=0).stage == "sent" and (flight.counter, rehearsal.counter) == (0, 1)


def test_no_way_of_asking_confirms_a_hazard_by_default():
    desk = heater_bench().desk
    for ask in (desk.check, desk.send, lambda *command: desk.enqueue(*command, Release.RISE)):
        with pytest.raises(NeedsConfirmation):
            ask("burn", {"level": 1})
    desk.check("burn", {"level": 1}, confirmed=True)
    assert desk.records() == []


@pytest.mark.parametrize("text", [HEATER, ANSWERING])
def test_a_mission_that_reports_no_counter_can_sign_its_commands(text):
    text = text.replace("[framing]", '[commanding]\nauthentication = "hmac-sha256"\n[framing]')
    assert heater_bench(text=text, key=bytes(16)).outcome("ping", wait_s=0).counter == 1


def test_a_missing_key_holds_up_the_commands_for_the_pass_and_spends_none():
    bench = heater_bench(text=HEATER.replace("[framing]", '[commanding]\nauthentication = "hmac-sha256"\n[framing]'))
    records = [bench.desk.enqueue("ping", {}, Release.RISE) for _ in range(3)]
    bench.run(10)
    assert bench.stages(records) == ["queued"] * 3 and "no key" in bench.desk.queued()[0].detail
    assert bench.outcome("ping").stage == "not sent" and bench.transmitted == []


def test_a_full_disk_holds_up_the_rest_of_the_commands_for_the_pass():
    bench = heater_bench()
    records = [bench.desk.enqueue("ping", {}, Release.RISE) for _ in range(3)]
    bench.archive_error = "The disk is full."
    bench.run(10)
    assert bench.stages(records) == ["not sent", "queued", "queued"] and "full" in bench.desk.queued()[0].detail
    bench.archive_error = None
    bench.run(10)
    assert bench.stages(records) == ["not sent", "sent", "sent"]

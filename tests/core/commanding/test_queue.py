import threading
from unittest.mock import Mock

import pytest
from command_bench import Bench
from heater_bench import ANSWERING, HEATER, MemoryDisk, MemoryStore, heater_bench, heater_mission, packet

from flinders.core.commanding import history, queue
from flinders.core.commanding.record import CommandRecord, CommandRequest, Release, history_from
from flinders.core.commanding.stack import Step
from flinders.core.errors import FlindersError, InputError

PING = CommandRequest("ping", {})


def ids(records):
    return [record.id for record in records]


def restarted(bench, **options):
    bench.desk.close()
    return heater_bench(bench.disk, **options)


def test_a_second_station_sees_the_owner_s_queue_as_it_changes_and_cannot_touch_it():
    owner = heater_bench()
    first, second = owner.desk.enqueue_many([PING] * 2, Release.RISE)
    other = heater_bench(owner.disk)
    desk = other.desk
    assert owner.desk.read_only is None and desk.queued() == [first, second] and desk.record(first.id) == first
    for act in (
        lambda: desk.send("ping", {}),
        lambda: desk.release(first.id, Release.RISE),
        lambda: desk.hold_many([first.id]),
        lambda: desk.cancel(first.id),
        lambda: desk.move(first.id, 1),
        lambda: desk.expire(first.id, 2e9),
    ):
        with pytest.raises(FlindersError, match="Another station owns"):
            act()
    other.run(5)
    assert "Another station owns" in desk.obstacle("ping", {})
    revision = desk.revision
    owner.desk.hold_many([first.id])
    owner.desk.cancel(second.id)
    owner.desk.step()
    other.run(5)
    assert desk.queued() == owner.desk.queued() and desk.queued_count == 1 and desk.revision > revision
    assert other.transmitted == [] and other.stages([second]) == ["not sent"]


def test_the_queue_passes_to_a_waiting_station_with_transmit_off():
    owner = heater_bench()
    record = owner.desk.enqueue("ping", {}, Release.RISE)
    other = heater_bench(owner.disk)
    owner.desk.close()
    owner.run(5)
    other.run(5)
    assert (other.desk.read_only, other.desk.transmit_link, other.transmitted) == (None, None, [])
    assert ids(other.desk.queued()) == ids(other.desk.due()) == [record.id]
    other.desk.enable_transmit("radio")
    other.run(5)
    assert len(other.transmitted) == 1


def test_a_station_that_cannot_read_the_queue_does_not_keep_it_from_others():
    disk = MemoryDisk()
    disk.broken = {"load"}
    with pytest.raises(FlindersError, match="locked"):
        heater_bench(disk)
    assert disk.owner is None


def test_what_a_version_without_rehearsal_queues_left_comes_back_held():
    disk = MemoryDisk()
    disk.store().put(CommandRecord(name="ping", release=Release.RISE, queued_s=1))
    bench = heater_bench(disk)
    bench.run(5)
    (record,) = bench.desk.queued()
    assert bench.transmitted == [] and record.release == "by hand" and "earlier version" in record.detail
    assert heater_bench(disk).desk.queued()[0].release == "by hand"
    bench.desk.release(record.id, Release.RISE)
    bench = restarted(bench)
    bench.run(5)
    assert len(bench.transmitted) == 1


def test_a_command_that_such_a_version_takes_meanwhile_is_unknown_and_not_sent_again():
    bench = heater_bench()
    record = bench.desk.enqueue("ping", {}, Release.RISE)
    bench.disk.claimed.add(record.id)
    bench.run(5)
    assert bench.transmitted == [] and bench.stages([record]) == ["unknown"] and bench.desk.queued() == []


@pytest.mark.parametrize("cause", ["full", "disk", "argument", "expiry"])
def test_many_commands_are_queued_all_or_not_at_all(cause, monkeypatch):
    monkeypatch.setattr(queue, "MOST_QUEUED", 4)
    bench = heater_bench()
    kept = bench.desk.enqueue("ping", {})
    bench.disk.broken = {"put"} if cause == "disk" else set()
    more = {
        "full": [PING] * 2,
        "argument": [CommandRequest("heat", {"level": -1})],
        "expiry": [CommandRequest("ping", {}, bench.time_s)],
    }
    with pytest.raises(FlindersError):
        bench.desk.enqueue_many([PING, PING, *more.get(cause, [])])
    if cause in ("full", "disk"):
        with pytest.raises(FlindersError):
            bench.desk.enqueue_stack([Step(command="ping")] * 4)
    assert bench.desk.records() == [kept] and list(bench.disk.rows) == [kept.id]
    bench.disk.broken = set()
    assert len(bench.desk.enqueue_many([PING] * 3)) == 3


def test_due_lists_what_turning_transmit_on_would_let_out():
    bench = heater_bench()
    desk = bench.desk
    desk.enable_transmit(None)
    desk.enqueue_stack([Step(command="ping")] * 2)
    desk.enqueue("ping", {}, Release.RISE, expires_s=bench.time_s + 1)
    stack = desk.enqueue_stack([Step(command="ping")] * 3)
    desk.release(stack[0].id, Release.RISE)
    desk.move(stack[2].id, -2)
    bench.time_s += 1
    assert set(ids(desk.due())) == set(ids(stack))
    desk.passes = []
    now = desk.send("ping", {})
    assert desk.due() == [now]


@pytest.mark.parametrize("stop", ["hold_many", "cancel_many"])
def test_stopping_many_stops_the_rest_though_one_has_gone(stop):
    bench = heater_bench()
    records = bench.desk.enqueue_many([PING] * 3, Release.RISE)
    bench.desk.step()
    with pytest.raises(FlindersError, match="1 of those commands is no longer"):
        getattr(bench.desk, stop)(ids(records))
    bench.run(5)
    after = restarted(bench)
    after.run(5)
    assert (len(bench.transmitted), after.transmitted) == (1, [])
    assert after.desk.queued_count == (2 if stop == "hold_many" else 0)


@pytest.mark.parametrize(("stop", "write"), [("hold_many", "update"), ("cancel_many", "remove")])
def test_a_command_that_the_disk_will_not_stop_is_held_all_the_same(stop, write):
    bench = heater_bench()
    record = bench.desk.enqueue("ping", {}, Release.RISE)
    bench.disk.broken = {write}
    with pytest.raises(FlindersError, match="locked"):
        getattr(bench.desk, stop)([record.id])
    bench.run(5)
    assert bench.transmitted == [] and bench.stages([record]) == ["queued"]


def test_a_command_is_never_called_not_sent_while_the_disk_could_bring_it_back():
    bench = heater_bench()
    expiring = bench.desk.enqueue("ping", {}, expires_s=bench.time_s + 1)
    by_hand, at_rise = bench.desk.enqueue("ping", {}), bench.desk.enqueue("ping", {}, Release.RISE)
    bench.desk.release(by_hand.id)
    bench.disk.broken = {"claim", "remove"}
    bench.run(5)
    assert bench.stages([expiring, by_hand, at_rise]) == ["queued"] * 3 and bench.transmitted == []
    bench.disk.broken = set()
    bench.run(5)
    assert bench.stages([expiring, by_hand, at_rise]) == ["not sent", "queued", "sent"]


@pytest.mark.parametrize("write", ["take", "archive"])
def test_a_command_that_cannot_be_counted_or_archived_is_not_sent(write):
    bench = heater_bench()
    bench.disk.broken = {write}
    record = bench.outcome("ping", wait_s=5)
    assert (record.stage, record.sent_s, record.detail) == ("not sent", None, "The database is locked.")
    assert bench.transmitted == []


def test_a_write_that_breaks_off_has_failed():
    bench = heater_bench()
    bench.write_error = "The peer has gone."
    assert bench.outcome("ping", wait_s=5).stage == "failed"


def test_now_does_not_outlive_the_station():
    bench = heater_bench()
    released = bench.desk.enqueue("ping", {})
    bench.desk.release(released.id)
    bench.desk.send("ping", {})
    bench = restarted(bench)
    bench.run(5)
    assert bench.transmitted == [] and ids(bench.desk.queued()) == [released.id]


def test_a_release_that_cannot_go_now_stays_held():
    bench = heater_bench()
    record = bench.desk.enqueue("heat", {"level": 1})
    bench.report(temperature=50)
    with pytest.raises(FlindersError, match="stays in the queue"):
        bench.desk.release(record.id)
    bench.report(temperature=5)
    bench.run(5)
    assert bench.desk.queued() == [record]


def test_commands_at_rise_go_in_order_one_answer_at_a_time_and_one_that_is_blocked_holds_up_the_rest():
    bench = heater_bench(text=ANSWERING)
    second, first, third = (bench.desk.enqueue("heat", {"level": n}, Release.RISE) for n in (2, 1, 3))
    last = bench.desk.enqueue("ping", {}, Release.RISE)
    bench.desk.move(first.id, -5)
    assert bench.desk.queued()[0] == first
    bench.desk.move(second.id, 0)
    assert ids(bench.desk.queued()) == list(bench.disk.rows) == ids([first, second, third, last])
    bench.run(2, step_s=1)
    assert bench.stages([first, second]) == ["sent", "queued"]
    bench.answer(1)
    bench.desk.step()
    bench.answer(2, status=1)
    bench.report(temperature=50)
    now = bench.desk.send("ping", {})
    bench.desk.step()
    bench.answer(3)
    bench.run(2, step_s=1)
    assert bench.stages([first, second, third, last, now]) == ["accepted", "rejected", "queued", "queued", "accepted"]


@pytest.mark.parametrize(("rise_s", "set_s", "sent"), [(0, 1, 1), (1, 2, 0), (-1, 0, 0)])
def test_a_pass_begins_at_rise_and_is_over_at_set(rise_s, set_s, sent):
    bench = heater_bench()
    start_s = bench.time_s
    bench.desk.follow_passes(lambda now_s: [(start_s + rise_s, start_s + set_s)])
    bench.desk.enqueue("ping", {}, Release.RISE)
    bench.desk.step()
    assert len(bench.transmitted) == sent == 1 - bench.desk.queued_count


def test_an_expiry_can_be_set_and_lifted_and_survives_a_restart():
    bench = heater_bench()
    first, second = bench.desk.enqueue_many([CommandRequest("ping", {}, bench.time_s + 1)] * 2)
    bench.desk.expire(first.id, None)
    bench.desk.expire(second.id, bench.time_s + 5)
    with pytest.raises(InputError):
        bench.desk.expire(first.id, float("nan"))
    bench = restarted(bench)
    bench.run(2.5)
    assert bench.desk.queued_count == 2
    bench.run(2.5)
    assert bench.stages([first, second]) == ["queued", "not sent"]
    for act in (bench.desk.release, bench.desk.cancel, lambda key: bench.desk.expire(key, None)):
        with pytest.raises(FlindersError, match="no longer"):
            act(second.id)


def test_a_step_waits_for_the_stage_and_the_delay_of_the_one_before():
    bench = heater_bench(text=ANSWERING)
    steps = bench.desk.enqueue_stack(
        [Step(command="ping", delay_s=5), Step(command="ping", wait_for="sent"), Step(command="ping")]
    )
    bench.desk.release(steps[0].id)
    bench.run(10)
    bench.answer(1)
    bench.run(2.5)
    assert len(bench.transmitted) == 1
    bench.run(2.5)
    assert len(bench.transmitted) == 2
    bench.desk.step()
    assert len(bench.transmitted) == 3


def test_a_stack_stops_whole_at_a_step_that_is_refused_even_at_the_last_moment():
    bench = heater_bench(text=ANSWERING)
    steps = bench.desk.enqueue_stack([Step(command="ping", wait_for="sent")] * 4)
    bench.desk.release(steps[0].id)
    bench.desk.step()
    bench.during("take", lambda: bench.answer(1, status=1))
    bench.run(2.5)
    assert bench.stages(steps) == ["rejected", "not sent", "not sent", "not sent"] and len(bench.transmitted) == 1


def test_holding_or_releasing_a_later_step_cuts_it_loose():
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping")] * 4)
    bench.desk.hold_many([steps[1].id])
    bench.desk.release(steps[0].id)
    bench.run(10)
    bench.desk.release(steps[3].id)
    bench.desk.cancel(steps[1].id)
    bench.run(10)
    assert bench.stages(steps) == ["sent", "not sent", "not sent", "sent"]


def test_a_stack_survives_a_restart_but_does_not_carry_on_by_itself():
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping")] * 3)
    bench.desk.release(steps[0].id)
    bench.desk.step()
    bench = restarted(bench)
    bench.run(10)
    assert bench.transmitted == []
    bench.desk.release(steps[1].id)
    bench.run(10)
    assert len(bench.transmitted) == 2


def test_a_command_left_claimed_is_unknown_unless_its_outcome_was_kept():
    bench = heater_bench()
    sent, caught = bench.desk.enqueue_many([PING] * 2, Release.RISE)
    bench.disk.broken = {"remove"}
    bench.desk.step()
    bench.disk.broken = set()
    bench.disk.claimed.add(caught.id)
    assert heater_bench(bench.disk).desk.queued() == []
    bench = restarted(bench)
    bench.run(5)
    assert [each.stage for each in bench.desk.history()] == ["sent", "unknown"] and bench.transmitted == []
    assert bench.disk.rows == {} and ids(bench.desk.history()) == ids([sent, caught])


def test_the_history_reaches_back_over_earlier_runs_with_arguments_and_no_command_left_open():
    crashed = heater_bench(text=ANSWERING)
    crashed.desk.send("heat", {"level": 7})
    crashed.desk.step()
    crashed.answer(1)
    crashed.desk.send("heat", {"level": 8})
    crashed.desk.enqueue("ping", {})
    crashed.disk.broken = {"remember"}
    crashed.desk.step()
    crashed.disk.broken = set()
    crashed.desk.step()
    assert [each.stage for each in heater_bench(crashed.disk).desk.history()] == ["accepted", "sent"]
    crashed.disk.owner, crashed.disk.rows = None, {}
    expected = [("heat level=7", "accepted", True), ("heat level=8", "unknown", True)]
    for bench in (heater_bench(crashed.disk), heater_bench(archived=history_from(crashed.journal))):
        assert [(each.text, each.stage, each.settled) for each in bench.desk.history()] == expected
        assert bench.desk.records() == []


def test_closing_leaves_an_unanswered_command_unknown_in_the_archive():
    bench = heater_bench(text=ANSWERING)
    bench.outcome("ping", wait_s=0)
    bench.desk.close()
    assert bench.journal[-1][1]["stage"] == "unknown"


def test_silence_ends_as_unknown():
    assert heater_bench(text=ANSWERING).outcome("ping").stage == "unknown"


def test_a_full_history_keeps_the_command_that_a_stack_waits_for(monkeypatch):
    monkeypatch.setattr(history, "_KEPT", 10)
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping", delay_s=100), Step(command="ping")])
    bench.desk.release(steps[0].id)
    for _ in range(30):
        bench.outcome("ping", wait_s=0)
    bench.run(110, step_s=55)
    assert len(bench.transmitted) == 32 and len(bench.desk.records()) <= 10


@pytest.mark.parametrize(
    ("signed", "reported", "counter"), [(1, 500, 501), (1, 2**32 - 1, 2**32), (1, 2**32, 1), (0, 500, 1)]
)
def test_only_a_signed_command_s_counter_catches_up_with_the_spacecraft_s(signed, reported, counter):
    text = f"""{ANSWERING}last_accepted = "last"
[dictionary.packets.count]
apid = 11
fields = [{{ name = "last", type = "uint64" }}]
""".replace("[commanding.ack", '[commanding]\nauthentication = "hmac-sha256"\n' * signed + "[commanding.ack")
    bench = heater_bench(text=text, key=bytes(16))
    bench.receive([packet(11, reported.to_bytes(8))])
    asked = []
    bench.desk._stores.counter.take = lambda above, step: asked.append(above + 1) or 7
    record = bench.outcome("ping", wait_s=0)
    assert asked == [counter] and len(record.frame_hex) == 2 * (7 + 20 * signed) and record.counter == 7


def test_arguments_are_kept_in_a_form_that_sends_the_same_bytes_after_a_restart():
    text = HEATER + '[dictionary.commands.load]\napid = 1\nopcode = 4\narguments = [{ name = "id", type = "uint64" }]\n'
    bench = heater_bench(text=text)
    bench.desk.enqueue("load", {"id": str(2**63 + 1)}, Release.RISE)
    bench = restarted(bench, text=text)
    bench.run(5)
    assert bench.transmitted[0][-8:] == (2**63 + 1).to_bytes(8) and str(2**63 + 1) in bench.desk.history()[0].text


def test_a_stack_that_has_begun_is_due_and_a_hazard_in_a_held_one_is_not_released_by_default():
    bench = heater_bench()
    steps = bench.desk.enqueue_stack([Step(command="ping"), Step(command="burn", arguments={"level": 1})])
    with pytest.raises(FlindersError, match="hazardous"):
        bench.desk.release(steps[0].id)
    bench.desk.release(steps[0].id, confirmed=True)
    bench.desk.step()
    assert ids(bench.desk.due()) == [steps[1].id] and bench.desk.wait(steps[0].id).stage == "sent"


def test_a_counter_that_has_not_been_heard_or_is_a_label_moves_nothing():
    text = f"""{ANSWERING}last_accepted = "last"
[dictionary.packets.count]
apid = 11
fields = [{{ name = "last", type = "uint8", enumeration = {{ 255 = "none" }} }}]
""".replace("[framing]", '[commanding]\nauthentication = "hmac-sha256"\n[framing]')
    bench = heater_bench(text=text, key=bytes(16))
    assert bench.outcome("ping", wait_s=0).counter == 1
    bench.receive([packet(11, b"\xff")])
    assert bench.outcome("ping", wait_s=0).counter == 2


def test_a_queue_that_is_not_kept_ends_as_not_sent():
    bench = Bench(heater_mission())
    record = bench.desk.enqueue("ping", {}, Release.RISE)
    bench.kind = "SIMULATION"
    bench.run(5)
    assert bench.desk.is_rehearsal and bench.desk.record(record.id).detail == ""
    bench.desk.close()
    assert bench.desk.record(record.id).stage == "not sent"


def test_a_rehearsal_takes_up_its_own_queue_and_history_once_and_not_after_closing():
    flight, rehearsal = MemoryDisk(), MemoryDisk()
    first = heater_bench(flight, rehearsal)
    first.kind, first.link_simulated = "SIMULATION", True
    steps = first.desk.enqueue_stack([Step(command="ping")] * 2)
    assert first.desk.is_rehearsal
    first.desk.release(steps[0].id)
    first.run(5)
    first.desk.close()
    closed, second = heater_bench(flight, rehearsal), heater_bench(flight, rehearsal)
    closed.desk.close()
    for bench in (closed, second):
        bench.kind = "SIMULATION"
        bench.desk.step()
    assert second.desk.read_only is None and [each.stage for each in second.desk.history()] == ["sent", "sent"]
    assert sum("this is a rehearsal" in event.message for event in first.events) == 1


def test_a_command_that_an_earlier_run_saw_accepted_stays_accepted():
    open_ended = CommandRecord(name="ping", stage="accepted", queued_s=1, sent_s=1)
    assert heater_bench(archived=[open_ended]).desk.history() == [open_ended.changed(settled=True)]


def test_bytes_in_an_argument_survive_a_restart():
    argument = '{ name = "data", type = "binary", bytes = 2 }'
    text = f"{HEATER}[dictionary.commands.load]\napid = 1\nopcode = 4\narguments = [{argument}]\n"
    bench = heater_bench(text=text)
    bench.desk.enqueue("load", {"data": b"\xff\x00"}, Release.RISE)
    bench = restarted(bench, text=text)
    bench.run(5)
    assert bench.transmitted[0].endswith(b"\xff\x00")


BLOCKS = """<SpaceSystem name="s"><CommandMetaData><ArgumentTypeSet>
<IntegerArgumentType name="u8" signed="false"><IntegerDataEncoding sizeInBits="8"/></IntegerArgumentType>
<BinaryArgumentType name="block">
<BinaryDataEncoding><SizeInBits><FixedValue>16</FixedValue></SizeInBits></BinaryDataEncoding></BinaryArgumentType>
<ArrayArgumentType name="blocks" arrayTypeRef="block"><DimensionList><Dimension>
<StartingIndex><FixedValue>0</FixedValue></StartingIndex><EndingIndex><DynamicValue>
<ArgumentInstanceRef argumentRef="n"/><LinearAdjustment slope="1" intercept="-1"/></DynamicValue></EndingIndex>
</Dimension></DimensionList></ArrayArgumentType></ArgumentTypeSet><MetaCommandSet><MetaCommand name="load">
<ArgumentList><Argument name="n" argumentTypeRef="u8"/><Argument name="data" argumentTypeRef="blocks"/></ArgumentList>
<CommandContainer name="load"><EntryList><ArgumentRefEntry argumentRef="n"/><ArgumentRefEntry argumentRef="data"/>
</EntryList></CommandContainer></MetaCommand></MetaCommandSet></CommandMetaData></SpaceSystem>"""


def blocks_mission_text(path, xtce=BLOCKS):
    path.write_text(xtce)
    return f"format = 1\nname = 'blocks'\n[dictionary]\nfiles = ['{path}']\n"


def test_bytes_in_a_list_survive_a_restart(tmp_path):
    text = blocks_mission_text(tmp_path / "blocks.xml")
    bench = Bench(heater_mission(text), store=(disk := MemoryDisk()).store())
    record = bench.desk.enqueue("load", {"n": 2, "data": [b"\xff\x00", b"12"]})
    bench.desk.close()
    bench = Bench(heater_mission(text), store=disk.store())
    bench.desk.enable_transmit("radio")
    bench.desk.release(record.id)
    bench.desk.step()
    assert bench.transmitted == [b"\x02\xff\x0012"]


def test_arguments_that_are_right_singly_but_not_together_are_refused_or_wait(tmp_path):
    bench = Bench(heater_mission(blocks_mission_text(tmp_path / "blocks.xml")))
    bench.desk.enable_transmit("radio")
    with pytest.raises(InputError, match="too few"):
        bench.desk.enqueue("load", {"n": 2, "data": [b"12"]})
    record = bench.desk.enqueue("load", {"n": 1, "data": [b"12"]})
    longer = BLOCKS.replace('intercept="-1"', 'intercept="0"')
    bench.mission = heater_mission(blocks_mission_text(tmp_path / "longer.xml", longer))
    with pytest.raises(FlindersError, match=r"stays in the queue.*too few"):
        bench.desk.release(record.id)


def test_waiting_for_a_command_gives_its_outcome_as_soon_as_it_has_one():
    bench, outcomes = heater_bench(), []
    record = bench.desk.send("ping", {})
    waiter = threading.Thread(target=lambda: outcomes.append(bench.desk.wait(record.id).stage), daemon=True)
    waiter.start()
    waiter.join(0.02)
    bench.desk.step()
    waiter.join(10)
    assert outcomes == ["sent"]


def script_beside(disk):
    script = Bench(heater_mission(ANSWERING), past=disk.store())
    script.desk.enable_transmit("radio")
    return script


def test_the_owner_s_history_follows_what_a_script_sends():
    owner = heater_bench(text=ANSWERING)
    script = script_beside(owner.disk)
    script.outcome("ping", wait_s=0)
    revision = owner.desk.revision
    owner.run(2.5)
    assert [each.stage for each in owner.desk.history()] == ["sent"] and owner.desk.revision > revision
    assert owner.desk.transmit_link == "radio"


def test_a_script_s_command_that_was_open_as_the_station_started_gets_its_outcome():
    script = script_beside(disk := MemoryDisk())
    script.outcome("ping", wait_s=0)
    owner = heater_bench(disk, text=ANSWERING)
    script.receive([packet(10, bytes([0, 1, 1]))])
    script.desk.step()
    owner.run(2.5)
    assert [each.stage for each in owner.desk.history()] == ["rejected"]


@pytest.mark.parametrize("way", ["taking over", "rehearsing"])
def test_what_a_crashed_owner_left_open_is_unknown_to_the_next(way):
    crashed = heater_bench(text=ANSWERING)
    crashed.outcome("ping", wait_s=0)
    bench = heater_bench(crashed.disk) if way == "taking over" else heater_bench(rehearsal=crashed.disk)
    bench.kind = "LIVE" if way == "taking over" else "SIMULATION"
    crashed.disk.owner = None
    bench.run(5)
    assert [each.stage for each in bench.desk.history()] == ["unknown"]


@pytest.mark.parametrize(("way", "stages"), [("taking over", ["sent"]), ("rehearsing", [])])
def test_a_history_that_cannot_be_read_is_neither_lost_nor_taken_from_flight(way, stages, monkeypatch):
    owner = heater_bench()
    owner.outcome("ping", wait_s=0)
    bench = heater_bench(owner.disk)
    owner.desk.close()
    monkeypatch.setattr(MemoryStore, "past", Mock(side_effect=FlindersError("The database is locked.")))
    bench.kind = "LIVE" if way == "taking over" else "SIMULATION"
    bench.run(5)
    assert [each.stage for each in bench.desk.history()] == stages


def test_requests_that_mean_nothing_send_nothing():
    bench = heater_bench()
    assert bench.desk.enqueue_many([]) == []
    with pytest.raises(InputError, match="expires"):
        bench.desk.enqueue("ping", {}, Release.NOW, expires_s=float("inf"))
    record = bench.desk.enqueue("ping", {})
    bench.mission = heater_mission(HEATER.replace("commands.ping", "commands.pong"))
    with pytest.raises(FlindersError, match="stays in the queue"):
        bench.desk.release(record.id)
    bench.run(5)
    assert bench.transmitted == []


def test_a_rehearsal_does_not_list_the_flight_s_archived_commands():
    flown = CommandRecord(name="ping", stage="sent", settled=True, queue="flight", queued_s=1, sent_s=1)
    bench = heater_bench(archived=[flown])
    assert bench.desk.history() == [flown]
    bench.kind = "SIMULATION"
    bench.desk.step()
    assert bench.desk.history() == []

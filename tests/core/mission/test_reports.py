"""What a spacecraft's replies, events and counters show of a command, from the mission file to the history."""

import struct

import fprime_craft as craft
import pytest
from command_bench import Bench

from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.onboard_events import onboard_events

MISSION = """
format = 1
name = "test"
framing.stream = "none"
commanding.timeout_s = 10

[dictionary.packets.hk]
match = { kind = 1 }
fields = [{ name = "kind", type = "uint8" }, { name = "done", type = "uint8" }, { name = "errors", type = "uint8" }]
[dictionary.packets.note]
match = { kind = 2 }
fields = [
    { name = "kind", type = "uint8" },
    { name = "level", type = "uint8", enumeration = ["debug", "info", "error"] },
    { name = "words", type = "text" },
]
[dictionary.packets.answer]
match = { kind = 3 }
fields = [
    { name = "kind", type = "uint8" },
    { name = "echo", type = "uint8" },
    { name = "status", type = "uint8", enumeration = ["good", "too hot"] },
]
[dictionary.commands]
app_noop = { opcode = 1 }
heat = { opcode = 2, arguments = [{ name = "zone", type = "uint8" }] }
hello = { opcode = 3 }

[events.note]
source = "level {level}"
text = "{words}"
severity = { parameter = "level", warning = ["error"], critical = [3] }

[verification]
"app_*" = { verify = { counter = "done" }, reject = { counter = "errors" } }
hello.verify = { event = "note", where = 'words == "hello"' }
heat.verify = { reply = "answer", where = 'echo == zone and status == "good"' }
heat.reject = [{ reply = "answer", where = 'echo == zone and status != "good"' }]
"""


def outcome(bench, name, *packets, **arguments):
    record = bench.desk.send(name, arguments)
    bench.run(1, 1)
    for packet in packets:
        bench.receive([packet(bench.time_s) if callable(packet) else packet])
        bench.run(1, 1)
    bench.run(20)
    record = bench.desk.record(record.id)
    return record.stage, record.detail


@pytest.fixture
def sat(bench_for):
    made = bench_for(MISSION)
    made.receive([b"\1\xff\xff"])
    return made


def test_severity_follows_a_label_or_a_raw_value(sat):
    decoded = Pipeline(sat.mission).decode(Frames.from_list([b"\2\1a", b"\2\2b", b"\1\0\0", b"\2\3c"], 0))
    assert [event[2:] for event in onboard_events(sat.mission, decoded)] == [
        ("info", "level info", "a"),
        ("warning", "level error", "b"),
        ("critical", "level 3", "c"),
    ]


def test_a_counter_that_wraps_verifies(sat):
    assert outcome(sat, "app_noop", b"\1\xff\xff", b"\1\0\xff") == ("verified", "")


def test_an_error_counter_rejects_with_the_warning_that_came_since(sat):
    sat.receive([b"\2\2an older trouble"])
    assert outcome(sat, "app_noop", b"\2\1chatter", b"\2\2bad length", b"\1\xff\0") == (
        "rejected",
        'The spacecraft refused it. errors went from 255 to 0. It reported "level error: bad length".',
    )


def test_when_both_counters_rise_the_outcome_is_withheld(sat):
    assert outcome(sat, "app_noop", b"\1\0\0")[0] == "unknown"


@pytest.mark.parametrize(
    ("reply", "stage", "said"),
    [
        (b"\3\4\0", "verified", "echo 4, status good"),
        (b"\3\4\1", "rejected", "status too hot"),
        (b"\3\5\0", "unknown", "Nothing confirmed it"),
        (b"\3\5\1", "unknown", "Nothing confirmed it"),
    ],
)
def test_only_the_reply_to_these_arguments_decides(sat, reply, stage, said):
    reached, detail = outcome(sat, "heat", reply, zone=4)
    assert reached == stage
    assert said in detail


def test_an_event_verifies_only_if_it_comes_after_the_command(sat):
    sat.receive([b"\2\1hello"])
    assert outcome(sat, "hello", b"\2\1other")[0] == "unknown"
    assert outcome(sat, "hello", b"\2\1hello") == ("verified", 'It reported "level info: hello".')


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("[events.note]", "[events.notes]", "Did you mean 'note'"),
        ("{words}", "{word}", "Did you mean 'words'"),
        ("{words}", "{words.__class__}", "no parameter"),
        ("{words}", "{words:999999999}", "style of words"),
        ("{words}", "{words", "no partner"),
        ('["error"]', '["eror"]', "Did you mean 'error'"),
        ('"app_*"', '"ap_*"', "no command"),
        ('counter = "done"', 'counter = "words"', "cannot be a counter"),
        ('counter = "done"', 'counter = "done", reply = "hk"', "one of reply, event or counter"),
        ('event = "note"', 'event = "answer"', "not an event"),
        ('status == "good"', 'status == "god"', "Did you mean 'good'"),
        ('status == "good"', "status == 0", "mixes text and numbers"),
        ('status == "good"', "done == 0", "no parameter of answer"),
    ],
)
def test_a_mistake_is_found_when_the_mission_is_loaded(bench_for, right, wrong, complaint):
    with pytest.raises(InputError, match=complaint):
        bench_for(MISSION.replace(right, wrong))


def said(id, opcode=craft.SPIN, error=None):
    body = struct.pack(">I", opcode) + (b"" if error is None else bytes([craft.RESPONSES.index(error)]))
    return lambda now_s: craft.event(id, body, now_s)


def stalled(now_s):
    return craft.event(craft.STALLED, craft.text("X") + bytes(4), now_s)


@pytest.fixture
def fprime(tmp_path):
    made = Bench(craft.mission(tmp_path))
    made.desk.enable_transmit("radio")
    return made


BEGAN = said(craft.DISPATCHED)


@pytest.mark.parametrize(
    ("events", "stage", "words"),
    [
        ([BEGAN, said(craft.COMPLETED)], "verified", "Finished 0x100"),
        ([said(craft.COMPLETED), BEGAN], "verified", "Finished 0x100"),
        ([BEGAN], "accepted", "Its effect was not seen"),
        ([said(craft.DISPATCHED, craft.NAME), said(craft.COMPLETED, craft.NAME)], "unknown", "Nothing confirmed"),
        ([BEGAN, said(craft.ERROR, error="VALIDATION_ERROR")], "rejected", "0x100: VALIDATION_ERROR"),
        ([BEGAN, stalled, said(craft.ERROR, error="EXECUTION_ERROR")], "failed", "X stalled"),
        ([said(craft.INVALID)], "rejected", "No opcode 0x100"),
        ([said(craft.ERROR, craft.NAME, "BUSY"), said(craft.COMPLETED)], "verified", "Finished"),
    ],
)
def test_an_f_prime_command_follows_the_events_that_name_its_opcode(fprime, events, stage, words):
    reached, detail = outcome(fprime, "Sat.wheel.SPIN", *events, rpm=5)
    assert reached == stage
    assert detail.count(words) == 1


@pytest.mark.parametrize(
    ("second", "ends", "stages"),
    [
        ("SPIN", [said(craft.COMPLETED)] * 2, ["verified", "verified"]),
        ("SPIN", [said(craft.COMPLETED), said(craft.ERROR, error="BUSY")], ["accepted", "accepted"]),
        ("NAME", [said(craft.COMPLETED, craft.NAME), said(craft.ERROR, error="BUSY")], ["rejected", "verified"]),
    ],
)
def test_two_running_commands_are_told_apart_only_by_their_opcodes(fprime, second, ends, stages):
    records = []
    for name in ("SPIN", second):
        arguments = {"rpm": 1} if name == "SPIN" else {"label": "", "keep": 0}
        records.append(fprime.desk.send(f"Sat.wheel.{name}", arguments))
        fprime.run(1, 1)
        fprime.receive([said(craft.DISPATCHED, getattr(craft, name))(fprime.time_s)])
        fprime.run(1, 1)
    for end in ends:
        fprime.receive([end(fprime.time_s)])
        fprime.run(1, 1)
    fprime.run(30)
    assert [fprime.desk.record(record.id).stage for record in records] == stages

import pytest

from flinders.core.commanding.desk import NeedsConfirmation
from flinders.core.commanding.stack import parse_stack
from flinders.core.errors import InputError

WHEEL = '[[step]]\ncommand = "SET_WHEEL"\narguments = { rpm = -2500 }\n'
PING = '[[step]]\ncommand = "PING"\n'
REFUSED = '[[step]]\ncommand = "FIRE"\narguments = { duration_s = 1, start_s = 900000000 }\n'


def queue(bench, steps):
    return bench.desk.enqueue_stack(parse_stack(f"format = 1\n{steps}", bench.mission, "stack.toml"))


def test_a_step_waits_for_the_one_before_to_be_verified_and_then_for_the_delay(bench):
    first, second = queue(bench, WHEEL + "delay_s = 30\n" + PING)
    bench.run(20)
    assert bench.transmitted == []
    bench.desk.release(first.id)
    bench.run(80)
    verified_s = next(time_s for time_s, entry in bench.journal if entry["stage"] == "verified")
    assert 30 <= bench.desk.record(second.id).sent_s - verified_s <= 35


def test_a_stack_stops_at_the_first_failure(bench):
    steps = queue(bench, PING + REFUSED + WHEEL + PING)
    with pytest.raises(NeedsConfirmation, match="FIRE"):
        bench.desk.release(steps[0].id)
    bench.desk.release(steps[0].id, confirmed=True)
    bench.run(60)
    assert [bench.desk.record(step.id).stage for step in steps] == ["accepted", "rejected", "not sent", "not sent"]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (PING + WHEEL.replace("2500", "9999"), "step 2: .*rpm is -9999"),
        (PING + "dealy_s = 3\n", "step 1: dealy_s"),
        (PING + 'wait_for = "verified"\n', "can never be verified"),
        ("[[step]\n", "line 2"),
        ("", "1 to 1,000"),
    ],
)
def test_a_mistake_anywhere_refuses_the_whole_stack(bench, steps, message):
    with pytest.raises(InputError, match=message):
        queue(bench, steps)
    assert bench.desk.queued() == []

import math
from dataclasses import replace

import pytest

from flinders.core.commanding.conditions import Conditions
from flinders.core.dictionary.expression import Expression


def obstacle(station, *requires, level=1, **changes):
    command = replace(station.mission.dictionary.commands["go"], requires=tuple(map(Expression, requires)), **changes)
    found = Conditions(command, {"level": level}, station.present).obstacle(station.now_s)
    return found and str(found)


@pytest.mark.parametrize(
    ("values", "condition", "goes"),
    [
        ({"wide": 2**63 + 1}, "(wide & 1) == 0", False),
        ({"wide": 2**63 + 2}, "(wide & 1) == 0", True),
        ({"wide": 2**60 + 1}, f"wide == {2**60}", False),
        ({"wide": 2**64 - 1}, f"raw(wide) > {2**64 - 2}", True),
        ({"gain": 0.1}, "gain == 0.1", True),
        ({"gain": 0.1}, "gain > 0.1", False),
        ({"gain": 0.1001}, "gain <= 0.1", False),
        ({"gain": math.nan}, "gain != 3", False),
        ({"gain": math.nan}, "not gain > 3", False),
        ({"gain": math.nan}, "not raw(gain) > 3", False),
        ({"valve": 1}, "valve == raw(level)", True),
        ({"valve": 1}, 'valve != "open"', False),
    ],
)
def test_a_precondition_is_judged_on_the_value_as_it_was_sent(follow, values, condition, goes):
    station = follow()
    station.hear(**values)
    assert (obstacle(station, "true", condition) is None) == goes


def test_an_obstacle_says_what_is_missing_stale_or_wrong(follow):
    station = follow()
    assert obstacle(station, "wide < 5") == "It requires wide < 5, and wide has not been received."
    station.hear(wide=2**63 + 1)
    assert obstacle(station, "wide < level") == f"It requires wide < level, but level is 1, wide is {2**63 + 1}."
    assert obstacle(station, "false") == "It requires false."
    station.wait(900)
    assert obstacle(station, "wide > 5") == "It requires wide > 5, and wide is stale (900 s old)."


def test_a_precondition_follows_a_clock_that_is_set_back_but_no_log(follow):
    station = follow()
    station.hear(valve=9)
    station.hear(apid=2, valve=0)
    assert obstacle(station, "valve > 5") is None
    for _ in range(4):
        station.hear(age_s=40, valve=1)
    assert "valve is 1" in obstacle(station, "valve > 5")


@pytest.mark.parametrize(("level", "goes"), [(0, True), (1, False)])
def test_a_restricted_precondition_needs_no_telemetry_with_other_arguments(follow, level, goes):
    restrictions = {Expression("valve == 0"): Expression("level == 1")}
    assert (obstacle(follow(), "valve == 0", level=level, restrictions=restrictions) is None) == goes

import math

import numpy as np
import pytest
from listener import LOG, Listener

from flinders.core.alarms.board import AlarmBoard, Level
from flinders.core.alarms.causes import actuator_causes
from flinders.core.alarms.limits import Limit, limits_of
from flinders.core.dictionary.expression import Expression
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission


@pytest.mark.parametrize(
    ("kind", "options", "good", "bad"),
    [
        ("uint16", "table = [[10, 0], [900, 50]]", 500, 901),
        ("float32", "", 1, math.nan),
        ("uint16", 'expression = "sqrt(x - 5)"', 9, 4),
    ],
)
def test_a_value_that_is_not_a_number_rings_and_satisfies_nothing(kind, options, good, bad):
    listener = Listener(kind, options, "warning = [-1, 60], critical = [-inf, 70]")
    value = listener.live(good, bad)
    assert listener.board.worst().level is Level.CRITICAL
    assert listener.messages[0].startswith("x is not a number")
    assert not Expression("x != 3").holds({"x": value})


def test_a_limit_applies_to_a_number_that_has_labels():
    listener = Listener("uint8", 'enumeration = { 0 = "OFF", 250 = "OPEN" }', "warning = [0, 40]")
    listener.live(0, 40, 41, 0, 250)
    assert listener.messages == [f"x is {shown}, above its warning limit of 40." for shown in ("41", "OPEN (250)")]
    assert limits_of(listener.mission)["x"].levels(np.array(["OFF", "7", "41", "OPEN"])).tolist() == [0, 0, 1, 1]


def test_a_list_is_as_bad_as_its_worst_item():
    limit = Limit("cells", "V", {Level.WARNING: (3, 4)}, {}, 1)
    assert limit.levels(np.array([[3.5], [3.5, 4.5], []], object)).tolist() == [0, 1, 0]
    assert limit.describe([3.5, 4.5], Level.WARNING) == "cells is 4.5 V, above its warning limit of 4."


@pytest.mark.parametrize("together", [False, True])
def test_each_excursion_leaves_an_event_and_so_does_its_peak(together):
    listener = Listener(limits="warning = [0, 50], critical = [0, 90]")
    listener.live(1, 120, 1, 3000, 60, 95, 1, 55, 70, 56, 1, together=together)
    assert [message.split("x is ")[1].split(",")[0] for message in listener.messages] == [
        "120",
        "3000",
        "95",
        "55",
        "70",
    ]
    assert listener.messages[-1].startswith("Back within limits.")


def test_a_log_s_excursions_are_each_counted_once_across_batches():
    listener = Listener(limits="warning = [0, 50], persistence = 2")
    listener.hear([(0, row - 900, raw, LOG) for row, raw in enumerate([60, 61, 62, 63, 0, 70, 71])])
    assert len(listener.events) == 2
    listener.hear([(1, row - 800, 60 * bool(row % 3), LOG) for row in range(3 * 130)], together=True)
    assert listener.messages[-1] == "In stored telemetry: x left its limits 30 more times."


@pytest.mark.parametrize(
    ("kind", "options", "limit", "at", "beyond"),
    [
        ("uint16", "scale = 0.001", 7.903, 7903, 7904),
        ("uint16", "scale = 0.1", 0.3, 3, 4),
        ("uint16", "scale = 0.01, offset = -273.15", 0.0, 27315, 27316),
        ("uint16", "table = [[0, -40], [1000, 60]]", 0.3, 403, 404),
        ("float32", "", 0.3, 0.3, np.nextafter(np.float32(0.3), np.float32(1))),
        ("float16", "", 0.3, 0.3, 0.3003),
        ("float32", "scale = 1000", 100.0, 0.1, 0.1000001),
        ("float64", "", 0.3, 0.3, 0.1 + 0.2),
        ("uint64", "", 2**63 + 1, 2**63 + 1, 2**63 + 2),
    ],
)
def test_a_value_at_its_limit_is_within_it_and_the_next_is_not(kind, options, limit, at, beyond):
    listener = Listener(kind, options, f"warning = [-1, {limit}]")

    def holding(value):
        return [
            sign for sign in ("<", "<=", "==", "!=", ">=", ">") if Expression(f"x {sign} {limit}").holds({"x": value})
        ]

    assert holding(listener.live(at)) == ["<=", "==", ">="]
    assert listener.events == []
    assert holding(listener.live(beyond)) == ["!=", ">=", ">"]
    words = listener.messages[0].rstrip(".").replace(",", "").split()
    assert words[2] != words[-1]


def test_an_alarm_s_text_follows_its_value_with_no_new_event():
    events, store, mission = [], SeriesStore(), load_mission("snap1")
    board = AlarmBoard(events.append)
    for second, bias_s in enumerate([3.85, 3.99]):
        store.add_samples("attitude", [second], {"@rod_bias.y": [bias_s]})
        board.update("actuator", actuator_causes(mission, store), second)
        assert f"takes {bias_s} s" in board.worst().message
    assert len(events) == board.raised_count == 1

import random

import pytest
from listener import LOG, OTHER, START_S, Listener


@pytest.fixture
def heard():
    """Ten seconds of a healthy battery."""
    listener = Listener(limits="critical = [7000, 8400]")
    listener.live(*[8000] * 10)
    return listener


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("step_s", [-5, -40, -600, -86400, -START_S, 50, 4000])
def test_the_present_and_its_alarm_follow_a_clock_that_steps(heard, step_s, together):
    assert heard.hear([(second, second + step_s, 6100 + second) for second in range(10, 13)], together) == 6112
    assert heard.board.worst().message == "x is 6112, below its critical limit of 7000."
    assert heard.hear([(13, 13 + step_s, 6000)]) == 6000
    assert heard.present.get("x").age_s(START_S + 15) == 2


@pytest.mark.parametrize("apid", [1, OTHER])
@pytest.mark.parametrize("late_s", [2, 40, 600, 86400])
def test_stray_late_packets_displace_nothing_and_ring_no_alarm(heard, late_s, apid):
    for second in range(10, 20):
        assert heard.hear([(second, second, 8001), (second + 0.5, second - late_s, 6100, apid)]) == 8001
    assert heard.board.alarms() == []
    assert heard.messages[0].startswith("In a late packet: x is 6100")


@pytest.mark.parametrize(("apid", "first_s"), [(LOG, -3000), (LOG, -30), (LOG, 10), (1, -3000), (OTHER, -3000)])
def test_a_log_displaces_nothing_and_makes_nothing_younger(heard, apid, first_s):
    assert heard.hear([(10 + row / 10, first_s + row, 6100, apid) for row in range(40)]) == 8000
    assert heard.present.get("x").received_s == START_S + 9
    assert heard.board.alarms() == []


def test_a_log_of_the_hours_since_the_last_pass_is_not_the_present(heard):
    assert heard.hear([(9000 + row / 10, 100 + 10 * row, 6100) for row in range(50)]) == 8000
    assert heard.present.fresh("x", START_S + 9005) is None
    assert heard.hear([(9006, 9006, 7900)]) == 7900


def test_one_packet_from_the_future_does_not_freeze_the_present(heard):
    assert heard.hear([(10, 900_000, 8100), (11, 11, 8200)]) == 8200


def test_two_slow_beacons_that_keep_time_are_a_run(heard):
    assert heard.hear([(40, -500, 6100)]) == 8000
    assert heard.hear([(70, -470, 6200)]) == 6200


def test_a_value_known_only_from_a_log_is_as_old_as_the_log_says():
    listener = Listener()
    assert listener.hear([(0, -500, 1, LOG), (1, -900, 2, LOG)]) == 1
    assert listener.present.fresh("x", START_S + 1) is None


def test_a_value_goes_stale_by_the_ground_s_clock_whatever_the_onboard_one_says():
    listener = Listener()
    listener.hear([(second, second + 55, 1) for second in range(5)])
    assert [bool(listener.present.fresh("x", START_S + second)) for second in (4, 14, 15)] == [True, True, False]


def test_setting_the_ground_s_clock_back_makes_no_value_younger(heard):
    heard.present.set_back(3600)
    assert heard.present.fresh("x", START_S + 10 - 3600)
    assert not heard.present.fresh("x", START_S + 10)


def test_only_a_live_packet_gives_a_later_serial(heard):
    before = heard.present.serial
    heard.hear([(10, 3, 1), (10, 10, 1, LOG)])
    assert heard.present.get("x").serial <= before
    heard.hear([(11, 11, 1)])
    assert heard.present.get("x").serial > before


@pytest.mark.parametrize("seed", range(10))
def test_the_present_and_its_alarms_are_the_same_however_frames_are_batched(seed):
    chance, rows, step_s = random.Random(seed), [], 0
    for second in range(80):
        step_s += chance.choice([0] * 12 + [-40, 30, -900])
        late_s = chance.choice([0, 0, 0, 0, 7])
        rows.append((second, second + step_s - late_s, chance.randrange(6500, 8000), chance.choice([1, OTHER, LOG])))
    singly, together = (Listener(limits="critical = [7000, 8400]") for _ in range(2))
    singly.hear(rows)
    together.hear(rows, together=True)
    assert singly.present.get("x") == together.present.get("x")
    alarms = [[event for event in each.events if event.source == "alarm"] for each in (singly, together)]
    assert alarms[0] == alarms[1] != []

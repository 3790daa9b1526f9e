"""Two stations and a lossy spacecraft, driven at random, against a model of what the operator meant.

Each command has a `level` of its own, so that the bytes on the link say which request they came from.
"""

import itertools
import struct
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pytest
from heater_bench import ANSWERING, HeaterBench, MemoryDisk, packet
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from flinders.core.commanding.record import Release
from flinders.core.commanding.stack import Step
from flinders.core.errors import FlindersError
from flinders.core.telemetry.cadence import usual_gap_s
from flinders.core.telemetry.series import LEAST_FRESH_S

MISSION = (
    ANSWERING.replace('[time]\nparameter = "clock"\nepoch = "unix"\n', "")
    .replace('name = "clock"', 'name = "setting"')
    .replace('requires = ["temperature < 30"]', 'requires = ["temperature < 30"]\nverify = "setting == level"')
)
# Mostly the owner, since the other can do so little.
WHO = st.sampled_from(["owner", "owner", "owner", "other"])
NAMES = st.sampled_from(["heat", "burn"])
MOSTLY = st.sampled_from([True, True, True, False])
FATES = st.sampled_from(["answered", "answered", "answered", "lost", "answer lost", "answer late", "refused"])
MISHAPS = st.sampled_from(["nothing", "off", "hot", "leap", "set", "locked", "crash"])
WRITES = st.sampled_from(["claim", "take", "archive"])
# Left to chance alone, few commands would find everything in order, and the rules would seldom be put to the test.
THEN = st.tuples(st.sampled_from(["run", "busy", "wait"]), MOSTLY, FATES, WRITES, MISHAPS)
TALLY = Counter()
FRESH_WITH_NO_PERIOD_S = usual_gap_s(np.zeros(1))
PICK = st.integers(0, 5)


class Crash(BaseException):
    pass


@dataclass
class Intent:
    name: str
    release: Release | None  # None once it is cancelled.
    confirmed: bool = False
    expires_s: float | None = None
    after: int | None = None


class GroundStation(HeaterBench):
    """Its steady clock is apart from its UTC clock, which can step."""

    def __init__(self, world):
        self.world, self.switch_on, self.heard, self.longest_gap_s, self.seen = world, False, None, 0.0, -1
        super().__init__(world.disk, MemoryDisk(), MISSION)
        self.time_s = world.utc_s
        self.desk.follow_passes(lambda now_s: [world.contact])

    def elapsed_s(self):
        return self.world.steady_s

    def transmit(self, link, frame):
        self.world.uplink(self, frame)


class TwoStations(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.disk, self.utc_s, self.steady_s = MemoryDisk(), 1.7e9, 0.0
        self.contact, self.temperature, self.setting = (self.utc_s, self.utc_s + 600), 20, 0
        self.levels, self.intents = itertools.count(1), {}
        self.sent, self.ran, self.counters, self.called_not_sent = set(), set(), set(), set()
        self.fate, self.falling, self.late = "answered", [], []
        self.stations = [GroundStation(self), GroundStation(self)]
        self.switch("owner", True)
        self.beacon()

    def uplink(self, station, frame):
        counter, opcode, level = struct.unpack(">2xH2xBI", frame)
        intent = self.intents[level]
        assert opcode == {"heat": 2, "burn": 3}[intent.name]
        assert station.switch_on and station.link_state == "up" and station is self.station("owner")
        assert level not in self.sent and level not in self.called_not_sent and counter not in self.counters
        assert intent.release in (Release.NOW, Release.RISE, Release.AFTER)
        assert intent.release is not Release.RISE or self.contact[0] <= self.utc_s < self.contact[1]
        assert intent.release is not Release.AFTER or intent.after in self.ran
        assert intent.expires_s is None or self.utc_s < intent.expires_s
        if intent.name == "burn":
            assert intent.confirmed
        else:
            heard_s, temperature = station.heard
            allowed_s = 5 * station.longest_gap_s or FRESH_WITH_NO_PERIOD_S
            assert temperature < 30 and abs(self.utc_s - heard_s) <= max(LEAST_FRESH_S, allowed_s)
        self.sent.add(level)
        self.counters.add(counter)
        TALLY["sent"] += 1
        if self.fate not in ("lost", "refused"):
            self.ran.add(level)
            self.setting = level if intent.name == "heat" else self.setting
        answer = packet(10, struct.pack(">HB", counter & 0x3FFF, self.fate == "refused"))
        {"answered": self.falling, "refused": self.falling, "answer late": self.late}.get(self.fate, []).append(answer)
        if self.fate == "crash":
            raise Crash

    def station(self, who):
        return sorted(self.stations, key=lambda each: each.store is not self.disk.owner)[who == "other"]

    def beacon(self):
        for station in self.stations:
            if station.heard:
                station.longest_gap_s = max(station.longest_gap_s, abs(self.utc_s - station.heard[0]))
            station.heard = self.utc_s, self.temperature
            station.receive([*self.falling, packet(9, struct.pack(">IB", self.setting, self.temperature))])
        self.falling = []

    def pass_time(self, steady_s, utc_s):
        self.steady_s, self.utc_s = self.steady_s + steady_s, self.utc_s + utc_s
        for station in self.stations:
            station.time_s = self.utc_s

    def chosen(self, who, pick, count=1):
        queued = self.station(who).desk.queued()
        return queued[pick % len(queued) :][:count] if queued else []

    def stack_from(self, level):
        yield self.intents[level]
        for later, intent in self.intents.items():
            if intent.after == level:
                yield from self.stack_from(later)

    def step(self, station):
        try:
            station.desk.step()
        except Crash:
            self.replace(station)

    def carry_on(self, how, put_right, fate, write, mishap):
        if put_right and how != "wait":
            self.switch("owner", True)
            self.step_the_clock_or_change_the_sky(0, True, True)
            self.change_temperature(20)
        if how == "run":
            self.run(fate, 1, True)
        elif how == "busy":
            self.run_with_a_busy_store(write, mishap, fate == "answered")

    def replace(self, station):
        station.store.disown()
        if self.disk.owner is None:
            for intent in self.intents.values():
                intent.confirmed = False
                intent.release = Release.HAND if intent.release is Release.NOW else intent.release
            for other in self.stations:
                other.switch_on = False
        self.stations[self.stations.index(station)] = GroundStation(self)

    @rule(who=WHO, on=MOSTLY)
    def switch(self, who, on):
        station = self.station(who)
        station.desk.enable_transmit("radio" if on else None)
        station.switch_on = on

    @rule(
        who=WHO,
        name=NAMES,
        when=st.sampled_from([Release.NOW, Release.RISE, Release.HAND]),
        confirmed=MOSTLY,
        life_s=st.sampled_from([None, 3, 100]),
        then=THEN,
    )
    def send_or_queue(self, who, name, when, confirmed, life_s, then):
        level, expires_s = next(self.levels), life_s and self.utc_s + life_s
        with suppress(FlindersError):
            self.station(who).desk.enqueue(name, {"level": level}, when, confirmed=confirmed, expires_s=expires_s)
            assert who == "owner"
            self.intents[level] = Intent(name, when, confirmed and when is not Release.HAND, expires_s)
        self.carry_on(*then)

    @rule(names=st.lists(NAMES, min_size=2, max_size=3))
    def queue_stack(self, names):
        levels = {next(self.levels): name for name in names}
        with suppress(FlindersError):
            self.station("owner").desk.enqueue_stack(
                [Step(command=b, arguments={"level": a}) for a, b in levels.items()]
            )
            for before, level in itertools.pairwise([None, *levels]):
                self.intents[level] = Intent(levels[level], Release.AFTER if before else Release.HAND, after=before)

    @rule(who=WHO, pick=PICK, when=st.sampled_from([Release.NOW, Release.RISE]), confirmed=MOSTLY, then=THEN)
    def release(self, who, pick, when, confirmed, then):
        for record in self.chosen(who, pick):
            with suppress(FlindersError):
                self.station(who).desk.release(record.id, when, confirmed=confirmed)
                intent = self.intents[level := record.arguments["level"]]
                intent.release, intent.after = when, None
                for each in self.stack_from(level):
                    each.confirmed |= confirmed
        self.carry_on(*then)

    @rule(who=WHO, pick=PICK, count=st.integers(1, 2), cancel=st.booleans())
    def hold_or_cancel(self, who, pick, count, cancel):
        desk, records = self.station(who).desk, self.chosen(who, pick, count)
        levels = [record.arguments["level"] for record in records]
        with suppress(FlindersError):
            (desk.cancel_many if cancel else desk.hold_many)([record.id for record in records])
            reached = [each for level in levels for each in list(self.stack_from(level))[1:]]
            for level in levels:
                for each in self.stack_from(level):
                    each.confirmed = False
                if cancel or not any(self.intents[level] is each for each in reached):
                    self.intents[level].release, self.intents[level].after = None if cancel else Release.HAND, None

    @rule(who=WHO, pick=PICK, life_s=st.sampled_from([None, 0, 5]))
    def expire(self, who, pick, life_s):
        for record in self.chosen(who, pick):
            with suppress(FlindersError):
                self.station(who).desk.expire(record.id, expires_s := None if life_s is None else self.utc_s + life_s)
                self.intents[record.arguments["level"]].expires_s = expires_s

    @rule(fate=FATES, seconds=st.sampled_from([1, 1, 2, 20]), heard=MOSTLY)
    def run(self, fate, seconds, heard):
        self.fate = fate
        self.step(self.station("owner"))
        self.pass_time(seconds, seconds)
        if heard:
            self.falling, self.late = self.falling + self.late * (seconds > 1), self.late * (seconds == 1)
            self.beacon()
        for station in list(self.stations):
            self.step(station)

    @rule(write=WRITES, mishap=MISHAPS, late=st.booleans())
    def run_with_a_busy_store(self, write, mishap, late):
        def meanwhile():
            TALLY["mishaps in mid-write"] += 1
            if mishap == "off":
                self.switch("owner", False)
            elif mishap == "hot":
                self.change_temperature(90)
            elif mishap == "leap":
                self.pass_time(200, 200)
            elif mishap == "set":
                self.contact = (self.contact[0], self.utc_s)
            elif mishap == "crash" and not late:
                raise Crash

        self.fate = "crash" if mishap == "crash" else "answered"
        self.disk.hooks, self.disk.broken = {write: meanwhile}, {write, "remove"} if mishap == "locked" else set()
        self.step(self.station("owner"))
        self.disk.hooks, self.disk.broken = {}, set()

    @rule(temperature=st.sampled_from([20, 29, 30]))
    def change_temperature(self, temperature):
        self.temperature = temperature
        self.beacon()

    @rule(step_s=st.sampled_from([0, -40, 40, -3600, 3600]), new_pass=MOSTLY, link_up=MOSTLY)
    def step_the_clock_or_change_the_sky(self, step_s, new_pass, link_up):
        self.pass_time(0, step_s)
        self.contact = (self.utc_s, self.utc_s + 600) if new_pass else self.contact
        self.station("owner").link_state = "up" if link_up else "down"

    @rule(who=WHO, crash=st.booleans(), other_first=st.booleans(), on=MOSTLY)
    def restart(self, who, crash, other_first, on):
        station, other = self.station(who), self.station("other")
        if not crash:
            station.desk.close()
        self.replace(station)
        if who == "owner" and other_first:
            self.station("owner").desk.close()
            self.pass_time(1, 1)
            self.step(other)
            self.replace(self.station("other"))
        self.switch("owner", on)
        TALLY["restarts"] += 1

    @invariant()
    def there_is_one_owner_and_no_outcome_is_false(self):
        TALLY["steps"] += 1
        assert sum(station.desk.read_only is None for station in self.stations) == 1
        for station in self.stations:
            if station.seen == station.desk.revision:
                continue
            station.seen = station.desk.revision
            for record in station.desk.history():
                level = record.arguments["level"]
                if record.stage in ("accepted", "verified"):
                    assert level in self.ran
                elif record.stage == "rejected":
                    assert level in self.sent and level not in self.ran
                elif record.stage == "sent":
                    assert level in self.sent
                elif record.stage in ("not sent", "queued"):
                    assert level not in self.sent
                    self.called_not_sent |= {level} if record.settled else set()
                assert record.stage != "failed"

    def teardown(self):
        TALLY.update(f"ended {record.stage}" for record in self.disk.history.values())


@pytest.mark.parametrize("steps", [1000, pytest.param(100_000, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])])
def test_no_byte_leaves_against_the_rules_none_twice_and_no_outcome_is_false(steps):
    TALLY.clear()
    for round_number in itertools.count():
        machine = seed(round_number)(TwoStations)
        run_state_machine_as_test(
            machine, settings=settings(max_examples=20, stateful_step_count=100, derandomize=False)
        )
        if TALLY["steps"] >= steps:
            break
    print(dict(sorted(TALLY.items())))
    assert TALLY["sent"] > steps / 50 and TALLY["mishaps in mid-write"] and TALLY["restarts"]

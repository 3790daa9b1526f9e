"""What telemetry shows, after a command has gone, of whether it worked.

Unlike an answer, evidence does not name the command, so it may have another cause. Each of a command's checks is
followed by a `Clue`, which says how much it has seen. A new kind of evidence is a test in `dictionary.model`, a
subclass of `Clue`, and a case in `_clue_for`.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..dictionary.events import plain_line
from ..dictionary.expression import Expression
from ..dictionary.model import Check, Command, Meaning, PacketArrival, ValueChange
from ..dictionary.precision import value_text
from ..mission.mission import Mission
from ..mission.pipeline import Decoded, TimedBatch
from ..telemetry.onboard_events import OnboardEvent, events_in
from ..telemetry.present import Present, PresentValue, value_in
from .conditions import Conditions

_TICK_S = 1.0  # Many onboard clocks count whole seconds.
# A counter that falls has wrapped or been reset. It is taken to have wrapped if that is at most this many counts more
# than were awaited; fewer if it stands at zero, as it would after a reset.
_WRAP_SLACK, _WRAP_SLACK_AT_ZERO = 16, 3
_WARNINGS_KEPT = 3


class Support(IntEnum):
    """How far telemetry supports a check."""

    NONE = 0
    SHARED = 1  # Enough for one command, but not for all that await it.
    HOLDS = 2  # True, but perhaps not through this command.
    SHOWN = 3


class LivePacket(NamedTuple):
    """One live packet, with those of its values that are watched. `order` is its place in the batch."""

    order: int
    packet: str
    received_s: float
    values: dict[str, PresentValue]
    event: OnboardEvent | None = None


class Clue(ABC):
    """Follows one check of one command. `rivals` are clues of other commands that the same change could satisfy.

    `account` is what it has seen, in the spacecraft's own words where there are any.
    """

    def __init__(self, check: Check, names: Iterable[str]) -> None:
        self.check = check
        self.names = frozenset(names)
        self.support = Support.NONE
        self.was_heard = False
        self.account = ""
        self.rivals: list[Clue] = []

    @abstractmethod
    def start(self, before: Mapping[str, PresentValue]) -> None:
        """Takes values from before the command left. There may be several calls."""

    @abstractmethod
    def see(self, arrival: LivePacket, in_window: bool) -> None:
        """Takes a packet from after the command left."""

    @abstractmethod
    def share_with(self, rivals: list["Clue"]) -> None:
        """Meets the clues of the earlier commands that still wait."""

    @abstractmethod
    def accepted(self, after_a_lapse: bool) -> None:
        """The spacecraft has accepted the command; `after_a_lapse` if nothing was being watched meanwhile."""


class _State(Clue):
    """A condition. It is shown once it turns true; one that may have held before must go on holding."""

    def __init__(self, check: Check, test: Expression, conditions: Conditions) -> None:
        super().__init__(check, conditions.parameters(test))
        self._test, self._conditions = test, conditions
        self._values: dict[str, PresentValue] = {}
        self._awaited = set(self.names)
        self._was_false = False

    def start(self, before: Mapping[str, PresentValue]) -> None:
        self._values |= {name: before[name] for name in self.names & before.keys()}
        self._was_false = self._is_false(self._values)

    def see(self, arrival: LivePacket, in_window: bool) -> None:
        news = {name: arrival.values[name] for name in self.names & arrival.values.keys()}
        if self.support is Support.SHOWN or (self.names and not news):
            return
        self._values |= news
        holds = self._conditions.holds(self._test, self._values)
        self._was_false |= self._is_false(self._values)
        if in_window:
            self._awaited -= news.keys()
            if not self._awaited:
                self.was_heard = True
                self.support = Support.HOLDS if holds else Support.NONE
                if holds and self._was_false:
                    self._turn_true()

    def _turn_true(self) -> None:
        """One change that satisfies two commands shows neither to have run."""
        if sharers := [each for each in self.rivals if isinstance(each, _State) and each._would_turn(self._values)]:
            for each in (self, *sharers):
                each._was_false = False
        else:
            self.support = Support.SHOWN

    def _would_turn(self, values: Mapping[str, PresentValue]) -> bool:
        awaits_a_change = self._was_false and self.support is not Support.SHOWN
        return awaits_a_change and self._conditions.holds(self._test, {**self._values, **values})

    def _is_false(self, values: Mapping[str, PresentValue]) -> bool:
        """A value that is unheard or not a number leaves it open."""
        known = all(name in values and values[name].value == values[name].value for name in self.names)
        return known and not self._conditions.holds(self._test, values)

    def share_with(self, rivals: list[Clue]) -> None:
        for rival in rivals:
            if isinstance(rival, _State) and (rival.names <= self.names or self.names <= rival.names):
                self.rivals.append(rival)
                rival.rivals.append(self)

    def accepted(self, after_a_lapse: bool) -> None:
        self._was_false &= not after_a_lapse
        # What merely held was seen before the command ran.
        if self.support is not Support.SHOWN:
            self.support, self._awaited, self.was_heard = Support.NONE, set(self.names), False


class _Tally(Clue):
    """Something that commands add to. Of several that await one tally, none is shown until it covers them all."""

    def __init__(self, check: Check, names: Iterable[str], subject: object, own: float) -> None:
        super().__init__(check, names)
        self._subject, self._own = subject, own
        self._count = 0.0
        self._needed = own

    def _reach(self, count: float) -> None:
        self.was_heard = True
        self._count = max(self._count, count)
        slack = 0 if isinstance(count, int) else 1e-6 * self._own
        if self._count > 0 and self._count >= self._own - slack:
            self.support = max(self.support, Support.SHOWN if self._count >= self._needed - slack else Support.SHARED)

    def share_with(self, rivals: list[Clue]) -> None:
        same = [rival for rival in rivals if isinstance(rival, _Tally) and rival._subject == self._subject]
        waiting = [rival for rival in same if rival.support is not Support.SHOWN]
        self._needed += max((rival._needed - rival._count for rival in waiting), default=0)
        for rival in waiting:
            rival._needed += self._own

    def accepted(self, after_a_lapse: bool) -> None:
        if after_a_lapse:
            self._needed = math.inf


class _Reply(_Tally):
    """A packet or an event. Commands contend for it only if they await the very same one."""

    def __init__(self, check: Check, test: PacketArrival, conditions: Conditions) -> None:
        names, given = (conditions.parameters(test.where), conditions.given(test.where)) if test.where else ((), {})
        super().__init__(check, names, (test, given), 1)
        self._test, self._conditions = test, conditions

    def start(self, before: Mapping[str, PresentValue]) -> None:
        pass

    def see(self, arrival: LivePacket, in_window: bool) -> None:
        if not in_window or arrival.packet != self._test.packet:
            return
        if self._test.where is None or self._conditions.holds(self._test.where, arrival.values):
            self._reach(self._count + 1)
            shown = [f"{name} {value_text(arrival.values[name].value)}" for name in sorted(self.names)]
            if arrival.event:
                self.account = _quoted(arrival.event)
            elif shown:
                self.account = plain_line(f"It answered with {', '.join(shown)}.")


class _Change(_Tally):
    """A value that moves by at least so much. A whole number wraps in its own width."""

    def __init__(self, check: Check, test: ValueChange, mission: Mission) -> None:
        super().__init__(check, [test.parameter], (test.parameter, test.change < 0), abs(test.change))
        self._test = test
        self._first: float | None = None
        parameter = mission.dictionary.parameters.get(test.parameter)
        self._modulus = parameter.encoding.modulus if parameter and parameter.encoding else None
        if parameter and parameter.calibration:
            self._modulus = None

    def start(self, before: Mapping[str, PresentValue]) -> None:
        if (number := self._number(before)) is not None:
            self._first = number

    def see(self, arrival: LivePacket, in_window: bool) -> None:
        if (number := self._number(arrival.values)) is None:
            return
        if self._first is None:
            self._first = number
        elif in_window:
            self._reach(self._moved(self._first, number))
            if self.check.meaning == "rejected":
                self.account = f"{self._test.parameter} went from {value_text(self._first)} to {value_text(number)}."

    def _number(self, values: Mapping[str, PresentValue]) -> float | None:
        given = values.get(self._test.parameter)
        number = given and (given.raw if isinstance(given.value, str) else given.value)
        return number if isinstance(number, int | float) and math.isfinite(number) else None

    def _moved(self, first: float, number: float) -> float:
        if not self._test.change:
            return abs(number - first)
        moved = number - first if self._test.change > 0 else first - number
        if self._modulus is None:
            return moved
        if moved >= 0:
            # Nearly a whole turn is a value from just before the last wrap.
            return moved if moved <= max(self._needed, self._modulus * 3 // 4) else 0
        moved += self._modulus
        slack = min(_WRAP_SLACK if number else _WRAP_SLACK_AT_ZERO, self._modulus // 4)
        return moved if moved <= self._needed + slack else 0


def _quoted(event: OnboardEvent) -> str:
    return f'It reported "{event.message}".'


def _clue_for(check: Check, conditions: Conditions, mission: Mission) -> Clue:
    match check.test:
        case PacketArrival():
            return _Reply(check, check.test, conditions)
        case ValueChange():
            return _Change(check, check.test, mission)
        case _:
            return _State(check, check.test, conditions)


class Evidence:
    """The clues of one command. Make it just before the command leaves, at `sent_s` by the station's clock."""

    def __init__(self, conditions: Conditions, mission: Mission, sent_s: float, rivals: Iterable["Evidence"]) -> None:
        checks = [check for check in conditions.command.checks if conditions.applies(check.only_if)]
        self.clues = [_clue_for(check, conditions, mission) for check in checks]
        self.names = {name for clue in self.clues for name in clue.names}
        self._sent_s = sent_s
        self._warnings: deque[str] = deque(maxlen=_WARNINGS_KEPT)
        self._before = {name: value for name in self.names if (value := conditions.present.fresh(name, sent_s))}
        earlier = [clue for rival in rivals for clue in rival.clues]
        for clue in self.clues:
            clue.start(self._before)
            clue.share_with([rival for rival in earlier if rival.check.meaning == clue.check.meaning])

    def see(self, arrival: LivePacket, since_release_s: float, since_acceptance_s: float) -> None:
        """Takes a live packet. The times place it in each check's window."""
        is_older = arrival.received_s < self._sent_s or any(map(self._was_made_before, arrival.values.items()))
        if arrival.event and arrival.event.severity != "info" and not is_older:
            self._warnings.append(_quoted(arrival.event))
        for clue in self.clues:
            check = clue.check
            if is_older:
                clue.start(arrival.values)
            else:
                waited_s = since_release_s if check.from_release else since_acceptance_s
                clue.see(arrival, check.start_s <= waited_s <= check.stop_s)

    def accepted(self, after_a_lapse: bool) -> None:
        for clue in self.clues:
            clue.accepted(after_a_lapse)

    def close(self) -> None:
        """The command is settled, so it no longer contends with others."""
        for clue in self.clues:
            while clue.rivals:
                clue.rivals.pop().rivals.remove(clue)

    def support(self, meaning: Meaning) -> list[Support]:
        """How far each check with this meaning is supported."""
        return [clue.support for clue in self.clues if clue.check.meaning == meaning]

    def shows_refusal(self) -> bool:
        """An error counter that rose beside the sign of success may have counted something else."""
        shown = [clue for clue in self.clues if clue.check.meaning == "rejected" and clue.support is Support.SHOWN]
        is_opposed = Support.SHOWN in self.support("verified")
        return any(isinstance(clue, _Reply) or not is_opposed for clue in shown)

    def account(self, meaning: Meaning) -> list[str]:
        """What the checks with this meaning have seen, as sentences."""
        return [clue.account for clue in self.clues if clue.check.meaning == meaning and clue.support and clue.account]

    def warnings(self) -> list[str]:
        """The last onboard warnings since the command left, as sentences. They may be about something else."""
        return list(self._warnings)

    def speaks_against_success(self) -> bool:
        """Whether telemetry has been heard that does not show the effect."""
        return any(clue.was_heard and clue.support is Support.NONE for clue in self.clues if not clue.check.is_failure)

    def _was_made_before(self, item: tuple[str, PresentValue]) -> bool:
        """By the onboard clock as it ran when the command left. A time from before that was known is a step of it."""
        name, value = item
        before = self._before.get(name)
        return before is not None and 0 < value.time_s - before.time_s < self._sent_s - before.received_s - _TICK_S


def live_arrivals(
    decoded: Decoded, names: Collection[str], received_s: Floats, mission: Mission, present: Present
) -> Iterator[LivePacket]:
    """The packets that `present` has just taken in as live: none of a stored log, and no late one."""
    for batch in decoded.batches:
        carried = [name for name in names if name in batch.values]
        live = np.full(len(batch.index), batch.name not in mission.spec.time.stored_packets)
        # Records of every kind share their time, and come in no order.
        own = [name for name in batch.values if name != mission.dictionary.time_parameter]
        for name in carried or own[-1:]:
            live &= present.live_rows(batch, name)
        events = events_in(mission, batch)
        for row in np.flatnonzero(live).tolist():
            at_s = float(received_s[batch.index[row]])
            values = {name: _value(batch, row, name, at_s, mission) for name in carried}
            yield LivePacket(int(batch.order[row]), batch.name, at_s, values, events[row] if events else None)


def _value(batch: TimedBatch, row: int, name: str, received_s: float, mission: Mission) -> PresentValue:
    """What the present value was while this packet was the newest."""
    return PresentValue(*value_in(batch, row, name, mission), float(batch.time_s[row]), received_s, math.inf, 0)


def watched(command: Command, mission: Mission) -> list[str]:
    """The parameters to hear before sending: a change can be seen only from a known value."""
    names = {name for check in command.checks for name in check.names}
    names.add(getattr(mission.spec.commanding.acknowledgement, "last_accepted", None) or "")
    return sorted(names & mission.dictionary.parameters.keys())

"""The alarms now standing. One stays on the board until its cause has gone and an operator has acknowledged it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

from ..telemetry.events import Event


class Level(IntEnum):
    """How grave an alarm is."""

    WARNING = 1
    CRITICAL = 2


@dataclass(frozen=True)
class Alarm:
    """`level` is the worst since it was raised, and `message` the latest. `active` is False once the cause has gone."""

    key: str
    level: Level
    message: str
    raised_s: float
    active: bool = True
    acknowledged: bool = False


class AlarmBoard:
    """Safe to use from any thread. `raised_count` grows with each alarm that needs attention."""

    def __init__(self, log: Callable[[Event], None]) -> None:
        self.revision = 0
        self.raised_count = 0
        self._log = log
        self._alarms: dict[str, Alarm] = {}
        self._cause_levels: dict[str, Level] = {}
        self._lock = threading.RLock()

    def alarms(self) -> list[Alarm]:
        """The most pressing first."""
        with self._lock:
            alarms = list(self._alarms.values())
        return sorted(alarms, key=lambda alarm: (-alarm.level, alarm.acknowledged, not alarm.active, -alarm.raised_s))

    def worst(self) -> Alarm | None:
        return next(iter(self.alarms()), None)

    def trip(self, key: str, level: Level, message: str, time_s: float, source: str = "alarm") -> None:
        """May be called for as long as the cause lasts, and the alarm's text follows.

        It is news, and leaves an event from `source`, whenever the cause comes, comes back or gets worse.
        With no `source` there is no event.
        """
        with self._lock:
            standing = self._alarms.get(key)
            is_news = not standing or not standing.active or level > self._cause_levels[key]
            self._cause_levels[key] = level
            text = f"{message} It was critical earlier." if standing and level < standing.level else message
            if standing and not is_news:
                if text != standing.message:
                    self._set(replace(standing, message=text))
                return
            self._set(Alarm(key, max(level, standing.level) if standing else level, text, time_s))
            self.raised_count += 1
        if source:
            self._log(Event(time_s, "critical" if level is Level.CRITICAL else "warning", source, message))

    def clear(self, key: str) -> None:
        """The cause has gone."""
        with self._lock:
            if (standing := self._alarms.get(key)) and standing.active:
                self._set(replace(standing, active=False))

    def update(self, group: str, causes: Mapping[str, tuple[Level, str]], time_s: float) -> None:
        """States all the present causes of one group: any other alarm of that group is cleared."""
        for name, (level, message) in causes.items():
            self.trip(f"{group}:{name}", level, message, time_s)
        for alarm in self.alarms():
            alarm_group, _, name = alarm.key.partition(":")
            if alarm_group == group and name not in causes:
                self.clear(alarm.key)

    def acknowledge(self, key: str, time_s: float) -> None:
        with self._lock:
            standing = self._alarms.get(key)
            if not standing or standing.acknowledged:
                return
            self._set(replace(standing, acknowledged=True))
        self._log(Event(time_s, "info", "alarm", f"Acknowledged: {standing.message}"))

    def _set(self, alarm: Alarm) -> None:
        if alarm.acknowledged and not alarm.active:
            del self._alarms[alarm.key], self._cause_levels[alarm.key]
        else:
            self._alarms[alarm.key] = alarm
        self.revision += 1

"""Runs commanding and alarms beside a live station, on a thread of their own."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.alarms.board import AlarmBoard, Level
from ..core.alarms.contact import ContactWatch
from ..core.alarms.limits import LimitWatch
from ..core.alarms.watches import actuator_causes, station_causes
from ..core.commanding.desk import CommandDesk
from ..core.commanding.record import CommandRecord
from ..core.commanding.stack import parse_stack
from ..core.commanding.store import UnsavedQueue
from ..core.mission.pipeline import Decoded
from ..core.protocol.frames import Frames
from ..drivers.command_store import CommandStore
from ..drivers.files.text import read_text
from ..drivers.keys import load_key

if TYPE_CHECKING:
    from .station.station import Station

_STEP_S = 0.05
_WATCH_S = 0.25


class Operations:
    """Close it before its station.

    `keep_queue` joins the mission's queue on the disk. Without it, and always on the built-in simulator, the queue
    ends with the station: a rehearsal's commands must never meet a real link.
    """

    def __init__(self, station: Station, keep_queue: bool = True) -> None:
        self._station = station
        name = station.mission.name
        store = CommandStore(name)
        kept = keep_queue and station.status().kind == "LIVE"
        self.desk = CommandDesk(station, store, store if kept else UnsavedQueue(), lambda: load_key(name))
        self.alarms = AlarmBoard(station.log)
        self._limits = LimitWatch(station.mission, self.alarms, station.log)
        self._contact = ContactWatch(self.alarms, station.log, self.desk.records)
        self._closing = False
        station.subscribe(self._observe)
        self._thread = threading.Thread(target=self._run, name="operations", daemon=True)
        self._thread.start()

    def set_passes(self, passes: Iterable[tuple[float, float]]) -> None:
        """Rise and set times, for commands that go at rise, the silence alarm and the pass summary."""
        self.desk.passes = [(aos_s, los_s) for aos_s, los_s in passes]

    def queue_stack(self, path: Path) -> list[CommandRecord]:
        return self.desk.enqueue_stack(parse_stack(read_text(path), self._station.mission, str(path)))

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            self._thread.join()
            self.desk.close()

    def _observe(self, frames: Frames, decoded: Decoded) -> None:
        if self._limits.mission is not self._station.mission:
            self._limits = LimitWatch(self._station.mission, self.alarms, self._station.log)
        self._limits.observe(frames.received_s, decoded)
        self.desk.observe(frames, decoded)

    def _run(self) -> None:
        watched_at_s = 0.0
        while not self._closing:
            revision = self.desk.revision
            try:
                self.desk.step()
                if time.monotonic() - watched_at_s > _WATCH_S:
                    watched_at_s = time.monotonic()
                    self._watch()
            except Exception as error:  # Alarms that stopped in silence would be worse than any fault in them.
                message = f"Commanding or alarms failed, which is a fault in Flinders: {error!r}"
                self.alarms.trip("operations", Level.CRITICAL, message, self._station.now_s())
            self.desk.wait_for_change(revision, _STEP_S)

    def _watch(self) -> None:
        station = self._station
        status, now_s = station.status(), station.now_s()
        self.alarms.update("station", station_causes(status), now_s)
        self.alarms.update("actuator", actuator_causes(station.mission, station.telemetry), now_s)
        self._contact.check(status, now_s, self.desk.passes)

"""Runs commanding, alarms and the watches beside a live station, on threads of their own."""

from __future__ import annotations

import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.alarms.board import AlarmBoard, Level
from ...core.alarms.causes import actuator_causes, station_causes
from ...core.alarms.contact import ContactWatch
from ...core.alarms.limits import LimitWatch
from ...core.commanding.desk import CommandDesk
from ...core.commanding.record import CommandRecord, history_from
from ...core.commanding.stack import parse_stack
from ...core.commanding.store import DeskStores, UnsavedQueue
from ...core.failures import log_fault
from ...core.mission.pipeline import Decoded
from ...core.protocol.frames import Frames
from ...drivers.command_store import CommandStore
from ...drivers.files.text import read_text
from ...drivers.keys import load_key
from .diagnosing import LiveDiagnosis

if TYPE_CHECKING:
    from ...core.analysis.passes.schedule import Schedule
    from .station import Station

_STEP_S = 0.05
_WATCH_S = 0.25


class Operations:
    """Close it before its station.

    `keep_queue` joins the mission's queue on the disk: that of flight, or that of rehearsals once the link proves to
    lead to a simulator. Without it, and always on the built-in simulator, the queue ends with the station.
    """

    def __init__(self, station: Station, keep_queue: bool = True, has_window: bool = False) -> None:
        self._station = station
        name, on_links = station.mission.name, station.status().kind == "LIVE"
        flight, rehearsal = CommandStore(name), CommandStore(name, rehearsal=True)
        kept = keep_queue and on_links
        self.desk = CommandDesk(
            station,
            flight,
            flight if kept else UnsavedQueue(),
            lambda: load_key(name),
            past=flight,
            rehearsal=DeskStores(rehearsal, rehearsal if kept else UnsavedQueue(), rehearsal if on_links else None),
            archived=history_from(station.command_records()),
        )
        self.is_tracking = False
        """Whether the operator has asked for the antenna to track. It outlasts a reload of the mission file."""
        self.alarms = AlarmBoard(station.log)
        self._limits = LimitWatch(station.mission, self.alarms, station.log, station.present)
        self._contact = ContactWatch(self.alarms, station.log, self.desk.records)
        self.diagnosis = LiveDiagnosis(station, self.alarms, in_worker=has_window)
        self._closing = False
        station.subscribe(self._observe)
        self._thread = threading.Thread(target=self._run, name="operations", daemon=True)
        self._thread.start()

    def follow_schedule(self, schedule: Schedule | None) -> None:
        """Takes rise and set times from it, for commands that go at rise, the silence alarm and the pass summary."""
        self.desk.follow_passes(schedule.contacts if schedule else lambda now_s: ())
        if schedule:
            self.diagnosis.elements = schedule.elements

    def queue_stack(self, path: Path) -> list[CommandRecord]:
        return self.desk.enqueue_stack(parse_stack(read_text(path), self._station.mission, str(path)))

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            self._thread.join()
            self.diagnosis.close()
            self.desk.close()

    def _observe(self, frames: Frames, decoded: Decoded) -> None:
        if self._limits.mission is not self._station.mission:
            self._limits = LimitWatch(self._station.mission, self.alarms, self._station.log, self._station.present)
        self._limits.observe(frames.received_s, decoded)
        self.desk.observe(frames, decoded)

    def _run(self) -> None:
        watched_at_s = 0.0
        while not self._closing:
            revision = self.desk.revision
            try:
                self.desk.is_listening = self._station.is_listening(self.desk.transmit_link)
                self.desk.step()
                if time.monotonic() - watched_at_s > _WATCH_S:
                    watched_at_s = time.monotonic()
                    self._watch()
            except Exception as error:  # Alarms that stopped in silence would be worse than any fault in them.
                log_fault(error, "Commanding or alarms failed")
                message = f"Commanding or alarms failed, which is a fault in Flinders: {error!r}"
                self.alarms.trip("operations", Level.CRITICAL, message, self._station.now_s())
            self.desk.wait_for_change(revision, _STEP_S)

    def _watch(self) -> None:
        station = self._station
        status, now_s = station.status(), station.now_s()
        self.alarms.update("station", station_causes(status), now_s)
        if status.frames:  # Until then the latest values are those of an earlier run, from the archive.
            self.alarms.update("actuator", actuator_causes(station.mission, station.telemetry), now_s)
        self._contact.check(status, now_s, self.desk.passes)

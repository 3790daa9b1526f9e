import queue
from contextlib import closing

import pytest
import serial

from flinders.app.station import receiver
from flinders.app.station.faults import Faults
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.links.opening import open_link, serve_link


@pytest.mark.parametrize(("options", "raised"), [("", False), ("?dtr=0", False), ("?dtr=1", True)])
def test_dtr_is_raised_only_when_asked_and_rts_never(monkeypatch, options, raised):
    lines = []
    monkeypatch.setattr(serial.Serial, "open", lambda port: lines.append((port.dtr, port.rts)))
    open_link(f"serial:board{options}")
    assert lines == [(raised, False)]


def test_a_silent_port_gets_one_hint_and_no_fault(monkeypatch):
    monkeypatch.setattr(receiver, "_SILENT_AFTER_S", 0.0)
    events, frames = queue.Queue(), queue.Queue()
    faults = Faults(lambda *event: events.put(event))
    with closing(serve_link("pty")) as board, closing(receiver.Receiver(board.name)) as listening:
        listening.start(load_mission("snap1"), faults, lambda *heard: frames.put(heard))
        severity, _, message = events.get(timeout=60)
        board.write(b"\xc0\x00beacon\xc0")
        frames.get(timeout=60)
    assert (severity, "dtr=1" in message, events.empty(), faults.current()) == ("info", True, True, {})

"""The window's forms, through the example missions, to stacks that we did not write."""

import sched
import socket
import struct
import threading
from functools import reduce
from operator import xor
from pathlib import Path

import pytest
from puslib.packet import PusTcPacket
from puslib.parameter import Int16Parameter
from puslib.process import Process
from puslib.services.error_codes import CommonErrorCode
from PySide6.QtCore import Qt

from flinders.app.window.sources import open_live
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.command.quick_forms import QuickForms

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
PATIENCE_MS = 60_000


class PusStack:
    """puslib's own services behind a UDP port. Its function 2 sets a wheel's speed, up to 5,000 rpm."""

    def __init__(self, port):
        self.rpm, self._port = 0, port
        self._process = Process(0x65, self, sched.scheduler(), function_management=True, test=True)
        self._process.function(2, [Int16Parameter])(self._set_wheel)

    def serve(self):
        while (heard := self._port.recvfrom(2000))[0]:
            self._ground = heard[1]
            self._process.forward(PusTcPacket.deserialize(heard[0]))

    def write(self, packet):
        self._port.sendto(packet.serialize(), self._ground)

    def _set_wheel(self, rpm):
        if abs(rpm) > 5000:
            return CommonErrorCode.ILLEGAL_APP_DATA
        self.rpm = rpm
        return True


@pytest.fixture
def port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        yield port


@pytest.fixture
def stack(port):
    stack = PusStack(port)
    (thread := threading.Thread(target=stack.serve, daemon=True)).start()
    yield stack
    port.sendto(b"", port.getsockname())
    thread.join()


@pytest.fixture
def command_workspace(open_window, port, tmp_path, qtbot):
    """Opens a window on a mission, with transmit on, and gives its role forms and its history."""

    def show(mission):
        link = f"udp://127.0.0.1:0?uplink=127.0.0.1:{port.getsockname()[1]}"
        window = open_window(open_live([link], load_mission(mission), tmp_path / "pass.flinders"))
        window.show_workspace("monitor")
        quick = window.findChild(QuickForms)
        window.show_workspace("command")
        history = next(each for each in window.page.workspaces.current.docks if each.title == "Command history")
        quick.switch.enabled.click()
        return quick.forms, history

    return show


def send(qtbot, form, entries):
    for entry, text in entries:
        entry.selectAll()
        qtbot.keyClicks(entry, text)
    qtbot.waitUntil(lambda: form.refresh() or form.send_button.isEnabled(), timeout=PATIENCE_MS)
    qtbot.mouseClick(form.send_button, Qt.MouseButton.LeftButton)


def test_puslib_runs_one_setpoint_from_the_wheel_form_and_refuses_another(stack, command_workspace, qtbot):
    forms, history = command_workspace(EXAMPLES / "pus.toml")
    form = forms["wheel_setpoint"]

    def shows(*words):
        history.refresh()
        rows = [" ".join(history.model.cells(row).texts).lower() for row in range(len(history.model.rows))]
        assert any(all(word in row for word in words) for row in rows), rows

    send(qtbot, form, [(form.rpm[0], "-300")])
    qtbot.waitUntil(lambda: shows("speed=-300", "verified"), timeout=PATIENCE_MS)
    assert stack.rpm == -300
    send(qtbot, form, [(form.rpm[0], "9000")])
    qtbot.waitUntil(lambda: shows("speed=9000", "rejected", "failure code 5"), timeout=PATIENCE_MS)
    assert stack.rpm == -300


def test_the_bias_form_makes_a_cfs_command(port, command_workspace, qtbot, tmp_path):
    (path := tmp_path / "cfs.toml").write_text(
        (EXAMPLES / "cfs.toml").read_text("utf-8")
        + """
[dictionary.commands.BIAS]
apid = 0x90
header = { function_code = 3 }
arguments = [{ name = "x", type = "float32" }, { name = "y", type = "float32" }, { name = "z", type = "float32" }]
[command_roles]
rod_bias = { command = "BIAS", arguments = ["x", "y", "z"] }
"""
    )
    form = command_workspace(path)[0]["rod_bias"]
    send(qtbot, form, zip(form.biases, ("0.5", "-1", "2"), strict=True))
    port.settimeout(PATIENCE_MS / 1000)
    sent = port.recv(99)
    assert (sent[:2].hex(), sent[6], sent[8:]) == ("1890", 3, struct.pack("<3f", 0.5, -1, 2))
    assert reduce(xor, sent) == 0xFF

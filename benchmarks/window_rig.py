"""What the window's benchmarks share: a real window on a TCP link, and SNAP-1 frames to send it."""

import os
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from flinders.app.window.launch import report_qt_message
from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_live
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.mission.mission import Mission
from flinders.core.protocol.framing import to_stream, wrap

START_S = 981_590_400.0
SIZE = (1920, 1080)


def application() -> QApplication:
    """On the display if there is one; otherwise Qt paints the same pixels into memory."""
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    qInstallMessageHandler(report_qt_message)
    running = QApplication.instance()
    return running if isinstance(running, QApplication) else QApplication([])


def attitude_packets(mission: Mission, first: int, count: int) -> list[bytes]:
    """One a second, with noisy curves in every plotted series."""
    times_s = START_S + np.arange(first, first + count, dtype=float)
    random = np.random.default_rng(first)
    columns = {"time_s": times_s, "adcs_mode": 3, "q_w": 1.0, "propellant": 0.03, "wheel_setpoint": -2700}
    sizes = {"mag_x": 3e4, "mag_y": 3e4, "mag_z": 3e4, "roll": 9, "pitch": 2, "yaw": 7, "wheel_rpm": 2e3}
    sizes |= {f"{name}_{axis}": size for name, size in (("rate", 0.05), ("rod", 3)) for axis in "xyz"}
    for phase, (name, size) in enumerate(sizes.items()):
        columns[name] = size * (np.sin(times_s / 950 + phase) + random.normal(0, 0.02, count))
    return list(encode_packets(mission.dictionary, "attitude", columns, first))


def kiss_frames(mission: Mission, first: int, count: int) -> list[bytes]:
    framing, packets = mission.spec.framing, attitude_packets(mission, first, count)
    return [to_stream(framing, wrap(framing, packet), START_S + first + n) for n, packet in enumerate(packets)]


def run_until(done: Callable[[], bool], most_s: float = 600, every_ms: int = 10) -> None:
    deadline_s = time.monotonic() + most_s
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: (done() or time.monotonic() > deadline_s) and loop.quit())
    timer.start(every_ms)
    loop.exec()


@contextmanager
def live_window(mission: Mission) -> Iterator[tuple[MainWindow, socket.socket]]:
    """The Monitor workspace, archiving to a scratch folder, and the far end of its link."""
    application()
    with tempfile.TemporaryDirectory() as home, socket.create_server(("127.0.0.1", 0)) as server:
        os.environ["FLINDERS_HOME"] = home
        window = MainWindow()
        window.resize(*SIZE)
        window.show_source(open_live([f"tcp://127.0.0.1:{server.getsockname()[1]}"], mission))
        window.show()
        with server.accept()[0] as modem:
            modem.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            run_until(lambda: False, 1.5)
            try:
                yield window, modem
            finally:
                window.close()

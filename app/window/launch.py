"""Starts Qt and runs the window until it is closed, or until it has had its picture taken."""

import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import FlindersError, InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from .feed import Feed
    from .main_window import MainWindow

_FIRST_FRAME_WAIT_S = 10.0
_SETTLE_S = 0.8
_LIBRARIES = (
    "Check the display, and Qt's system libraries: `python run.py` in Flinders' source names any that are missing."
)


@dataclass(frozen=True)
class Look:
    """How the window opens. With `screenshot` it draws itself, saves that picture and ends."""

    screenshot: Path | None = None
    size: tuple[int, int] | None = None
    theme: str | None = None
    workspace: str = "monitor"


def open_welcome() -> None:
    run_window(None, Look())


def run_window(open_feed: "Callable[[], Feed] | None", look: Look) -> None:
    """The feed is opened first, so that bad input is reported in the terminal and no window flashes up."""
    _choose_platform(look)
    with ExitStack() as stack:
        # Starting makes only objects that stay, so looking for garbage among them would be wasted.
        gc.disable()
        stack.callback(gc.enable)
        feed = stack.enter_context(closing(open_feed())) if open_feed else None
        application = _start_qt()
        from ..settings import Settings
        from .main_window import MainWindow

        window = MainWindow(Settings(read_only=look.screenshot is not None), look.theme)
        stack.callback(window.close)
        if size := look.size or (look.screenshot and (1366, 768)):
            window.resize(*size)
        if feed:
            window.show_feed(feed, look.workspace)
        else:
            window.show_welcome()
        if window.stage and look.workspace not in (names := window.stage.deck.names):
            raise InputError(
                f"there is no {look.workspace} workspace here. There are {', '.join(names)}.", "--workspace"
            )
        window.show()
        gc.enable()
        if look.screenshot:
            _take_picture(window, look.screenshot)
        else:
            _run_until_closed(application, window)


def _choose_platform(look: Look) -> None:
    """Qt ends the process, with no way to catch it, if it finds no display."""
    names = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    if sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names):
        return
    if look.screenshot is None:
        raise FlindersError(
            "There is no display to open a window on. Add --screenshot picture.png to demo, live or replay to draw it "
            "to a file, or use record, decode or simulate, which need no window."
        )
    os.environ["QT_QPA_PLATFORM"] = "offscreen"


def _start_qt() -> "QApplication":
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise FlindersError(f"Qt could not be loaded ({error}). {_LIBRARIES}") from None
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    complaints: list[str] = []

    def on_message(kind: QtMsgType, context: object, message: str) -> None:
        complaints.append(message)
        if kind == QtMsgType.QtFatalMsg:
            print(
                f"flinders: Qt could not open a window ({complaints[0].strip()}). {_LIBRARIES}",
                file=sys.stderr,
                flush=True,
            )
            os._exit(2)

    qInstallMessageHandler(on_message)
    application = QApplication(["flinders"])
    qInstallMessageHandler(print_unless_noise if application.platformName() == "offscreen" else None)
    application.setApplicationName("Flinders")
    application.setDesktopFileName("flinders")
    return application


def print_unless_noise(kind: object, context: object, message: str) -> None:
    """With no display, Qt remarks on each thing that only a real window can do."""
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def _run_until_closed(application: "QApplication", window: "MainWindow") -> None:
    from PySide6.QtCore import QTimer

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window, window.close))
    # Python handles a signal only when it next runs, which on the welcome page could be never.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(250)
    application.exec()


def _take_picture(window: "MainWindow", path: Path) -> None:
    from .export import save_picture

    if stage := window.stage:
        _wait(lambda: not stage.is_preparing)
        if (simulator := stage.feed.simulator) and simulator.status().state == "failed":
            raise FlindersError(simulator.status().message)
        _wait(lambda: stage.feed.source.status().frames > 0, _FIRST_FRAME_WAIT_S)
        _wait(lambda: not stage.deck.attach_next())
    _wait(lambda: False, _SETTLE_S)
    save_picture(window, path)


def _wait(done: Callable[[], bool], most_s: float = math.inf) -> None:
    from PySide6.QtCore import QEventLoop, QTimer

    deadline_s = time.monotonic() + most_s
    loop = QEventLoop()
    while not done() and time.monotonic() < deadline_s:
        QTimer.singleShot(50, loop.quit)
        loop.exec()

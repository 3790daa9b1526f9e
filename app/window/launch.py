"""Starts Qt and runs the window until it is closed, or until it has had its picture taken."""

import builtins
import gc
import logging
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
from ...core.failures import LOG

if TYPE_CHECKING:
    from PySide6.QtCore import QtMsgType
    from PySide6.QtWidgets import QApplication

    from .main_window import MainWindow
    from .sources import OpenedSource

_FIRST_FRAME_WAIT_S = 10.0
_FIRST_PICTURE_S = 0.5  # It has the window's thread to itself for this long.
_SETTLE_S = 0.8
_PRECOMPILE_AFTER_MS = 3000
_PICTURE_SIZE = (1366, 768)


@dataclass(frozen=True)
class WindowOptions:
    """How the window opens. With `screenshot` it draws itself, saves that picture and ends."""

    screenshot: Path | None = None
    size: tuple[int, int] | None = None
    theme: str | None = None
    workspace: str = "monitor"
    page: str = ""


def open_welcome() -> None:
    """Runs the window on its welcome page, until it is closed."""
    run_window(None, WindowOptions())


def run_window(open_source: "Callable[[], OpenedSource] | None", options: WindowOptions) -> None:
    """The source is opened first, so that bad input is reported in the terminal and no window flashes up."""
    _choose_platform(options)
    with ExitStack() as stack:
        # Starting makes only objects that stay, so looking for garbage among them would be wasted.
        gc.disable()
        stack.callback(gc.enable)
        opened = stack.enter_context(closing(open_source())) if open_source else None
        application = _start_qt()
        from ...drivers.files.settings import Settings
        from .main_window import MainWindow

        size = options.size or (_PICTURE_SIZE if options.screenshot else None)
        window = MainWindow(Settings(read_only=options.screenshot is not None), options.theme, size)
        stack.callback(window.close)
        if opened:
            window.show_source(opened, options.workspace)
        else:
            window.show_welcome()
        if window.page and options.workspace not in (names := window.page.workspaces.names):
            raise InputError(
                f"there is no {options.workspace} workspace here. There are {', '.join(names)}.", "--workspace"
            )
        if window.page and options.page:
            window.page.context.pages.choose(options.page)
        window.show()
        window.attach_from_s = time.monotonic() + _FIRST_PICTURE_S
        gc.freeze()  # With the next line, this makes all that there is old, or it would be searched at once.
        gc.unfreeze()
        gc.enable()
        if options.screenshot:
            _take_picture(window, options.screenshot)
        else:
            _run_until_closed(application, window)


def _choose_platform(options: WindowOptions) -> None:
    """Qt ends the process, with no way to catch it, if it finds no display."""
    names = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    if sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names):
        return
    if options.screenshot is None:
        raise FlindersError(
            "There is no display to open a window on. Add --screenshot picture.png to demo, live or replay to draw it "
            "to a file, or use record, decode or simulate, which need no window."
        )
    os.environ["QT_QPA_PLATFORM"] = "offscreen"


def _start_qt() -> "QApplication":
    plain_import = builtins.__import__
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise FlindersError(f"Qt could not be loaded. {_why_not(str(error), on_screen=False)}") from None
    # PySide would read the source of every later import, to look for its `__feature__`, which we do not use.
    builtins.__import__ = plain_import
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    complaints: list[str] = []

    def on_message(kind: QtMsgType, context: object, message: str) -> None:
        complaints.append(message)
        if kind == QtMsgType.QtFatalMsg:
            # Whichever library its X11 plug-in lacks, and with no X server too, Qt blames xcb-cursor.
            complaint = next(each for each in complaints if "xcb-cursor" not in each or each is message)
            why = _why_not(complaint, on_screen=any("xcb" in each for each in complaints))
            print(f"flinders: Qt could not open a window. {why}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(on_message)
    application = QApplication(["flinders"])
    qInstallMessageHandler(report_qt_message)
    application.setApplicationName("Flinders")
    application.setDesktopFileName("flinders")
    return application


def _why_not(complaint: str, on_screen: bool) -> str:
    from ...drivers.qt_libraries import missing_libraries

    if sys.platform == "linux" and (absent := missing_libraries(on_screen)):
        return (
            f"It needs system libraries that are missing: {', '.join(absent)}. "
            f"On Debian or Ubuntu, run: sudo apt-get install {' '.join(absent.values())}"
        )
    return f"It said: {complaint.strip().rstrip('.')}.{' Check the display.' * on_screen}"


def report_qt_message(kind: "QtMsgType", context: object, message: str) -> None:
    """Logs Qt's errors, and prints its remarks but for those on what only a real display can do."""
    if kind.name in ("QtCriticalMsg", "QtFatalMsg"):
        LOG.error("Qt: %s", message)
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


class _FaultFlag(logging.Handler):
    """Notes that something has been logged, on whichever thread."""

    raised = False

    def emit(self, record: logging.LogRecord) -> None:
        self.raised = True


def stop_signals() -> list[signal.Signals]:
    """Those that end a station in good order: Ctrl+C, a kill, and its terminal closing, unless under `nohup`."""
    hangup = getattr(signal, "SIGHUP", None)
    heeded = [hangup] if hangup and signal.getsignal(hangup) is not signal.SIG_IGN else []
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def _run_until_closed(application: "QApplication", window: "MainWindow") -> None:
    from PySide6.QtCore import QTimer

    from ..offline.precompile import precompiling

    for number in stop_signals():
        signal.signal(number, lambda *_: QTimer.singleShot(0, window, window.close))
    fault = _FaultFlag()

    def beat() -> None:
        if fault.raised:
            fault.raised = False
            window.notify("Flinders met a fault. Help > Show the log has the details.")

    # Python also handles a signal only when it next runs, which on the welcome page could otherwise be never.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(beat)
    heartbeat.start(250)
    LOG.addHandler(fault)
    with ExitStack() as stack:
        stack.callback(LOG.removeHandler, fault)
        QTimer.singleShot(_PRECOMPILE_AFTER_MS, heartbeat, lambda: stack.enter_context(precompiling()))
        application.exec()


def _take_picture(window: "MainWindow", path: Path) -> None:
    from .export import save_picture

    if page := window.page:
        _wait(lambda: not page.is_preparing)
        if (simulator := page.opened.simulator) and simulator.status().state == "failed":
            raise FlindersError(simulator.status().message)
        _wait(lambda: _has_a_frame(page.opened), _FIRST_FRAME_WAIT_S)
        _wait(lambda: not page.workspaces.attach_next())
    _wait(lambda: False, _SETTLE_S)
    save_picture(window, path)


def _has_a_frame(opened: "OpenedSource") -> bool:
    """A simulator greets a new link with a frame of its truth, which draws nothing."""
    greetings = 1 if opened.operations and opened.operations.desk.is_rehearsal else 0
    return opened.source.status().frames > greetings


def _wait(done: Callable[[], bool], most_s: float = math.inf) -> None:
    from PySide6.QtCore import QEventLoop, QTimer

    deadline_s = time.monotonic() + most_s
    loop = QEventLoop()
    while not done() and time.monotonic() < deadline_s:
        QTimer.singleShot(50, loop.quit)
        loop.exec()

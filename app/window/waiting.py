"""Reads a recording away from the window's thread, with progress and a way to cancel."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from ...widgets.text import plain_label
from ..station.opening import Progress
from .failures import contained
from .feed import Feed

_STEPS = 1000


class Loading(QProgressDialog):
    def __init__(
        self,
        parent: QWidget,
        name: str,
        read: Callable[[Progress], Feed],
        opened: Callable[[Feed], object],
        failed: Callable[[str], object],
    ) -> None:
        super().__init__(parent, minimumDuration=400, maximum=_STEPS, autoReset=False)
        self.setWindowTitle("Opening")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setLabel(plain_label(f"Reading {name}…"))
        self._opened, self._failed = opened, failed
        self._fraction, self._abandoned = 0.0, False
        self.canceled.connect(self.abandon)
        worker = ThreadPoolExecutor(1, "loading")
        self._reading = worker.submit(read, self._report)
        worker.shutdown(wait=False)
        self._poll = QTimer(self, interval=30)
        self._poll.timeout.connect(self._check)
        self._poll.start()

    def abandon(self) -> None:
        if self._poll.isActive():
            self._abandoned = True
            self._finish()
            self._reading.add_done_callback(_discard)

    def _report(self, fraction: float, message: str) -> None:
        if self._abandoned:
            raise CancelledError
        self._fraction = fraction

    def _check(self) -> None:
        if not self._reading.done():
            self.setValue(round(self._fraction * _STEPS))
            return
        self._finish()
        with contained(self._failed):
            self._opened(self._reading.result())

    def _finish(self) -> None:
        self._poll.stop()
        self.reset()
        self.deleteLater()


def _discard(reading: Future[Feed]) -> None:
    if reading.exception() is None:
        reading.result().close()

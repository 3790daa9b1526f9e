"""Does slow work away from the window's thread, with progress and a way to cancel. Panels go on being drawn."""

from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from ...widgets.text import plain_label
from ..station.opening import Progress
from .failures import contained

_STEPS = 1000

_Result = TypeVar("_Result")


class Waiting(QProgressDialog, Generic[_Result]):
    """It shows only if the work is slow. Once it is cancelled, `work` ends at its next report of progress.

    `done` and `failed` are called on the window's thread. `discard` is given a result that came too late.
    """

    def __init__(
        self,
        parent: QWidget,
        text: str,
        work: Callable[[Progress], _Result],
        done: Callable[[_Result], object],
        failed: Callable[[str], object],
        discard: Callable[[_Result], object] = lambda result: None,
    ) -> None:
        super().__init__(parent, minimumDuration=400, maximum=_STEPS, autoReset=False)
        self.setWindowTitle("Flinders")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setLabel(plain_label(text))
        self._done, self._failed, self._discard = done, failed, discard
        self._fraction, self._abandoned = 0.0, False
        self.canceled.connect(self.abandon)
        worker = ThreadPoolExecutor(1, "waiting")
        self._work = worker.submit(work, self._report)
        worker.shutdown(wait=False)
        self._poll = QTimer(self, interval=30)
        self._poll.timeout.connect(self._check)
        self._poll.start()

    def abandon(self) -> None:
        if self._poll.isActive():
            self._abandoned, discard = True, self._discard
            self._finish()
            self._work.add_done_callback(lambda work: work.exception() or discard(work.result()))

    def _report(self, fraction: float, message: str) -> None:
        if self._abandoned:
            raise CancelledError
        self._fraction = fraction

    def _check(self) -> None:
        if not self._work.done():
            self.setValue(round(self._fraction * _STEPS))
            return
        self._finish()
        with contained(self._failed):
            self._done(self._work.result())

    def _finish(self) -> None:
        self._poll.stop()
        self.reset()
        self.deleteLater()


def abandon_all(parent: QWidget) -> None:
    for waiting in parent.findChildren(Waiting):
        waiting.abandon()

"""The one runner of slow work in the window, and the dialog that shows its progress."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QVBoxLayout, QWidget

from ...core.failures import contained, is_fault, log_fault
from .text import plain_label

ReportProgress = Callable[[float, str], None]
_Result = TypeVar("_Result")

_POLL_MS = 30
_UNNOTICED_MS = 400
_LONGEST_STOP_S = 3.0
_BAR_STEPS = 1000


class _Run:
    """One piece of work on its thread. It touches nothing of Qt's."""

    def __init__(self, work: Callable[[ReportProgress], object]) -> None:
        self.fraction, self.message = 0.0, ""
        self.cancelled = False
        self.outlived_source = False
        self.outcome: Future[Any] = Future()
        self.thread = threading.Thread(target=self._do, args=(work,), name="background task", daemon=True)
        self.thread.start()

    def cancel(self, discard: Callable[[Any], object] | None) -> None:
        def tidy(outcome: Future[Any]) -> None:
            if (error := outcome.exception()) is None:
                if discard:
                    discard(outcome.result())
            elif is_fault(error) and not isinstance(error, CancelledError) and not self.outlived_source:
                log_fault(error, "Fault in cancelled work")

        self.cancelled = True
        self.outcome.add_done_callback(tidy)

    def _do(self, work: Callable[[ReportProgress], object]) -> None:
        try:
            self.outcome.set_result(work(self._report))
        except Exception as error:  # It is raised again on the window's thread.
            self.outcome.set_exception(error)

    def _report(self, fraction: float, message: str = "") -> None:
        if self.cancelled:
            raise CancelledError
        self.fraction, self.message = fraction, message


class BackgroundTask(QObject):
    """Runs one piece of work at a time on a thread: starting another cancels the one before.

    `failed` is given a sentence for the operator, on the window's thread. Work that needs the interpreter for long
    should call `drivers.jobs.run_in_process`. Call `stop_tasks` before deleting `owner`.
    """

    ended = Signal()

    def __init__(self, owner: QObject, failed: Callable[[str], object]) -> None:
        super().__init__(owner)
        self.failed = failed
        self._run: _Run | None = None
        self._cancelled: list[_Run] = []
        self._done: Callable[[Any], object] | None = None
        self._discard: Callable[[Any], object] | None = None
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._collect)

    @property
    def progress(self) -> float | None:
        """From 0 to 1, or None while there is nothing to wait for."""
        return self._run.fraction if self._run else None

    @property
    def message(self) -> str:
        """What the work says that it is doing."""
        return self._run.message if self._run else ""

    def start(
        self,
        work: Callable[[ReportProgress], _Result],
        done: Callable[[_Result], object],
        discard: Callable[[_Result], object] | None = None,
    ) -> None:
        """Calls `work(progress)`, and then `done(result)` on the window's thread.

        Cancelled work ends at its next report of progress; `discard` is given a result that came too late.
        """
        self.cancel()
        self._run, self._done, self._discard = _Run(work), done, discard
        self._poll.start()

    def cancel(self) -> None:
        """Returns at once. Neither `done` nor `failed` will be called."""
        if run := self._run:
            run.cancel(self._discard)
            self._cancelled = [each for each in (*self._cancelled, run) if each.thread.is_alive()]
            self._end()

    def wait_for_cancelled(self, deadline_s: float) -> None:
        """Waits until cancelled work has ended, or `time.monotonic()` is `deadline_s`."""
        for run in self._cancelled:
            run.thread.join(max(deadline_s - time.monotonic(), 0))
            run.outlived_source = run.thread.is_alive()  # What it reads is about to close, so it may well fail.

    def _collect(self) -> None:
        run, done = self._run, self._done
        if run and done and run.outcome.done():
            self._end()
            with contained(self.failed):
                done(run.outcome.result())

    def _end(self) -> None:
        self._run = self._done = self._discard = None
        self._poll.stop()
        self.ended.emit()


def stop_tasks(owner: QObject) -> None:
    """Cancels every task of `owner` and its descendants, and gives their threads a moment to end."""
    tasks, deadline_s = list(owner.findChildren(BackgroundTask)), time.monotonic() + _LONGEST_STOP_S
    for task in tasks:
        task.cancel()
    for task in tasks:
        task.wait_for_cancelled(deadline_s)


class ProgressDialog(QDialog):
    """Appears if the work that `task` has just started proves slow, offers to cancel it, and goes when it ends."""

    def __init__(self, parent: QWidget, text: str, task: BackgroundTask) -> None:
        super().__init__(parent)
        self.setWindowTitle("Flinders")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setMinimumWidth(360)
        self._task = task
        self._bar = QProgressBar(maximum=0, textVisible=False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(text), self._bar, buttons):
            layout.addWidget(widget)
        self._timer = QTimer(self, interval=_UNNOTICED_MS)
        self._timer.timeout.connect(self._show_progress)
        self._timer.start()
        self.rejected.connect(task.cancel)
        task.ended.connect(self._go)

    def _show_progress(self) -> None:
        if fraction := self._task.progress:
            self._bar.setMaximum(_BAR_STEPS)
            self._bar.setValue(round(fraction * _BAR_STEPS))
        self._timer.setInterval(_POLL_MS)
        self.show()

    def _go(self) -> None:
        self._timer.stop()
        self.hide()
        self.deleteLater()

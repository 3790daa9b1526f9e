"""One background job at a time for a panel, and the dialog that asks for its file."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from ...core.errors import FlindersError
from ...drivers.jobs import Job
from .context import WindowContext
from .failures import explain


class Errand:
    """Starting another cancels the one before. `done` and `failed` are called on the window's thread."""

    def __init__(self, context: WindowContext, failed: Callable[[str], object]) -> None:
        self._failed = failed
        self._done: Callable[[Any], object] = lambda result: None
        self._job: Job[Any] | None = None
        self._gathering: tuple[Callable[..., object], list[object]] | None = None
        context.on_tick(self._poll)
        context.on_close(self.cancel)

    @property
    def progress(self) -> float | None:
        """None while there is nothing to wait for."""
        return self._job.progress if self._job else 0.0 if self._gathering else None

    @property
    def message(self) -> str:
        """What the job says that it is doing."""
        return self._job.message if self._job else ""

    def start(self, done: Callable[[Any], object], function: Callable[..., object], argument: object) -> None:
        self.cancel()
        self._done, self._job = done, Job(function, argument)

    def gather_and_start(
        self, done: Callable[[Any], object], function: Callable[..., object], gather: Callable[[], object]
    ) -> None:
        """For an argument that is slow to get and must be got in this process: `gather` runs on a thread."""
        self.cancel()
        gathered: list[object] = []
        self._done, self._gathering = done, (function, gathered)

        def work() -> None:
            try:
                gathered.append(gather())
            except Exception as error:
                gathered.append(error)

        threading.Thread(target=work, name="errand", daemon=True).start()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = self._gathering = None

    def _poll(self) -> None:
        if self._gathering and self._gathering[1]:
            (function, (argument,)), self._gathering = self._gathering, None
            if isinstance(argument, Exception):
                self._failed(explain(argument))
            else:
                self._job = Job(function, argument)
        if (job := self._job) and job.done:
            self._job = None
            try:
                self._done(job.result())
            except FlindersError as error:
                self._failed(str(error))


def ask_to_open(parent: QWidget, title: str, kinds: str, chosen: Callable[[Path], object]) -> None:
    """Returns at once, so that the window goes on being redrawn."""
    dialog = QFileDialog(parent, title, "", kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda path: chosen(Path(path)))
    dialog.open()

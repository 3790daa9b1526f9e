"""Asks for files to open and save, and saves what a panel or the window shows as a picture or a table."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageWriter
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from ...core.errors import FlindersError, InputError
from ...core.failures import explain
from ...drivers.files.writing import replacing, write_file
from ...widgets.shared.background import BackgroundTask, ProgressDialog, ReportProgress
from ...widgets.shared.panel import Panel, SampleTable
from ...widgets.shared.text import main_window_of, show_error, show_notice
from ...widgets.shared.theme import colour

_PICTURE_KINDS = {".png": b"png", ".jpg": b"jpg", ".jpeg": b"jpg"}


def save_picture(widget: QWidget, path: Path, scale: float = 1) -> None:
    """Draws the widget to a PNG or JPEG file. Raises `InputError` for another suffix, or if it cannot be written."""
    if (kind := _PICTURE_KINDS.get(path.suffix.lower())) is None:
        raise InputError("a picture's name must end in .png or .jpg.", str(path))
    ratio = max(scale, widget.devicePixelRatioF())
    image = QImage(widget.size() * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(colour("surface"))
    widget.render(image)
    # Through memory, so that a failure to write comes with its cause.
    encoded = QBuffer()
    QImageWriter(encoded, kind).write(image)
    write_file(path, bytes(encoded.data().data()))


def save_table(panel: Panel, path: Path) -> None:
    """Returns at once. If it fails or is cancelled, what was at `path` stays."""
    from ...drivers.files.tables.csv_writer import write_rows

    if (table := panel.table()) is None:
        return
    header, rows = table.header, table.rows if isinstance(table, SampleTable) else list(table.rows)

    def watched(progress: ReportProgress) -> Iterator[Sequence[object]]:
        for row in rows:
            progress(0.0, "")
            yield row

    def write(progress: ReportProgress) -> None:
        with replacing(path) as draft:
            write_rows(draft, header, watched(progress))

    save_in_background(main_window_of(panel), path, write)


def save_in_background(owner: QWidget, path: Path, write: Callable[[ReportProgress], object]) -> None:
    """Starts `write`, shows its progress if it is slow, and says how it went."""
    task = BackgroundTask(owner, partial(show_error, owner, "Not saved"))
    task.start(write, lambda _: show_notice(owner, f"Saved {path}"))
    ProgressDialog(owner, f"Saving {path.name}…", task)
    task.ended.connect(task.deleteLater)


def ask_to_open(
    parent: QWidget, title: str, kinds: str, chosen: Callable[[Path], object], folder: str = "", is_folder: bool = False
) -> None:
    """Returns at once, so that the window goes on being redrawn."""
    dialog = QFileDialog(parent, title, folder, kinds)
    dialog.setFileMode(QFileDialog.FileMode.Directory if is_folder else QFileDialog.FileMode.ExistingFile)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda path: chosen(Path(path)))
    dialog.open()


def ask_where(parent: QWidget, title: str, suffix: str, chosen: Callable[[Path], object]) -> None:
    """`title` suggests the file's name."""
    name = re.sub(r"\W+", "-", title.lower()).strip("-") or "flinders"
    dialog = QFileDialog(parent, f"Save {title}", f"{name}.{suffix}", f"{suffix.upper()} (*.{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda path: chosen(Path(path)))
    dialog.open()


def ask_and_save(parent: QWidget, title: str, suffix: str, save: Callable[[Path], object]) -> None:
    """For a `save` that is quick: asks where, calls it, and says how it went."""

    def chosen(path: Path) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            save(path)
        except (OSError, FlindersError) as error:
            show_error(parent, "Not saved", explain(error))
        else:
            show_notice(parent, f"Saved {path}")
        finally:
            QApplication.restoreOverrideCursor()

    ask_where(parent, title, suffix, chosen)

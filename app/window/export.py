"""Saves what a panel or the window shows, as a picture or as a table."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageWriter
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from ...core.errors import FlindersError, InputError
from ...widgets.panel import Panel
from ...widgets.text import show_error, show_notice
from ...widgets.theme import colour
from .failures import explain

_PICTURE_KINDS = {".png": b"png", ".jpg": b"jpg", ".jpeg": b"jpg"}


def save_picture(widget: QWidget, path: Path, scale: float = 1) -> None:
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
    path.write_bytes(encoded.data().data())


def save_table(panel: Panel, path: Path) -> None:
    from ...drivers.files.csv_writer import write_rows

    if table := panel.table():
        write_rows(path, *table)


def ask_and_save(parent: QWidget, title: str, suffix: str, save: Callable[[Path], object]) -> None:
    """Asks where, then calls `save`. `title` suggests the file's name."""
    name = re.sub(r"\W+", "-", title.lower()).strip("-") or "flinders"
    dialog = QFileDialog(parent, f"Save {title}", f"{name}.{suffix}", f"{suffix.upper()} (*.{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def chosen(path: str) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            save(Path(path))
        except (OSError, FlindersError) as error:
            show_error(parent, "Not saved", explain(error))
        else:
            show_notice(parent, f"Saved {path}")
        finally:
            QApplication.restoreOverrideCursor()

    dialog.fileSelected.connect(chosen)
    dialog.open()

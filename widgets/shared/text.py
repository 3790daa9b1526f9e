"""Words and numbers for display. Qt guesses that text with tags is markup; through these it stays text."""

import html
import math
import re
from numbers import Integral

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMainWindow, QMessageBox, QWidget

from ...core.utc import plain_utc

NO_VALUE = "—"
_NOTICE_MS = 12_000
_LAST_PRINTABLE_S = 253402300799.0


def plain_label(text: str = "", tone: str = "", *, wrap: bool = False, bold: bool = False, scale: float = 1) -> QLabel:
    """A label that never reads its text as markup. `tone`: muted, accent, good, warning, critical, x, y or z."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("tone", tone)
    if bold or scale != 1:
        font = label.font()
        font.setBold(bold)
        font.setPointSizeF(font.pointSizeF() * scale)
        label.setFont(font)
    return label


def set_tone(widget: QWidget, tone: str) -> None:
    """Colours a label; makes a button the main one ("accent") or a dangerous one, or an entry wrong ("critical")."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def say(label: QLabel, text: str, tone: str = "muted") -> None:
    """A label with nothing to say takes no room."""
    label.setText(text)
    label.setVisible(bool(text))
    set_tone(label, tone)


def plain_tooltip(text: str) -> str:
    """What to give `setToolTip` so that `text` shows as it is."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def plain_caption(text: str) -> str:
    """What to give a tab, button or menu item, where a single & would mark a shortcut."""
    return text.replace("&", "&&")


def show_error(parent: QWidget | None, title: str, message: str) -> QMessageBox:
    """Opens a message box and returns at once."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(message)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def main_window_of(widget: QWidget) -> QWidget:
    """Unlike `QWidget.window`, it looks past a floating panel or a dialog."""
    while (parent := widget.parentWidget()) is not None:
        widget = parent
    return widget


def show_notice(widget: QWidget, message: str) -> None:
    """Shows a passing message at the foot of the main window that `widget` belongs to."""
    if isinstance(window := main_window_of(widget), QMainWindow):
        window.statusBar().showMessage(message, _NOTICE_MS)


def format_value(value: object, digits: int = 5) -> str:
    """A reading to `digits` significant figures. Whole numbers keep every digit, and text is unchanged."""
    if value is None:
        return NO_VALUE
    if isinstance(value, bytes):
        return value.hex(" ")
    if isinstance(value, str) or not hasattr(value, "__float__"):
        return str(value)
    if isinstance(value, Integral):
        return str(int(value)).replace("-", "−")
    number = float(value)
    if math.isfinite(number) and abs(number) < 1e15 and (number.is_integer() or abs(number) >= 10 ** (digits - 1)):
        return str(round(number)).replace("-", "−")
    return f"{number:.{digits}g}".replace("-", "−")


def with_minus_signs(text: str) -> str:
    """The text with a true minus before each negative number. Dates, names and options keep their hyphens."""
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)


def format_duration(seconds: float) -> str:
    """`0.4 s`, `12 s`, `3 min 05 s`, `2 h 10 min`, `4.5 d`."""
    if not math.isfinite(seconds):
        return NO_VALUE
    whole = round(abs(seconds))
    if abs(seconds) < 9.95:
        return f"{abs(seconds):.1f} s"
    if whole < 60:
        return f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60:02} s"
    if whole < 172800:
        return f"{whole // 3600} h {whole // 60 % 60:02} min"
    return f"{whole / 86400:.1f} d"


def format_time(time_s: float | None, decimals: int = 0, *, date: bool = True) -> str:
    """`2001-02-14 06:00:00`, in UTC."""
    if time_s is None or not abs(time_s) < _LAST_PRINTABLE_S or time_s < -6e10:
        return NO_VALUE
    text = plain_utc(time_s, decimals)
    return text if date else text[11:]


def format_days(start_s: float, end_s: float) -> str:
    """`2001-02-14`, or `2001-02-14 to 2001-02-15`."""
    first, last = (format_time(time_s)[:10] for time_s in (start_s, end_s))
    return first if first == last else f"{first} to {last}"

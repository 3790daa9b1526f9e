"""Room for a message that comes and goes."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLabel

from ..shared.text import plain_tooltip, set_tone


class MessageArea(QLabel):
    """Asks for `lines` of text whatever it says, so that nothing near it moves. Its tooltip has the whole message."""

    def __init__(self, lines: int = 2) -> None:
        super().__init__()
        self._lines = lines
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)

    def say(self, text: str, tone: str = "muted") -> None:
        if text != self.text():
            self.setText(text)
            self.setToolTip(plain_tooltip(text))
        set_tone(self, tone)

    def heightForWidth(self, width: int) -> int:
        return self._lines * self.fontMetrics().lineSpacing() + 2

    def sizeHint(self) -> QSize:
        return QSize(0, self.heightForWidth(0))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

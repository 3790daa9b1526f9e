"""A line across the window for what the operator should read now: a hint, progress, or a problem."""

from collections.abc import Callable

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QToolButton, QWidget

from ..shared.text import plain_caption, plain_label, set_tone
from ..shared.theme import colour


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._tone = "accent"
        self._action: Callable[[], object] | None = None
        self._heading = plain_label(bold=True)
        self.label = plain_label(wrap=True)
        self.button = QPushButton()
        self.button.clicked.connect(self._act)
        self._busy = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._busy.setFixedSize(160, 8)
        close = QToolButton()
        close.setText("✕")
        close.setToolTip("Dismiss")
        close.clicked.connect(self.hide)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 2, 4, 2)
        row.setSpacing(10)
        for widget in (self._heading, self.label, self._busy, self.button, close):
            row.addWidget(widget, int(widget is self.label))
        self.hide()

    @property
    def heading(self) -> str:
        """Empty once it has been dismissed."""
        return "" if self.isHidden() else self._heading.text()

    def announce(
        self,
        heading: str,
        text: str,
        tone: str = "accent",
        *,
        busy: bool = False,
        action: tuple[str, Callable[[], object]] | None = None,
    ) -> None:
        self._tone = tone
        self._heading.setText(heading)
        set_tone(self._heading, tone)
        self.label.setText(text if len(text) < 600 else text[:600] + "…")
        self._busy.setVisible(busy)
        caption, self._action = action or ("", None)
        self.button.setText(plain_caption(caption))
        self.button.setVisible(action is not None)
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(self._tone, 0.13))
            painter.fillRect(0, 0, 3, self.height(), colour(self._tone))

    def _act(self) -> None:
        if self._action:
            self._action()

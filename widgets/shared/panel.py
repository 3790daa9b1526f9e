"""The base of every dockable panel."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QStackedLayout, QTableView, QVBoxLayout, QWidget

from .text import plain_label


class PanelTable(NamedTuple):
    """What a panel's "Save table" writes."""

    header: list[str]
    rows: Iterable[Sequence[object]]


class SampleTable(PanelTable):
    """Its rows come from telemetry alone. They may be millions, so they are drawn on another thread."""


class Panel(QWidget):
    """Put widgets in the layout `body`, and override `refresh`.

    The dock adds the title, scroll bars when space is short, and a menu with the panel's `actions()`,
    "Save picture" and "Save table". A widget given as `header` sits beside the title.
    """

    def __init__(self, title: str, *, margin: int = 8, header: QWidget | None = None) -> None:
        super().__init__()
        self.title = title
        self.header = header
        self.setAccessibleName(title)
        content = QWidget(self)  # With no parent, the stack would show it as a window, which takes the keyboard.
        self.body = QVBoxLayout(content)
        self.body.setContentsMargins(margin, margin, margin, margin)
        self.body.setSpacing(6 if margin else 0)
        self._message = plain_label(tone="muted", wrap=True)
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._message.setMargin(8)
        self._pages = QStackedLayout()
        self._pages.addWidget(content)
        self._pages.addWidget(self._message)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.setSpacing(0)
        if header is not None:
            outer.addWidget(header)
        outer.addLayout(self._pages, 1)

    def refresh(self) -> None:
        """Called 20 or more times a second while the panel is visible: return early when nothing has changed."""

    def heightForWidth(self, width: int) -> int:
        # A scroll area takes this as the least height, while Qt's own answer is the preferred one.
        return max(self.body.minimumHeightForWidth(width), 0)

    @property
    def message(self) -> str:
        return self._message.text()

    def show_message(self, text: str) -> None:
        """Replaces the content with the reason why there is nothing to show. Empty text brings it back."""
        self._message.setText(text)
        self._pages.setCurrentIndex(1 if text else 0)

    def reveal(self) -> None:
        """Brings the panel to the front of its workspace, opening it again if it was closed."""
        widget = self.parentWidget()
        while widget is not None and not isinstance(widget, QDockWidget):
            widget = widget.parentWidget()
        if widget is not None:
            widget.show()
            widget.raise_()

    def table(self) -> PanelTable | None:
        """What "Save table" writes: unless overridden, the first table that the panel shows."""
        view = next((view for view in self.findChildren(QTableView) if view.isVisibleTo(self)), None)
        if view is None or (model := view.model()) is None:
            return None
        columns = [column for column in range(model.columnCount()) if not view.isColumnHidden(column)]
        header = [str(model.headerData(column, Qt.Orientation.Horizontal) or "") for column in columns]
        rows = ([_cell(model.index(row, column).data()) for column in columns] for row in range(model.rowCount()))
        return PanelTable(header, rows)


def _cell(shown: object) -> object:
    """A displayed number goes back to being a number, so that a spreadsheet can use it."""
    if not isinstance(shown, str):
        return "" if shown is None else shown
    text = shown.replace("−", "-")
    for kind in (int, float):
        try:
            return kind(text) if str(kind(text)) == text or "." in text else shown
        except ValueError:
            continue
    return shown

"""The row above a page: a tab for each page, and the buttons that add to it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QTabBar, QToolButton, QWidget

from ...core.pages.building import KIND_TITLES
from ..monitor.parameter_drag import ParameterDrop
from ..shared.text import plain_caption


class PageBar(QWidget):
    """`panel_wanted` gives a kind of panel, and the parameters that were dropped on its button, if any."""

    page_chosen = Signal(str)
    panel_wanted = Signal(str, list)

    def __init__(self) -> None:
        super().__init__()
        self._titles: list[str] = []
        self.tabs = QTabBar(expanding=False)
        self.tabs.setAccessibleName("Pages")
        self.tabs.currentChanged.connect(lambda index: self.page_chosen.emit(self._titles[index]))
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(4, 0, 6, 0)
        self._row.setSpacing(2)
        self._row.addWidget(self.tabs, 1)
        self.buttons: dict[str, QToolButton] = {}
        for kind, title in KIND_TITLES.items():
            button = self.buttons[kind] = self._add_button(f"+ {title}")
            button.setToolTip("Adds a panel with the parameters that are selected, or that you drop here")
            button.clicked.connect(partial(self._ask_for, kind))
            ParameterDrop(button, partial(self.panel_wanted.emit, kind))
        self.panel_menu, self.page_menu = self._add_menu("+ Panel ▾"), self._add_menu("Page ▾")

    def show_pages(self, titles: Sequence[str], current: str) -> None:
        with QSignalBlocker(self.tabs):
            if list(titles) != self._titles:
                self._titles = list(titles)
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for title in titles:
                    self.tabs.addTab(plain_caption(title))
            self.tabs.setCurrentIndex(self._titles.index(current))

    def _ask_for(self, kind: str) -> None:
        self.panel_wanted.emit(kind, [])

    def _add_button(self, text: str) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        self._row.addWidget(button)
        return button

    def _add_menu(self, text: str) -> QMenu:
        button, menu = self._add_button(text), QMenu(self)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(menu)
        return menu

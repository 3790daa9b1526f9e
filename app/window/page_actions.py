"""What the menus hand to a source's page."""

from typing import NamedTuple

from PySide6.QtGui import QAction


class PageActions(NamedTuple):
    """The window's actions that a page shows as buttons. They outlive it."""

    follow: QAction
    show_all: QAction
    truth: QAction
    play: QAction
    transport: list[QAction]
    new_mission: QAction
    between_passes: list[QAction]

"""A tool button for one of the window's actions, which outlive the button."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton


def action_button(action: QAction) -> QToolButton:
    """Returns a button that shows and triggers `action`, and leaves it to its present owner."""
    owner, button = action.parent(), QToolButton()
    button.setDefaultAction(action)
    # PySide has just made the button the action's owner, and would declare the action deleted along with it.
    action.setParent(owner)
    return button

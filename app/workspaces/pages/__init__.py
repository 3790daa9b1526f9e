"""The Pages workspace. `editor` shows and changes the current page, and `parameters` acts for the parameter tree."""

from ...window.context import WindowContext
from ...window.workspace import Workspace


def build(context: WindowContext) -> Workspace:
    """One workspace, whose panels are those of whichever page is current."""
    from .editor import PageEditor

    return PageEditor(context).workspace

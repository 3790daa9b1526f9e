"""The shell: the main window, its menus and docks, and what it shares with its workspaces.

Start at `main_window.py`. It shows the welcome page, or a `SourcePage` on one of `sources.py`'s three kinds of source.
`workspace.py` has the table of workspaces, and `context.py` all that they may know.
"""

# Before Qt, which loads the system's expat. A Python with a newer one of its own, as conda's has, then reads no XML.
import pyexpat  # noqa: F401

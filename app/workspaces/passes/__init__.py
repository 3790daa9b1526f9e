"""The Passes workspace. `layout` places its panels, and `pass_watch` follows passes whichever workspace is on show."""

from .layout import attach, build

__all__ = ["attach", "build"]

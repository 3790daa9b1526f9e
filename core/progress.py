"""How long work tells of its progress."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the share that is done, from 0 to 1, and what is being done. It may raise, to stop the work."""


def unwatched(fraction: float, message: str) -> None:
    """The `Progress` of work that nobody watches."""

"""The errors that are shown to an operator as a message, never as a traceback."""


class FlindersError(Exception):
    """Something could not be done. The message says why, and what to do next."""


class InputError(FlindersError):
    """A file, argument or setting is wrong. `place` is where: "elements.txt, line 3", "--station"."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def check_version(version: int, newest: int, place: str) -> None:
    """Raises `InputError` for anything stored in a newer format than this Flinders reads."""
    if version > newest:
        cause = f"it has format {version}, from a newer Flinders, and this version reads {newest}. Upgrade Flinders."
        raise InputError(cause, place)

"""Checks the place for a result before the work is done, so that a slip in its name costs neither time nor data."""

from collections.abc import Iterable
from pathlib import Path

from ...core.errors import InputError
from ..archive.reader import is_archive


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """An earlier result may be replaced. An archive, or one of the command's own `inputs`, never is."""
    if not path.absolute().parent.is_dir():
        raise InputError("there is no such folder. Make it first.", str(path.parent))
    if path.exists() and not path.is_file():
        raise InputError("this is a folder or a device. Name a file.", str(path))
    if any(other and _is_same(path, other) for other in inputs):
        raise InputError("this command needs that file, so it is left as it is. Write somewhere else.", str(path))
    if path.exists() and is_archive(path):
        raise InputError("this is an archive, and is left as it is. Write somewhere else.", str(path))


def _is_same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()

"""The one way to write a file: a crash or a full disk leaves the old contents or the new, never a mixture."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from secrets import token_hex

from ...core.errors import InputError


@contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[Path]:
    """Yields an empty file to fill, which takes the place of `path`, on the disk, if the block succeeds.

    A `private` file is readable by its owner alone. Raises `InputError` if it cannot be written.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{token_hex(4)}.{target.name[-50:]}")
    try:
        draft.touch(0o600 if private else 0o666, exist_ok=False)
        yield draft
        _flush(draft, os.O_RDWR)
        if target.is_file() and not private:
            with suppress(OSError):  # Memory cards and shares may have no permissions to copy.
                shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename not in (None, str(draft)):
            raise
        raise InputError(f"cannot be written: {error.strerror or error}.", str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Windows cannot open a folder.
        _flush(target.parent, os.O_RDONLY)


def write_file(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """Replaces a file with bytes, or with text in UTF-8. Raises `InputError` if it cannot."""
    with replacing(path, private=private) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def unused_path(folder: Path, stem: str, suffix: str) -> Path:
    """The first of `stem`, `stem-2`, `stem-3` and so on that no file in the folder has."""
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())


def _flush(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

"""The table of dictionary formats, and the reader that recognises each file by its content."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ....core.dictionary import limits
from ....core.dictionary.model import Dictionary
from ....core.errors import InputError
from ..text import decode_text, is_text, read_head
from . import fprime, tables, xtce

Paths = Path | str | Iterable[Path | str]

# Copies that editors and file managers leave beside a file.
_STRAYS = re.compile(r"^(\.|~\$)|(~|\.bak|\.orig|\.md|\.rst|\.toml|\.xsd)$", re.IGNORECASE)


class DictionaryFormat(NamedTuple):
    """One form of dictionary. Its tests take a file and the start of its text, which is empty for a binary file."""

    name: str
    # Whether a file that the user named is of this form, and whether one found in a folder is surely a dictionary.
    claims: Callable[[Path, str], bool]
    stands_out: Callable[[Path, str], bool]
    # Takes the files, and the name of the packet that decoding starts from. Raises `InputError`.
    read: Callable[[list[Path], str | None], Dictionary]
    includes: Callable[[Path], list[Path]] = lambda file: []


# A file is of the first format that claims it. The last claims all.
DICTIONARY_FORMATS = (
    DictionaryFormat("XTCE", xtce.is_xml, xtce.is_xtce, xtce.read_xtce, xtce.included_files),
    DictionaryFormat("F Prime JSON", fprime.is_json, fprime.is_fprime, fprime.read_fprime),
    DictionaryFormat("CSV or xlsx", lambda file, head: True, tables.is_dictionary, tables.dictionary_from_tables),
)


def read_dictionary(paths: Paths, root: str | None = None) -> Dictionary:
    """The dictionary in some files or folders. `root` names the XTCE container that packets start with.

    Raises `InputError` if it cannot be loaded at all. What is merely unsupported is in the result's `problems`.
    """
    files = dictionary_files(paths)
    formats = {file: _format_of(file) for file in files}
    chosen = min(formats.values(), key=DICTIONARY_FORMATS.index)
    if other := next((file for file in files if formats[file] is not chosen), None):
        raise InputError(f"this is not {chosen.name}, but other files are. Give one form of dictionary.", str(other))
    return chosen.read(files, root)


def dictionary_files(paths: Paths) -> list[Path]:
    """Every file that makes up the dictionary: those named, those in folders that are named, and those included."""
    files: dict[Path, Path] = {}
    for path in map(Path, [paths] if isinstance(paths, Path | str) else paths):
        for file in _in_folder(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    if not files:
        raise InputError("No dictionary file was given.")
    unread = list(files.values())
    while unread:
        _check_size(list(files.values()), unread[0])
        included = [other for file in unread for other in _format_of(file).includes(file)]
        new = {file.resolve(): file for file in included if file.is_file() and file.resolve() not in files}
        files |= new
        unread = list(new.values())
    return list(files.values())


def _check_size(files: list[Path], place: Path) -> None:
    if len(files) > limits.DICTIONARY_FILES:
        raise InputError(f"the dictionary has more than the limit of {limits.DICTIONARY_FILES:,} files.", str(place))
    if sum(file.stat().st_size for file in files if file.is_file()) > limits.DICTIONARY_BYTES:
        raise InputError(
            f"the dictionary is larger than the limit of {limits.DICTIONARY_BYTES / 1e6:g} MB.", str(place)
        )


def _format_of(file: Path) -> DictionaryFormat:
    head = _head(file)
    return next(each for each in DICTIONARY_FORMATS if each.claims(file, head))


def _head(file: Path) -> str:
    """The start of a text file; nothing for any other."""
    head = read_head(file)
    return decode_text(head) if is_text(head) else ""


def _in_folder(folder: Path) -> list[Path]:
    """Its files of the first format that it has. Packets, licences and notes may lie beside them."""
    try:
        files = sorted(file for file in folder.iterdir() if file.is_file() and not _STRAYS.search(file.name))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", str(folder)) from None
    heads = {file: _head(file) for file in files}
    for each in DICTIONARY_FORMATS:
        if found := [file for file, head in heads.items() if each.stands_out(file, head)]:
            return found
    names = ", ".join(each.name for each in DICTIONARY_FORMATS)
    raise InputError(f"this folder holds no dictionary. Name one with {names} files in it.", str(folder))

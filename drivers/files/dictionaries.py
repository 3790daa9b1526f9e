"""Reads dictionary files, recognising each by its content: XTCE, or CSV and xlsx tables."""

import re
from collections.abc import Iterable
from pathlib import Path

from ...core.dictionary import limits
from ...core.dictionary.model import Dictionary
from ...core.dictionary.xtce.reader import dictionary_from_xtce
from ...core.errors import InputError
from .dictionary.tables import dictionary_from_tables
from .dictionary.xml import included_files, is_xml, read_documents
from .grid import is_workbook
from .text import decode_text, is_text, read_head

Paths = Path | str | Iterable[Path | str]

_TABLE_HEADERS = re.compile(r"mnemonic|bit[\W_]*length|packet[\W_]*short[\W_]*name", re.IGNORECASE)
# Copies that editors and file managers leave beside a file.
_STRAYS = re.compile(r"^(\.|~\$)|(~|\.bak|\.orig|\.md|\.rst|\.json|\.toml|\.xsd)$", re.IGNORECASE)


def read_dictionary(paths: Paths, root: str | None = None) -> Dictionary:
    """The dictionary in some files or folders. `root` names the XTCE container that packets start with.

    Raises `InputError` if it cannot be loaded at all. What is merely unsupported is in the result's `problems`.
    """
    files = dictionary_files(paths)
    documents = [file for file in files if is_xml(_head(file))]
    if not documents:
        return dictionary_from_tables(files)
    if table := next((file for file in files if file not in documents), None):
        raise InputError("this is not XTCE, but other files are. Give one form of dictionary.", str(table))
    return dictionary_from_xtce(read_documents(documents), root)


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
        included = [other for file in unread if is_xml(_head(file)) for other in included_files(file)]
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


def _head(file: Path) -> str:
    """The start of a text file; nothing for any other."""
    head = read_head(file)
    return decode_text(head) if is_text(head) else ""


def _in_folder(folder: Path) -> list[Path]:
    """Its XTCE files or, if it has none, its tables. Packets, licences and notes may lie beside them."""
    try:
        files = sorted(file for file in folder.iterdir() if file.is_file() and not _STRAYS.search(file.name))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", str(folder)) from None
    heads = {file: _head(file) for file in files}
    found = [file for file, head in heads.items() if is_xml(head) and "SpaceSystem" in head]
    found = found or [file for file in files if _TABLE_HEADERS.search(heads[file]) or is_workbook(read_head(file, 4))]
    if not found:
        raise InputError("this folder holds no dictionary. Name one with XTCE, CSV or xlsx files in it.", str(folder))
    return found

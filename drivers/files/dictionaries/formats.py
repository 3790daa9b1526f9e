"""The table of dictionary formats, and the reader that recognises each file by its content."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ....core.dictionary import limits
from ....core.dictionary.model import Dictionary
from ....core.dictionary.sheet import SheetForm
from ....core.errors import InputError
from ..text import read_text, text_head
from . import fprime, tables, xtce
from .unread import refuse_known_form

Paths = Path | str | Iterable[Path | str]

# Copies that editors and file managers leave beside a file.
_STRAYS = re.compile(r"^(\.|~\$)|(~|\.bak|\.orig|\.md|\.rst|\.toml|\.xsd)$", re.IGNORECASE)
_SYSTEM = re.compile(r"""<(?:\w+:)?SpaceSystem\b[^>]*?\sname\s*=\s*["']([^"']+)""")
_MOST_SEARCHED = 10 * limits.DICTIONARY_FILES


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


def read_dictionary(paths: Paths, root: str | None = None, sheet: SheetForm | None = None) -> Dictionary:
    """The dictionary in some files or folders. `root` names the XTCE container that packets start with.

    `sheet` says how to read a team's own sheets.
    Raises `InputError` if it cannot be loaded at all. What is merely unsupported is in the result's `problems`.
    """
    files = dictionary_files(paths)
    for file in files:
        refuse_known_form(file, text_head(file))
    formats = {file: _format_of(file) for file in files}
    chosen = min(formats.values(), key=DICTIONARY_FORMATS.index)
    if other := next((file for file in files if formats[file] is not chosen), None):
        raise InputError(f"this is not {chosen.name}, but other files are. Give one form of dictionary.", str(other))
    if sheet and chosen is DICTIONARY_FORMATS[-1]:
        return tables.dictionary_from_tables(files, root, sheet)
    return chosen.read(files, root)


def dictionary_headers(paths: Paths) -> list[str]:
    """The headers of a dictionary's sheets, for a user to say what they mean. Empty for any other files."""
    try:
        files = dictionary_files(paths)
        return tables.sheet_headers(files) if _format_of(files[0]) is DICTIONARY_FORMATS[-1] else []
    except InputError:
        return []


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
    head = text_head(file)
    return next(each for each in DICTIONARY_FORMATS if each.claims(file, head))


def _in_folder(folder: Path) -> list[Path]:
    """Its files of the first format that it has. Packets, licences and notes may lie beside them.

    The folders below are searched only if it has none itself, since they often hold old versions.
    """
    heads: dict[Path, str] = {}
    for deep in (False, True):
        heads = {file: text_head(file) for file in _files_in(folder, deep)}
        for each in DICTIONARY_FORMATS:
            if found := [file for file, head in heads.items() if each.stands_out(file, head)]:
                return found if deep or each is not DICTIONARY_FORMATS[0] else _with_other_systems(folder, found)
    for file, head in heads.items():
        refuse_known_form(file, head)
    names = ", ".join(each.name for each in DICTIONARY_FORMATS)
    raise InputError(f"this folder holds no dictionary. Name one with {names} files in it.", str(folder))


def _with_other_systems(folder: Path, files: list[Path]) -> list[Path]:
    """XTCE files, and those in the folders below whose space systems they refer to."""
    below = {
        file: text_head(file)
        for file in _files_in(folder, True)
        if file.parent != folder and file.suffix.lower() in (".xml", ".xtce")
    }
    names = {file: match[1] for file, head in below.items() if (match := _SYSTEM.search(head))}
    have = {match[1] for file in files if (match := _SYSTEM.search(text_head(file)))}
    for file in files if names else ():  # It grows as it is gone through.
        text = read_text(file, limits.DICTIONARY_BYTES)
        for other, name in names.items():
            if name not in have and re.search(rf"""Ref\s*=\s*["'][^"']*\b{re.escape(name)}/""", text):
                files.append(other)
                have.add(name)
    return files


def _files_in(folder: Path, deep: bool) -> list[Path]:
    def refuse(error: OSError) -> None:
        if error.filename == str(folder):
            raise InputError(f"cannot be read: {error.strerror}.", str(folder))

    files: list[Path] = []
    for parent, below, names in os.walk(folder, onerror=refuse):
        below[:] = sorted(name for name in below if deep and not name.startswith((".", "__")))
        files += filter(Path.is_file, (Path(parent, name) for name in names if not _STRAYS.search(name)))
        if len(files) > _MOST_SEARCHED:
            break
    return sorted(files)

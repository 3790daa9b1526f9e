"""Reads the JSON dictionary that an F Prime build writes."""

import json
from pathlib import Path

from ....core.dictionary import limits
from ....core.dictionary.fprime.reader import fprime_dictionary
from ....core.dictionary.model import Dictionary
from ....core.errors import InputError
from ..text import read_text

_KEYS = ("dictionarySpecVersion", "typeDefinitions", "telemetryChannels", "formalParams")


def is_json(file: Path, head: str) -> bool:
    """Whether text that starts with `head` is a JSON object."""
    return head.lstrip().startswith("{")


def is_fprime(file: Path, head: str) -> bool:
    """Whether text that starts with `head` is surely an F Prime dictionary."""
    return is_json(file, head) and any(f'"{key}"' in head for key in _KEYS)


def read_fprime(files: list[Path], root: str | None = None) -> Dictionary:
    """The dictionary of one deployment. Raises `InputError` for several files, or for one that is no such thing."""
    file, *others = files
    if others:
        raise InputError(f"this is a second F Prime dictionary, beside {file.name}. Name just one.", str(others[0]))
    try:
        document = json.loads(read_text(file, limits.DICTIONARY_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}.", f"{file}, line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("its values are nested too deeply, or are too long.", str(file)) from None
    return fprime_dictionary(document, str(file))

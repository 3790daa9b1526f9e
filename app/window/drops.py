"""Tells dropped files apart by their content."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError
from ...drivers.archive.reader import is_archive
from ...drivers.files.elements import read_element_sets
from ...drivers.files.text import read_text

_LARGEST_ELEMENTS_BYTES = 8_000_000


@dataclass
class Drop:
    recording: Path | None = None
    mission: Path | None = None
    scenario: Path | None = None
    elements: Path | None = None


def sort_drop(paths: Sequence[Path]) -> Drop:
    found: dict[str, Path] = {}
    for path in paths:
        if (kind := _kind(path)) in found:
            raise InputError(f"{found[kind].name} is also a {kind} file. Drop one of each kind at a time.", path.name)
        found[kind] = path
    return Drop(**found)


def _kind(path: Path) -> str:
    if not path.is_file():
        raise InputError("this is not a file. Drop a recording, a mission file, a scenario or elements.", str(path))
    if path.suffix.lower() == ".toml":
        return "scenario" if re.search(r"^\s*model\s*=", read_text(path), re.MULTILINE) else "mission"
    return "elements" if not is_archive(path) and _has_elements(path) else "recording"


def _has_elements(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_ELEMENTS_BYTES:
        return False
    try:
        return bool(read_element_sets(path))
    except InputError:
        # Damaged elements should be reported as that, and not as a recording that cannot be read.
        return path.suffix.lower() in (".tle", ".3le", ".omm")

"""Reads orbital elements from a file."""

from pathlib import Path

from ...core.physics.elements import ElementHistory, ElementSet, parse_elements, select_satellite
from .text import read_text


def read_element_sets(path: Path | str) -> list[ElementSet]:
    """Every set in the file, of every satellite."""
    return parse_elements(read_text(Path(path)), str(path))


def read_elements(path: Path | str, satellite: str | int | None = None) -> ElementHistory:
    """One satellite's sets. `satellite`, a name or catalogue number, is needed if the file holds several."""
    return select_satellite(read_element_sets(path), satellite, str(path))

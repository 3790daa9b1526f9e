"""Reads orbital elements from a file, or from a web address that the user gives."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ....core.errors import InputError
from ....core.physics.elements import (
    MAX_ELEMENTS_BYTES,
    ElementHistory,
    ElementSet,
    mission_satellite,
    parse_elements,
    select_satellite,
)
from ....core.physics.elements.omm import is_omm_table, omms_in_rows
from ....core.physics.elements.sets import ElementSets
from ....core.utc import format_utc
from ..text import read_head, read_text
from .download import download_element_sets

if TYPE_CHECKING:
    from ....core.mission.mission import Mission

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_RESPELT_EPOCH = re.compile(r"(?!\d{4}-[\d-]+T)(.*\d:\d\d:\d\d|\d{10}[\d.]*$)")
_WORKBOOK = b"PK\x03\x04"


def read_element_sets(source: Path | str) -> list[ElementSet]:
    """Every set, of every satellite. Text that starts with http:// or https:// is fetched; a `Path` never is."""
    if isinstance(source, str) and _URL.match(source):
        return download_element_sets(source, display_name(source))
    text = None if read_head(source, len(_WORKBOOK)) == _WORKBOOK else read_text(source, MAX_ELEMENTS_BYTES)
    return _read_omm_table(source) if text is None or is_omm_table(text) else parse_elements(text, str(source))


def read_elements(source: Path | str, satellite: str | int | None = None) -> ElementHistory:
    """One satellite's sets. `satellite`, a name or catalogue number, is needed if the source holds several."""
    return select_satellite(read_element_sets(source), satellite, display_name(str(source)))


def tle_beside(recording: Path) -> Path | None:
    """`log.tle` for `log.csv` or `log.csv.gz`, if there is such a file."""
    tle = recording.parent / f"{Path(recording.name.removesuffix('.gz')).stem}.tle"
    return tle if tle != recording and tle.is_file() else None


def elements_beside(recording: Path, mission: "Mission | None", satellite: str | None = None) -> ElementHistory | None:
    """For a recording that was given no elements: those of `tle_beside`, which their `assumptions` then name.

    From a catalogue, `satellite` chooses, or else the mission's number or name, or else the file's name. Raises
    `InputError` if the file is there and cannot be used.
    """
    if (tle := tle_beside(recording)) is None:
        return None
    number, name = (mission.spec.orbit.catalog_number, mission.name) if mission else (None, tle.stem)
    found = (
        read_elements(tle, satellite)
        if satellite
        else mission_satellite(read_element_sets(tle), number, name, str(tle))
    )
    assumed = f"The orbit is that of {found.name} in {tle.name}, which lies beside {recording.name}."
    return ElementHistory(found.sets, (assumed, *found.assumptions))


def display_name(source: str) -> str:
    """A web address is shown without its query, which may hold a key."""
    return re.sub(r"(?<=//)[^/]*@|[?#].*", "", source) if _URL.match(source) else source


def _read_omm_table(path: Path | str) -> list[ElementSet]:
    """A table may have been through a spreadsheet, which respells its dates."""
    from ..tables.table import read_table

    table = read_table(path, expect=["MEAN_MOTION"], max_bytes=MAX_ELEMENTS_BYTES)
    column, rows = table.column("EPOCH"), [list(row) for row in table.rows]
    if not rows:
        raise InputError("there are headings, but no elements under them.", table.place)
    if respelt := [index for index, row in enumerate(rows) if _RESPELT_EPOCH.match(row[column])]:
        try:
            epochs_s = table.times(column)
        except InputError as error:
            cause = "the epoch cannot be read in just one way. Save it as 2024-05-09T08:48:19.939."
            raise InputError(cause, error.place) from None
        for index in respelt:
            rows[index][column] = format_utc(epochs_s[index], 6)
    return ElementSets(omms_in_rows(table.headers, ((row, table.where(index)) for index, row in enumerate(rows))))

"""Reads Earth-fixed position fixes from a CSV or xlsx table, or from an SP3 file."""

import re
from pathlib import Path

import numpy as np

from ....core.analysis.orbit.fixes import Fixes, utc_from_scale
from ....core.arrays import Floats
from ....core.errors import InputError
from ..tables.headers import header_key
from ..tables.table import Table, read_table
from ..text import read_head
from .sp3 import is_sp3, read_sp3

_AXIS = "(?:gps|gnss)?(?:pos|position|r)?(?:ecef|ecf|itrf)?{axis}(?:pos|position)?(?:ecef|ecf|itrf)?(m|km|)"
_UNIT_TWICE = re.compile(r"(k?m)\s*[\[(]\1[\])]")
_X_HEADINGS = ("x_m", "x_km", "x", "pos_x", "ecef_x")


def read_fixes(
    path: Path | str, *, time_scale: str | None = None, satellite: str | None = None, day_first: bool | None = None
) -> Fixes:
    """`time_scale` (utc, gps or tai) overrides what the file says. A table that says nothing is in UTC."""
    if is_sp3(read_head(path)):
        clock_s, positions_m, stated = read_sp3(path, satellite)
        return Fixes.of(utc_from_scale(clock_s, time_scale or stated, str(path)), positions_m, str(path))
    table = read_table(path, expect=_X_HEADINGS, day_first=day_first)
    positions_m, times_s = _positions_m(table), table.times(table.time_column(), time_scale)
    return Fixes.of(times_s, positions_m, str(path), table.assumptions)


def _positions_m(table: Table) -> Floats:
    if not table.has_header and len(table.headers) in (4, 7):
        return np.column_stack([table.numbers(column) for column in (1, 2, 3)])
    return np.column_stack([_coordinate_m(table, axis) for axis in "xyz"])


def _coordinate_m(table: Table, axis: str) -> Floats:
    for column, heading in enumerate(table.headers):
        if match := re.fullmatch(_AXIS.format(axis=axis), header_key(_UNIT_TWICE.sub(r"\1", heading))):
            numbers, unit = table.quantities(column)
            return numbers * (1e3 if (unit or match[1]) == "km" else 1.0)
    cause = f"there is no column {axis}_m. Fixes need utc, x_m, y_m and z_m; this has {', '.join(table.headers[:20])}."
    raise InputError(cause, table.place)

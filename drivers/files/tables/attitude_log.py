"""Attitude logs as tables: read with any columns and units, and written with the usual ones."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.analysis.logs.columns import NONE, QUANTITIES, ColumnMap, ColumnSource, unit_in
from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.mission.units import FACTORS, known_unit
from ..writing import write_file
from .csv_writer import csv_columns, csv_row, utc_column
from .table import Table, read_table

if TYPE_CHECKING:
    from ....core.analysis.reconstruction.attitude import ReconstructedAttitude

# Each table, the pattern of its headers, and what fills that pattern for each column; with nothing, its number.
_Layout = list[tuple[Floats | None, str, str | list[str]]]
_LARGEST = 1e15  # A value past this is a fill value or a broken one, and would overflow the arithmetic.


def read_attitude_log(path: Path | str, columns: ColumnMap | None = None) -> AttitudeLog:
    """A CSV or xlsx file's rows, in order of time."""
    columns = columns or ColumnMap()
    return log_from_table(read_table(path, day_first=columns.day_first), columns)


def log_from_table(table: Table, columns: ColumnMap) -> AttitudeLog:
    """A table's columns as an attitude log. Raises `InputError` if those that it needs cannot be found or read."""
    sources = columns.completed(table.headers)
    if "field" not in sources and not ("wheels" in sources and {"quaternion", "angles"} & sources.keys()):
        raise InputError(
            "which columns are the magnetic field? Name them mag_x_nT, mag_y_nT and mag_z_nT, or map them "
            f"(--field X,Y,Z). The columns are: {', '.join(table.headers[:40])}.",
            table.place,
        )
    time_s = table.times(_column(table, columns.time)[0] if columns.time else table.time_column())
    values, units = {}, {}
    for name, source in sources.items():
        values[name], units[name] = _quantity(table, name, source)
    values = {name: each for name, each in values.items() if name == "field" or np.isfinite(each).any()}
    for name, width in (("rods", 3), ("wheels", 1)):
        if columns.sources.get(name, ColumnSource()).columns == NONE:
            values[name] = np.zeros((len(table), width))
    return AttitudeLog(
        time_s,
        values.get("field", np.full((len(table), 3), np.nan)),
        values.get("rods"),
        values.get("wheels"),
        values.get("gyro"),
        values.get("quaternion"),
        values.get("angles"),
        values.get("thrusters"),
        units.get("rods", "s"),
        Path(table.place).name,
        assumptions=table.assumptions,
    ).in_order()


def write_attitude_log(path: Path, log: AttitudeLog) -> None:
    """As CSV, with headers that `read_attitude_log` needs no mapping for."""
    wheels = 0 if log.wheel_rpm is None else log.wheel_rpm.shape[1]
    rod_unit = "Am2" if log.rod_unit == "A m²" else log.rod_unit or "units"
    layout: _Layout = [
        (log.field_nt, "mag_{}_nT", "xyz"),
        (log.rod_drive, "rod_{}_" + rod_unit, "xyz"),
        (log.wheel_rpm, "wheel_rpm" if wheels == 1 else "wheel_{}_rpm", ""),
        (log.gyro_deg_s, "gyro_{}_deg_s", "xyz"),
        (log.body_from_inertial, "q_{}", "xyzw"),
        (log.angles_deg, "{}_deg", ["roll", "pitch", "yaw"]),
        (log.thruster_firing, "thruster_{}", ""),
    ]
    _write(path, log.time_s, layout)


def write_reconstruction(path: Path, found: "ReconstructedAttitude") -> None:
    """As CSV: the quaternion (body from TEME), rates, their σ, and angles from the orbit frame; or blanks."""
    layout: _Layout = [
        (found.body_from_teme, "q_{}", "xyzw"),
        (found.rate_deg_s, "rate_{}_deg_s", "xyz"),
        (found.sigma_deg, "sigma_{}_deg", "xyz"),
        (found.rate_sigma_deg_s, "rate_sigma_{}_deg_s", "xyz"),
        (found.angles_deg, "{}_deg", ["roll", "pitch", "yaw"]),
    ]
    _write(path, found.time_s, layout)


def _write(path: Path, time_s: Floats, layout: _Layout) -> None:
    named = {
        pattern.format(parts[index] if parts else index + 1): column
        for table, pattern, parts in layout
        if table is not None
        for index, column in enumerate(table.T)
    }
    write_file(path, csv_row(["utc", *named]) + csv_columns([utc_column(time_s), *named.values()]))


def _quantity(table: Table, name: str, source: ColumnSource) -> tuple[Floats, str]:
    """The values in the log's own unit, and that unit."""
    quantity = QUANTITIES[name]
    if quantity.parts and len(source.columns) != len(quantity.parts):
        raise InputError(f"it takes {len(quantity.parts)} columns, not {len(source.columns)}.", f"--{name}")
    found = [_column(table, column) for column in source.columns]
    if len({index for index, _ in found}) < len(found):
        raise InputError("the same column is given twice.", f"--{name}")
    units, columns = set(), []
    for index, sign in found:
        numbers, in_cells = table.quantities(index)
        factor, unit = _conversion(name, in_cells or source.unit or unit_in(table.headers[index], quantity))
        columns.append(np.where(np.abs(numbers) < _LARGEST, numbers, np.nan) * sign * factor)
        units.add(unit)
    if len(units) > 1:
        raise InputError(f"the columns of the {quantity.title.lower()} are in different units.", table.place)
    return np.column_stack(columns), units.pop()


def _conversion(name: str, given: str) -> tuple[float, str]:
    units = QUANTITIES[name].units
    if not given or not units:
        return 1.0, next(iter(units), "")
    for unit in units:
        if spelt := known_unit(given, unit):
            return FACTORS[unit][spelt], unit
    if name == "rods":
        return 1.0, given
    raise InputError(f"{given!r} is not one of its units: {', '.join(FACTORS[units[0]])}.", QUANTITIES[name].title)


def _column(table: Table, given: str) -> tuple[int, float]:
    """The index and the sign."""
    name, sign = (given[1:], -1.0) if given.startswith("-") and given not in table.headers else (given, 1.0)
    if table.find(name) is None and name.isdecimal() and 1 <= int(name) <= len(table.headers):
        return int(name) - 1, sign
    return table.column(name), sign

"""Finds the position among a table's columns, whatever they are called, by their names, units and sizes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.physics.frames import fixed_from_geodetic
from ..tables.headers import header_key, header_words
from ..tables.numerals import is_missing
from ..tables.table import Table
from .reference_frames import Frame, frame_named

_METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_UNIT = re.compile(r"(?:^|[\s_(\[])(k?m|cm|mm|(?:kilo)?met(?:er|re)s?)(?=$|[\s_)\]])", re.IGNORECASE)
_AXES = ("xyz", "123", "012")
_SOMETHING_ELSE = re.compile(
    r"vel|dot|rate|speed|acc|sig|std|err|cov|dop|mag|gyr|sun|moon|station|target|field|quat|/ ?s|\bv[xyz]?\b|\bm?ps\b"
    r"|\bk?m s\b|\bb[xyz]?\b|\b[nu] ?t\b|\brpm\b"
)
_POSITION = re.compile(r"pos|ecef|eci|^[pr]?x$")
_ANGLE = r"\d{1,3}(?:[°º:'′ ]{1,2}\d\d?){0,2}(?:[.,]\d+)?[°º'′\"″ ]{0,3}"
_WITH_SIDE = re.compile(rf"([NSEW]) ?{_ANGLE}|{_ANGLE}([NSEW])")
_ORBIT_RADIUS_M = (6.3e6, 5e7)
_LOW_ORBIT_KM = 8500.0


class Positions(NamedTuple):
    """`frame` is what the headers say, if they do."""

    metres: Floats
    frame: Frame | None
    assumptions: tuple[str, ...] = ()


def positions_in(table: Table) -> Positions:
    """X, Y and Z, or else latitude, longitude and height. Raises `InputError` if the table has neither."""
    if not table.has_header and len(table.headers) in (4, 7):
        return _cartesian(table, [1, 2, 3])[1]
    found, refusals = [], []
    for columns, is_named in _triples(table.headers):
        try:
            is_orbit, positions = _cartesian(table, columns)
        except InputError as error:
            refusals += [error] if is_named else []
            continue
        is_low = not positions.assumptions or _radius(positions.metres) < 1e3 * _LOW_ORBIT_KM
        if is_named or (is_orbit and is_low):
            found.append(((is_orbit, is_named, positions.frame == "Earth-fixed"), columns, positions))
    if found:
        rank, columns, best = max(found, key=lambda each: each[0])
        if sum(each[0] == rank for each in found) > 1 or not rank[1]:
            chosen = f"The position is taken to be {', '.join(table.headers[column] for column in columns)}."
            best = best._replace(assumptions=(*best.assumptions, chosen))
        if rank[0]:
            return best
    if refusals:
        raise refusals[0]
    if geodetic := _geodetic(table):
        return geodetic
    if found:
        return best
    cause = (
        "there is no column x_m, nor any position in orbit. Fixes need a time, and X, Y and Z or latitude, longitude"
    )
    raise InputError(f"{cause} and height; this has {', '.join(table.headers[:20])}.", table.place)


def _triples(headers: list[str]) -> Iterator[tuple[list[int], bool]]:
    """Columns whose names differ only in the axis, and whether those names are a position's."""
    stems = [header_key(_UNIT.sub(" ", header)) for header in headers]
    index = {stem: column for column, stem in reversed(list(enumerate(stems)))}
    for stem, column in index.items():
        words = f"{' '.join(header_words(headers[column]))} {headers[column].lower()}"
        if len(stem) > 200 or _SOMETHING_ELSE.search(words):
            continue
        for axes in _AXES:
            for match in re.finditer(axes[0], stem):
                names = [stem[: match.start()] + axis + stem[match.end() :] for axis in axes]
                if all(name in index for name in names):
                    yield [index[name] for name in names], bool(_POSITION.search(stem) or frame_named(headers[column]))


def _unit(header: str, in_cells: str) -> str:
    match = _UNIT.search(re.sub(r"(?<=[a-zXYZ])(?=K[mM]$|M$)", " ", header))
    unit = in_cells or (match[1].lower() if match else "")
    return "km" if unit.startswith("kilo") else "m" if unit.startswith("met") else unit


def _radius(vectors: Floats) -> float:
    sizes = np.linalg.norm(vectors.clip(-1e15, 1e15), axis=1)
    sizes = sizes[sizes > 0]
    return float(np.median(sizes)) if len(sizes) else 0.0


def _cartesian(table: Table, columns: list[int]) -> tuple[bool, Positions]:
    """Whether they are the size of an orbit, and the positions."""
    read = [table.quantities(column) for column in columns]
    headers = [table.headers[column] for column in columns]
    units = [_unit(header, each.unit) for header, each in zip(headers, read, strict=True)]
    numbers, (low, high) = np.column_stack([each.values for each in read]), _ORBIT_RADIUS_M
    usual = next(filter(None, units), "")
    assumed: tuple[str, ...] = ()
    if not usual:
        usual = next((unit for unit, size in _METRES.items() if low < _radius(numbers) * size < high), "m")
        assumed = () if usual == "m" else (f"{', '.join(headers)} are taken to be in {usual}, from their size.",)
    metres = numbers * [_METRES.get(unit or usual, np.nan) for unit in units]
    return low < _radius(metres) < high, Positions(metres, frame_named(headers[0]), assumed)


def _geodetic(table: Table) -> Positions | None:
    columns = [
        next((column for column, header in enumerate(table.headers) if _is_named(header, names)), None)
        for names in ({"lat", "latitude"}, {"lon", "lng", "long", "longitude"}, {"alt", "altitude", "height", "hae"})
    ]
    if len(known := [column for column in columns if column is not None]) < 3 or not len(table):
        return None
    latitude, longitude = (_signed_angles(table, column) for column in known[:2])
    height, in_cells = table.quantities(known[2])
    assumed = ["Latitude, longitude and height are taken to be on the WGS 84 ellipsoid."]
    if not (unit := _unit(table.headers[known[2]], in_cells)):
        unit = "km" if _radius(height[:, None]) < 50_000 else "m"
        assumed.append(f"{table.headers[known[2]]} is taken to be in {unit}, from its size.")
    angles = np.column_stack([latitude, longitude])
    largest = np.abs(np.nan_to_num(angles)).max(axis=0)
    if largest[0] > 90 or unit not in _METRES:
        raise InputError("give the latitude in degrees, and the height in m or km.", table.place)
    words = set(header_words(table.headers[known[0]]))
    in_radians = bool(words & {"rad", "radians"})
    if not (in_radians or words & {"deg", "degrees"}) and len(table) > 20 and (largest <= [np.pi / 2, 2 * np.pi]).all():
        in_radians = True
        assumed.append("Latitude and longitude are taken to be in radians, from their size.")
    latitude, longitude = (angles if in_radians else np.radians(angles)).T
    return Positions(fixed_from_geodetic(latitude, longitude, height * _METRES[unit]), "Earth-fixed", tuple(assumed))


def _signed_angles(table: Table, column: int) -> Floats:
    """South and west are negative, whether the letter is in the cell, as in `33°51'30" S`, or in the next column."""
    cells = table.text(column)
    sides = table.text(column + 1) if column + 1 < len(table.headers) else [""]
    if any(sides) and set(sides) <= {*"NSEW", ""}:
        return np.where(np.isin(sides, ["S", "W"]), -np.abs(table.numbers(column)), table.numbers(column))
    if not any(map(_WITH_SIDE.fullmatch, cells[:200])):
        return table.numbers(column)
    angles = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if match := _WITH_SIDE.fullmatch(cell):
            parts = re.findall(r"\d+(?:\.\d+)?", cell.replace(",", "."))
            size = sum(float(part) / 60**place for place, part in enumerate(parts))
            angles[row] = -size if (match[1] or match[2]) in "SW" else size
        elif not is_missing(cell):
            raise InputError(f"{cell[:40]!r} has no N, S, E or W, as the others have.", table.where(row, column))
    return angles


def _is_named(header: str, names: set[str]) -> bool:
    words = header_words(header)
    return bool(names.intersection(words)) and not re.search("rate|err|sig|std|station|observer", " ".join(words))

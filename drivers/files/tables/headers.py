"""Finds a table's header and body among titles, notes and summaries."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

import numpy as np

from ....core.arrays import Bools
from .dates import looks_like_time
from .numerals import is_missing, looks_like_unix_time, parse_number
from .packed_rows import SEPARATOR, PackedRows
from .quantities import split_quantity

_SEARCHED_ROWS = 400
_SEARCHED_COLUMNS = 100
_MOST_HEADERS = 50
_COMMENT = re.compile(r"#(?! ?of\b)")  # but for "# of resets"
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|min|max|count|std|end", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*[\])]|utc|-|[mµunk]?(s|t|g|m|a|v|w)(/s)?|(deg|rad|°)(/s|c)?|rpm|gauss|%", re.IGNORECASE)


@dataclass(frozen=True)
class Body:
    """The rows above a table's header, its column names, and which rows hold its values."""

    preamble: list[list[str]]
    headers: list[str]  # empty where there is no header
    rows: Bools


def header_key(header: str) -> str:
    """What is left of a name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def header_words(header: str) -> list[str]:
    """The words of a name in lower case, however they were joined: `gpsTime_ms` has gps, time and ms."""
    return re.findall(
        r"j2000|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header).lower()
    )


def is_time(cell: str) -> bool:
    """Whether a cell looks like a date or a Unix time."""
    return looks_like_time(cell) or looks_like_unix_time(cell)


def find_body(rows: PackedRows, expect: Collection[str]) -> Body:
    """What stands above the header, the header with its units, and which rows are the table's own."""
    searched = rows[:_SEARCHED_ROWS]
    header = _expected_header(searched, expect)
    if header is None:
        header, start = _header_above_values([row[:_SEARCHED_COLUMNS] for row in searched])
    else:
        start = header + 1 + (header + 1 < len(rows) and _is_units(rows[header + 1]))
    end = len(rows)
    while end > start + 1 and _is_footer(rows[end - 1], rows[start]):
        end -= 1
    if header is None:
        return Body(rows[:start], [], _own_rows(rows, start, end, []))
    names = [rows[header][0].lstrip("#% "), *rows[header][1:]]
    if start > header + 1 and _is_units(units := rows[header + 1]):
        for index, unit in enumerate(units[: len(names)]):
            names[index] += f" [{unit.strip('[]()')}]" if unit not in ("", "-") else ""
    return Body(rows[:header], names, _own_rows(rows, start, end, rows[header:start]))


def rows_by_header(rows: PackedRows, header: int) -> list[Bools]:
    """Where a logger wrote a new header when its columns changed: the rows under each, with the titles above all.

    Empty if there is only the header on this row.
    """
    name, starts, current = rows[header][0], list[int](), list[str]()
    for index in _rows_starting(rows, {name}) if name else ():
        if rows[index] != current and _heads_values(rows, index):
            starts, current = [*starts, index], rows[index]
            if len(starts) > _MOST_HEADERS:
                return []
    if len(starts) < 2:
        return []
    every = np.arange(len(rows))
    return [(every < starts[0]) | ((every >= start) & (every < end)) for start, end in pairwise([*starts, len(rows)])]


def _heads_values(rows: PackedRows, index: int) -> bool:
    below = [row for row in rows[index + 1 : index + 3] if not _is_units(row)]
    return len(rows[index]) > 1 and bool(below) and _kind(below[0][0]) > 0 >= max(map(_kind, rows[index]))


def _rows_starting(rows: PackedRows, firsts: set[str], comments: bool = False) -> Iterator[int]:
    marks, done = firsts | {"#"} if comments else firsts, 0
    for piece in rows.pieces(0):
        if any(mark in piece for mark in marks):
            for index, cell in enumerate(piece.split(SEPARATOR), done):
                if cell in firsts or (comments and cell[:1] == "#"):
                    yield index
        done += piece.count(SEPARATOR) + 1


def _own_rows(rows: PackedRows, start: int, end: int, heading: list[list[str]]) -> Bools:
    """Not comments, nor the header again, as files that were joined end to end have it."""
    own = np.zeros(len(rows), np.bool_)
    own[start:end] = True
    for index in _rows_starting(rows, {row[0] for row in heading}, comments=True):
        if _COMMENT.match((row := rows[index])[0]) or row in heading:
            own[index] = False
    return own


def fitted_names(names: list[str], rows: PackedRows) -> tuple[list[str], str]:
    """Mends a header that is one name out, which would put each over the wrong column, and says what was assumed."""
    sample = rows[:20]
    widths = {len(row) for row in sample}
    if widths == {len(names) - 1} == {rows.widest} and not names[0] and is_time(sample[0][0]) and _is_clock(names[1]):
        return names[1:], ""  # The mark in "# time x y".
    if widths != {len(names) + 1} or not names[0]:
        return names, ""
    if _is_clock(names[0]) and all(
        re.search(r":\d\d:\d\d$", row[0]) and re.fullmatch(r"\d{3}", row[1]) for row in sample
    ):
        return [names[0], "ms", *names[1:]], "The three digits after each time's comma are taken to be milliseconds."
    # Some loggers write no name over the times, and R none over the rows' numbers.
    clock = next((index for index, name in enumerate(names) if _is_clock(name)), None)
    if all(is_time(row[0]) for row in sample):
        lacks_first = clock != 0
    else:
        lacks_first = clock is not None and all(is_time(row[clock + 1]) and not is_time(row[clock]) for row in sample)
    if not lacks_first:
        return names, ""
    return ["", *names], "The header has one name too few, so the first column is taken to have none."


def _is_clock(name: str) -> bool:
    return bool(re.search(r"(?i)time|date|utc|epoch|stamp|clock|sec|^t(?![a-z])|^ts", name))


def _expected_header(rows: list[list[str]], expect: Collection[str]) -> int | None:
    keys = {header_key(name) for name in expect}
    found = [len(keys & {header_key(cell) for cell in row}) for row in rows] if keys else []
    return found.index(max(found)) if any(found) else None


def _header_above_values(rows: list[list[str]]) -> tuple[int | None, int]:
    """The header's row, if there is one, and the body's first."""
    kinds = [[_kind(cell) for cell in row] for row in rows]
    late = kinds[len(kinds) // 2 :]
    width = median_high(map(len, late))
    valued = [column for column in range(width) if sum(row[column] for row in late if column < len(row)) > 0]
    wide = [2 * sum(map(bool, row)) > width or len(row) >= width > 1 for row in rows]
    scores = [sum(row[column] for column in valued if column < len(row)) for row in kinds]
    # A whole row that begins with a time is no header, however many words it has.
    if all(is_time(row[0]) for row in rows[-5:-1] if row):
        scores = [
            max(score, 1) if len(row) >= width > 1 and score <= 0 and is_time(row[0]) else score
            for row, score in zip(rows, scores, strict=True)
        ]
    # Values come in a run; a lone row of them is a summary or a date in the preamble.
    start = next(
        (index for index in range(len(rows)) if wide[index] and all(score > 0 for score in scores[index : index + 3])),
        None,
    )
    if start is None:
        header = wide.index(True) if True in wide else 0
        return header, header + 1
    worded = [index for index in range(start) if wide[index] and scores[index] < 0]
    if not worded:
        return None, next(index for index in range(start + 1) if scores[index] > 0 and (wide[index] or index == start))
    # Words further down, with whole rows of values above them, are a repeated header or a fault in the body.
    whole = (index for index in worded if len(rows[index]) == width and scores[index + 1] == len(valued))
    header = next(whole, worded[-1])
    if header - 1 in worded and _is_units(rows[header]) and not _is_units(rows[header - 1]):
        return header - 1, header + 1
    if header + 1 < start and _is_units(rows[header + 1]):
        return header, header + 2
    return header, header + 1


def _is_footer(row: list[str], first: list[str]) -> bool:
    """A total or a remark, under a first column that otherwise holds values."""
    return _kind(first[0]) > 0 > _kind(row[0]) and (len(row) == 1 or bool(_SUMMARY.match(row[0])))


def _kind(cell: str) -> int:
    """1 for a value, -1 for a word, 0 for nothing."""
    if is_missing(cell):
        return 0
    return 1 if parse_number(cell) is not None or _is_quantity(cell) or looks_like_time(cell) else -1


def _is_quantity(cell: str) -> bool:
    """With a space before its unit, since `5V` and `3.3V` are also names of columns."""
    return " " in cell and bool(split_quantity(cell)[1])


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return 3 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > 2 * len(filled) and all(
        _kind(cell) <= 0 for cell in filled
    )

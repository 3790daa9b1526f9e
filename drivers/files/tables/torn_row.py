"""Tells whether a log's last row, which has no line end, was cut short while it was written or copied."""

import re
from itertools import takewhile

from .headers import is_time
from .numerals import parse_number
from .packed_rows import PackedRows

_COMPARED_ROWS = 200
_NUMBER = re.compile(r"[-+]?\d*(?:[.,](\d*(?:[eE][-+]?\d*)?))?")


def is_torn(rows: PackedRows, line: str, delimiter: str) -> bool:
    """Whether the last row, whose text is `line`, lacks cells or digits that all the rows of values above it have."""
    if len(rows) < 4:
        return False
    last, *earlier = rows[-_COMPARED_ROWS:][::-1]
    clock = next((index for index, cell in enumerate(earlier[0]) if is_time(cell)), None)

    def holds_values(row: list[str]) -> bool:
        if clock is None:
            return all(cell and parse_number(cell) is not None for cell in row)
        return clock < len(row) and is_time(row[clock])

    above = list(takewhile(holds_values, earlier))
    if len(above) < 2 or last[0].startswith("#") or last[0][:1].isalpha() != above[0][0][:1].isalpha():
        return False
    if len(last) < (width := min(map(len, above))):
        return delimiter == " " or line.count(delimiter) < width - 1
    cells = [row[len(last) - 1] for row in above if len(row) >= len(last)]
    return len(cells) > 2 and line.endswith(last[-1]) and _lacks_digits(last[-1], cells)


def _lacks_digits(cell: str, above: list[str]) -> bool:
    """Fewer digits alone prove nothing: 3.7 follows 3.71 where zeros are dropped, and 999 follows 1000."""
    matches = [match for each in (cell, *above) if each and (match := _NUMBER.fullmatch(each))]
    if len(matches) <= len(above):
        return False
    places, *usual = (len(match[1] or "") for match in matches)
    begins_alike = any(each.startswith(cell[:-1] or cell) for each in above)
    if len(set(usual)) == 1 and usual[0] > 1 and any(each.endswith("0") for each in above):
        return places < usual[0] and (begins_alike or not cell.lstrip("+-").isdigit())
    if len(cell.lstrip("+-")) >= min(len(each.lstrip("+-")) for each in above):
        return False
    if (value := parse_number(cell)) is None or not cell[-1].isdigit():
        return cell != "-"
    values = [parse_number(each) or 0.0 for each in above]
    spread = max(values) - min(values)
    return begins_alike and value != 0 and not min(values) - spread <= value <= max(values) + spread

"""A dictionary's sheets and rows, whose cells are asked for by what they mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ....core.dictionary import limits
from ....core.dictionary.model import Problem
from ....core.errors import InputError
from ....core.typed import parse_number
from ..tables.table import Table
from .columns import CCSDSPY, CYGNSS, has_columns

_APID_IN_NAME = re.compile(r"apid[\W_]{0,3}(0x[0-9a-f]{1,3}|\d{1,5})(?!\d)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A CSV file or a workbook's sheet, with the column for each meaning."""

    name: str
    table: Table
    columns: Mapping[str, int]

    @cached_property
    def is_ccsdspy(self) -> bool:
        """Whether it has the headers that ccsdspy reads, and so follows its conventions."""
        if not has_columns(self.table, CCSDSPY):
            return False
        return not any(re.search(r"^[^(]*\d", cell) for cell in self.table.text("data_type"))

    @cached_property
    def is_cygnss(self) -> bool:
        """Whether it has the headers of CYGNSS's sheets, in which `U21` is a byte order and `S` is text."""
        return has_columns(self.table, CYGNSS)

    @property
    def is_teams_own(self) -> bool:
        """Whether it follows no known convention, so that whatever it leaves open must be assumed."""
        return not (self.is_ccsdspy or self.is_cygnss)

    @property
    def lists_fields(self) -> bool:
        return self.has("name") and any(map(self.has, ("type", "bits", "bytes", "size")))

    def has(self, *meanings: str) -> bool:
        return all(meaning in self.columns for meaning in meanings)

    def rows(self, *meanings: str) -> list["Row"]:
        """The rows that have something in any of these columns. The others are notes."""
        cells = zip(*(self.table.text(self.columns[each]) for each in meanings if self.has(each)), strict=True)
        return [Row(self, index) for index, some in enumerate(cells) if any(some)]

    def named_apid(self) -> int | None:
        """From a name such as `beacon_apid100`, or from a title above the header."""
        titles = [" ".join(row) for row in self.table.preamble] if self.is_teams_own else []
        match = next(filter(None, map(_APID_IN_NAME.search, [self.name, *titles])), None)
        apid = parse_number(match[1]) if match else None
        return apid if isinstance(apid, int) and apid < 2048 else None

    def problem(self, cause: str) -> Problem:
        return Problem(self.table.place, cause)


@dataclass(frozen=True)
class Row:
    """One row of a dictionary's sheet, whose cells are asked for by their meaning."""

    sheet: Sheet
    index: int

    @property
    def place(self) -> str:
        return self.sheet.table.where(self.index)

    @cached_property
    def cells(self) -> list[str]:
        return self.sheet.table.rows[self.index]

    def text(self, meaning: str) -> str:
        """The cell with this meaning; nothing if the sheet has no such column."""
        return self.cells[self.sheet.columns[meaning]] if meaning in self.sheet.columns else ""

    def number(self, meaning: str) -> float:
        """NaN for an empty cell. Raises `InputError` for words."""
        return self.sheet.table.number(self.index, self.sheet.columns[meaning]) if self.text(meaning) else float("nan")

    def whole(self, meaning: str, most: int = 8 * limits.PACKET_BYTES) -> int:
        """Of a range of places, such as 6-9, the first. Raises `InputError` for anything but a whole number."""
        text = self.text(meaning)
        if meaning in ("byte_offset", "place") and (span := re.fullmatch(r"(\d+) *(?:[-–:]|\.\.+) *\d+", text)):
            text = span[1]
        if meaning == "byte_offset" and "hex" in self.sheet.table.headers[self.sheet.columns[meaning]].lower():
            text = "0x" + text.lower().removeprefix("0x").removesuffix("h")
        number = parse_number(re.sub(r",0{1,2}$", "", text))
        if number is None or not 0 <= number <= most or number != int(number) or re.search(r"\.\d{3}$", text):
            cause = f"{text[:40]!r} is not a whole number from 0 to {most:,}."
            raise InputError(cause, self.sheet.table.where(self.index, self.sheet.columns[meaning]))
        return int(number)

    def apid(self) -> int:
        """A stream id, which is the header's first two bytes, has it in its low bits."""
        header = self.sheet.table.headers[self.sheet.columns["apid"]].lower()
        most = 2047 if "apid" in header else 0x1FFF
        digits = re.fullmatch(r"([0-9a-f]{1,4})h" + "?" * ("hex" in header), self.text("apid").lower())
        return (int(digits[1], 16) if digits and int(digits[1], 16) <= most else self.whole("apid", most)) & 2047

    def problem(self, cause: str) -> Problem:
        return Problem(self.place, cause)

"""What the two tabular forms of dictionary share: the primary header, a row's cells, a sheet's name, byte orders."""

import re
from dataclasses import dataclass
from pathlib import Path

from ....core.dictionary import limits
from ....core.dictionary.arguments import parse_number
from ....core.dictionary.bit_layout import Encoding, Form
from ....core.dictionary.model import Field, Problem
from ....core.dictionary.parameter import Kind, Parameter
from ....core.errors import InputError
from ..tables.table import Table

# Every packet starts with the primary header, under the names that ccsdspy gives it.
LENGTH = "CCSDS_PACKET_LENGTH"
HEADER = tuple(
    Field(Parameter(name, name, "integer", Encoding("unsigned", bits)))
    for name, bits in {
        "CCSDS_VERSION_NUMBER": 3,
        "CCSDS_PACKET_TYPE": 1,
        "CCSDS_SECONDARY_FLAG": 1,
        "CCSDS_APID": 11,
        "CCSDS_SEQUENCE_FLAG": 2,
        "CCSDS_SEQUENCE_COUNT": 14,
        LENGTH: 16,
    }.items()
)
FORMS: dict[str, tuple[Form, Kind]] = {
    "uint": ("unsigned", "integer"),
    "int": ("signed", "integer"),
    "float": ("float", "float"),
    "str": ("text", "text"),
}
_APID_IN_NAME = re.compile(r"apid[\W_]?(0x[0-9a-f]{1,3}|\d{1,5})(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    table: Table
    index: int

    @property
    def place(self) -> str:
        return self.table.where(self.index)

    def text(self, *names: str) -> str:
        """The cell in the first of these columns that the table has, or nothing."""
        column = self.table.find(*names)
        return "" if column is None else self.table.rows[self.index][column]

    def whole(self, name: str, most: int = 8 * limits.PACKET_BYTES) -> int:
        text = self.text(name)
        number = parse_number(re.sub(r",0{1,2}$", "", text))
        if number is None or number != int(number) or not 0 <= number <= most or re.search(r"\.\d{3}$", text):
            cause = f"{text[:40]!r} is not a whole number from 0 to {most:,}."
            raise InputError(cause, self.table.where(self.index, name))
        return int(number)

    def problem(self, cause: str) -> Problem:
        return Problem(self.place, cause)


@dataclass(frozen=True)
class Sheet:
    """A CSV file or a workbook's sheet, which is named after the packet that it describes."""

    name: str
    table: Table

    @classmethod
    def of(cls, path: Path, table: Table, alone: bool) -> "Sheet":
        stem = re.sub(r"(\.(csv|tsv|txt|xlsx|gz))+$", "", path.name, flags=re.IGNORECASE)
        return cls(stem if alone else table.sheet, table)

    def has(self, *columns: str) -> bool:
        return self.table.has_header and all(self.table.find(column) is not None for column in columns)

    def rows(self, *columns: str) -> list[Row]:
        """The rows that have something in any of these columns. The others are notes."""
        cells = zip(*map(self.table.text, columns), strict=True)
        return [Row(self.table, index) for index, some in enumerate(cells) if any(some)]

    def own_apid(self) -> int | None:
        """From a column `apid`, or from a name such as `beacon_apid100`."""
        if self.has("apid") and (rows := self.rows("apid")):
            if len({row.whole("apid", 2047) for row in rows}) > 1:
                raise InputError("it has several APIDs. Give each packet a file or sheet of its own.", self.table.place)
            return rows[0].whole("apid", 2047)
        match = _APID_IN_NAME.search(self.name)
        apid = parse_number(match[1]) if match else None
        return apid if isinstance(apid, int) and apid < 2048 else None


def byte_ranks(digits: str, bits: int) -> tuple[int, ...] | None:
    """For an order such as 4321, where 1 is the most significant byte. None if it does not suit the size."""
    ranks = tuple(int(digit) - 1 for digit in digits)
    if ranks == tuple(range(len(ranks))):
        return ()
    return ranks if bits == 8 * len(ranks) and sorted(ranks) == list(range(len(ranks))) else None

"""A dictionary from CSV files or xlsx workbooks, with a file or a sheet for each packet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ....core.dictionary import limits
from ....core.dictionary.model import Dictionary, Packet, Problem
from ....core.errors import InputError
from ..tables.grid import is_workbook
from ..tables.table import read_tables
from ..text import read_head
from . import ccsdspy_form, cygnss_form
from .rows import HEADER, Sheet

_HEADERS = (*ccsdspy_form.COLUMNS, *cygnss_form.COLUMNS, *cygnss_form.OVERVIEW, *cygnss_form.LIMITS)


_TELLING_HEADERS = re.compile(r"mnemonic|bit[\W_]*length|packet[\W_]*short[\W_]*name", re.IGNORECASE)


def is_dictionary(path: Path, head: str) -> bool:
    """Whether a file that starts with `head` is a workbook, or a table with a dictionary's headers."""
    is_table = path.suffix.lower() != ".json" and bool(_TELLING_HEADERS.search(head))
    return is_table or is_workbook(read_head(path, 4))


def dictionary_from_tables(paths: Sequence[Path], root: str | None = None) -> Dictionary:
    sheets = list(_sheets(paths))
    problems: list[Problem] = []
    made = [*cygnss_form.packets(sheets, problems), *ccsdspy_form.packets(sheets, problems)]
    if not made:
        forms = f"{', '.join(ccsdspy_form.COLUMNS)}; or {', '.join(cygnss_form.COLUMNS)}"
        raise InputError(f"this is no dictionary. Give XTCE, or a table with the columns {forms}.", str(paths[0]))
    for sheet in sheets:
        for columns in (ccsdspy_form.COLUMNS, cygnss_form.COLUMNS):
            missing = [column for column in columns if not sheet.has(column)]
            if len(missing) == 1:
                problems.append(Problem(sheet.table.place, f"there is no column {missing[0]}, so it is not read."))
    packets = _distinct(made, problems)
    parameters = {name: parameter for packet in packets.values() for name, parameter in packet.parameters.items()}
    declared = {"parameters": len(parameters) - len(HEADER), "containers": len(packets), "commands": 0}
    return Dictionary(parameters, packets, problems=tuple(problems), declared=declared)


def _distinct(made: list[tuple[Sheet, Packet]], problems: list[Problem]) -> dict[str, Packet]:
    """Packets that nothing tells apart are all disabled, since either reading could be wrong."""
    packets: dict[str, Packet] = {}
    first: dict[tuple[int | None, int | None], Packet] = {}
    for sheet, packet in made:
        if packet.name in packets:
            raise InputError(f"another file or sheet also describes {packet.name}. Leave one out.", sheet.table.place)
        packets[packet.name] = packet
        twin = first.setdefault((packet.apid, packet.length_bytes), packet)
        if twin is not packet:
            problems.append(
                Problem(sheet.table.place, f"nothing tells {packet.name} from {twin.name}. Give each its own APID.")
            )
            packets |= {one.name: replace(one, entries=(problems[-1],)) for one in (twin, packet)}
    return packets


def _sheets(paths: Sequence[Path]) -> Iterator[Sheet]:
    rows = 0
    for path in paths:
        tables = list(read_tables(path, expect=_HEADERS, max_bytes=limits.DICTIONARY_BYTES))
        rows += sum(map(len, tables))
        if rows > limits.FIELDS:
            raise InputError(f"the dictionary has more than {limits.FIELDS:,} fields.", str(path))
        yield from (Sheet.of(path, table, alone=len(tables) == 1) for table in tables)

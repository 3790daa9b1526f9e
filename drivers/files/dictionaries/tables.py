"""A dictionary from CSV files or xlsx workbooks: sheets of fields, and beside them APIDs, conversions and limits."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ....core.dictionary import limits
from ....core.dictionary.model import Dictionary, Packet, Placement, Problem
from ....core.dictionary.sheet import SheetForm
from ....core.errors import InputError
from ....core.typed import parse_number
from ..tables.grid import is_workbook
from ..tables.headers import header_key
from ..tables.table import read_tables
from ..tables.workbook import NEVER_CALCULATED
from ..text import read_head
from .columns import (
    CCSDSPY,
    CYGNSS,
    KNOWN_HEADERS,
    check_given,
    find_columns,
    names_fields,
    unused_conversions,
    used_conversions,
)
from .layout import HEADER, SheetLayout
from .rows import Row, Sheet

_TELLING_HEADERS = re.compile(r"mnemonic|bit[\W_]*length|packet[\W_]*short[\W_]*name", re.IGNORECASE)
_ID_FIELD = re.compile(r"(packet|pkt|message|msg|frame|beacon|tlm)?(id|type|kind)")
_SHEET_NAME_CHARACTERS = 31


def is_dictionary(path: Path, head: str) -> bool:
    """Whether a file that starts with `head` is a workbook, or a table with a dictionary's headers."""
    lines = head.splitlines()[:40] if path.suffix.lower() in (".csv", ".tsv") else []
    has_fields = any(names_fields(set(map(header_key, re.split("[,;\t|]", line)))) for line in lines)
    is_table = path.suffix.lower() != ".json" and bool(_TELLING_HEADERS.search(head))
    return is_table or has_fields or is_workbook(read_head(path, 4))


def sheet_headers(paths: Sequence[Path]) -> list[str]:
    """The headers of every sheet, from which a user can choose. Raises `InputError` for a file that is no table."""
    return list(dict.fromkeys(header for sheet in _sheets(paths, SheetForm()) for header in sheet.table.headers))


def dictionary_from_tables(paths: Sequence[Path], root: str | None = None, form: SheetForm | None = None) -> Dictionary:
    """`form` says what the headers do not. Raises `InputError` if no sheet lists fields, or a row cannot be placed."""
    form = form or SheetForm()
    sheets = list(_sheets(paths, form))
    check_given([sheet.table for sheet in sheets], form.columns())
    if not any(sheet.lists_fields for sheet in sheets):
        has = ", ".join(sheets[0].table.headers[:20])[:400] if sheets else "nothing"
        raise InputError(
            f"this is no dictionary that Flinders knows: it needs a column of names, and one of types or sizes, and has"
            f" {has}. Say which is which in New mission, with `mission new --column`, or in [dictionary.sheet].",
            str(paths[0]),
        )
    problems: list[Problem] = []
    made = list(_packets(sheets, form, problems))
    if not made and problems:
        raise InputError(problems[0].cause, problems[0].place)
    for sheet in sheets:
        problems += _left_unread(sheet)
        problems += (sheet.problem(each) for each in sheet.table.assumptions if NEVER_CALCULATED in each)
        if sheet.is_ccsdspy and not form.columns() and (used := used_conversions(sheet.table, sheet.columns)):
            problems.append(sheet.problem(f"values are converted by {', '.join(used)}, though ccsdspy would not."))
    packets = _distinct(made, problems)
    parameters = {name: parameter for packet in packets.values() for name, parameter in packet.parameters.items()}
    added = sum(field.parameter.name in parameters for field in HEADER)
    declared = {"parameters": len(parameters) - added, "containers": len(packets), "commands": 0}
    return Dictionary(parameters, packets, problems=tuple(dict.fromkeys(problems)), declared=declared)


def _packets(sheets: list[Sheet], form: SheetForm, problems: list[Problem]) -> Iterator[tuple[Sheet, Packet]]:
    beside = [sheet for sheet in sheets if not sheet.lists_fields]
    overview = [row for sheet in beside if sheet.has("packet", "apid") for row in sheet.rows("packet")]
    # A workbook cuts its sheets' names short.
    listed = {header_key(row.text("packet")[:_SHEET_NAME_CHARACTERS]): row for row in overview}
    listed |= {header_key(row.text("packet")): row for row in overview}
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in (row for sheet in beside for row in sheet.rows("name")):
        by_name[row.text("name")].append(row)
    groups = [(sheet, *group) for sheet in sheets if sheet.lists_fields for group in _groups(sheet, problems)]
    ids = _packet_ids(sheets)
    fields = 0
    for sheet, name, apid, rows in groups:
        description = ""
        summary = listed.get(header_key(name)) or listed.get(header_key(sheet.table.sheet))
        if summary and summary.text("apid"):
            column = summary.sheet.table.find("Packet Description", "Description")
            name, apid = summary.text("packet"), summary.apid()
            description = "" if column is None else summary.cells[column]
        if apid is None and sheet.is_cygnss:
            cause = f"the APID of {name} is unknown. List it in the overview table, and give that file too."
            if not overview:
                raise InputError(cause, sheet.table.place)
            problems.append(sheet.problem(cause))
            continue
        if not rows and apid is not None and not sheet.is_ccsdspy:
            problems.append(sheet.problem("there are no fields, so only the primary header is decoded."))
            yield sheet, Packet(name, HEADER, description, apid=apid)
            continue
        try:
            layout = SheetLayout(rows, form, problems) if rows else None
        except InputError as error:
            if len(groups) == 1 or not sheet.is_teams_own:
                raise
            problems.append(Problem(error.place, f"{error.cause} {name} is left out."))
            continue
        if not layout or (fields := fields + layout.field_count) > limits.FIELDS:
            raise InputError(f"a dictionary needs from 1 to {limits.FIELDS:,} fields.", sheet.table.place)

        def others(field: str, packet: str = name) -> list[Row]:
            return [
                row for row in by_name.get(field, ()) if row.text("packet") in ("", packet) or row.sheet.has("redlow")
            ]

        packet = Packet(name, layout.entries(apid is not None, others), description, apid=apid)
        if apid is None:
            which = "every packet"
            if (id_row := ids.get(header_key(name))) and (marked := _with_id(packet, id_row, problems)):
                packet, which = marked
            elif len(groups) > 1 and layout.is_fixed:
                size = packet.size_bytes
                packet, which = replace(packet, length_bytes=size), f"every packet of {size} bytes"
            problems.append(sheet.problem(f"there is no column apid, so {name} is taken to be {which}."))
        yield sheet, packet


def _packet_ids(sheets: list[Sheet]) -> dict[str, Row]:
    """The first row that gives each packet's id, by the key of the packet's name."""
    ids: dict[str, Row] = {}
    for sheet in sheets:
        name = sheet.name
        for row in sheet.rows("packet", "packet_id") if sheet.is_teams_own else ():
            name = row.text("packet") or name
            if isinstance(parse_number(row.text("packet_id")), int):
                ids.setdefault(header_key(name), row)
    return ids


def _with_id(packet: Packet, row: Row, problems: list[Problem]) -> tuple[Packet, str] | None:
    """The packet as known by the id in `row`, and words for that. None unless just one field can be the id."""
    header, layout = row.sheet.table.headers[row.sheet.columns["packet_id"]], Placement()
    layout.extend(packet.entries)
    names = [name for name in packet.parameters if header_key(name) == header_key(header)]
    names = names or [name for name in packet.parameters if _ID_FIELD.fullmatch(header_key(name))]
    if len(names) != 1:
        problems.append(row.problem(f"to be known by its {header}, {packet.name} needs a field of that name."))
        return None
    try:
        marks = layout.marks(names[0], row.whole("packet_id", 1 << 64))
    except InputError as error:
        problems.append(row.problem(f"{packet.name} is not known by its {header}: {error.cause}"))
        return None
    return replace(packet, marks=tuple(marks)), f"every packet whose {names[0]} is {row.text('packet_id')}"


def _groups(sheet: Sheet, problems: list[Problem]) -> list[tuple[str, int | None, list[Row]]]:
    """Each packet's name, APID and rows. A cell of either that is empty continues the one above."""
    sized = {row.index for row in sheet.rows("type", "bits", "bytes", "size")}
    groups: dict[tuple[str, int | None], list[Row]] = {}
    name, apid = "", None
    is_end_to_end = sheet.is_teams_own and not any(map(sheet.has, ("byte_offset", "bit_offset", "place")))
    for row in sheet.rows("type", "bits", "bytes", "size", "apid", "packet", "unit", "scale"):
        if sheet.is_teams_own and row.text("packet") not in ("", name):
            name, apid = row.text("packet"), None
        apid = row.apid() if row.text("apid") else apid
        if row.index in sized and (row.text("name") or not sheet.is_cygnss) and not _is_total(row):
            rows = groups.pop((name, None), []) if apid is not None else []
            groups.setdefault((name, apid), rows).append(row)
        elif is_end_to_end and row.text("name") and (name, apid) in groups and not _is_total(row):
            problems.append(row.problem(f"{row.text('name')} has no type or size, and is taken to take no room."))
    if is_end_to_end and (order := sheet.table.find("order", "field order")) not in (None, *sheet.columns.values()):
        groups = {key: _in_order(rows, order or 0, problems) for key, rows in groups.items()}
    if len(groups) > 1:
        return [(name or f"{sheet.name}_{apid}", apid, rows) for (name, apid), rows in groups.items()]
    (name, apid), rows = next(iter(groups.items()), (("", apid), []))
    return [(name or sheet.name, sheet.named_apid() if apid is None else apid, rows)]


def _in_order(rows: list[Row], column: int, problems: list[Problem]) -> list[Row]:
    """As a column numbers them, if it gives each row a number of its own."""
    by_number = {number: row for row in rows if (number := parse_number(row.cells[column])) is not None}
    if len(by_number) < len(rows) or list(by_number) == sorted(by_number):
        return rows
    sheet = rows[0].sheet
    problems.append(sheet.problem(f"the fields are taken to be sent as {sheet.table.headers[column]} numbers them."))
    return [by_number[number] for number in sorted(by_number)]


def _is_total(row: Row) -> bool:
    return not row.text("type") and any(re.match(r"(?i)(total|sum)\b", cell) for cell in row.cells[:3])


def _left_unread(sheet: Sheet) -> Iterator[Problem]:
    if not sheet.lists_fields:
        for columns in (CCSDSPY, CYGNSS):
            missing = [column for column in columns if sheet.table.find(column) is None]
            if len(missing) == 1:
                yield sheet.problem(f"there is no column {missing[0]}, so it is not read.")
    elif not sheet.is_cygnss:
        for header in unused_conversions(sheet.table, sheet.columns):
            why = ", as in ccsdspy. To apply it, name it in [dictionary.sheet]" if sheet.is_ccsdspy else ""
            yield sheet.problem(f"the column {header} is not applied{why}.")


def _distinct(made: list[tuple[Sheet, Packet]], problems: list[Problem]) -> dict[str, Packet]:
    """Packets that nothing tells apart are all disabled, since either reading could be wrong."""
    packets: dict[str, Packet] = {}
    first: dict[object, Packet] = {}
    for sheet, packet in made:
        if packet.name in packets:
            raise InputError(f"another file or sheet also describes {packet.name}. Leave one out.", sheet.table.place)
        packets[packet.name] = packet
        twin = first.setdefault((packet.apid, packet.marks, packet.length_bytes), packet)
        if twin is not packet:
            advice = "APID" if packet.apid is not None else "number in a column named APID or Packet ID"
            problems.append(sheet.problem(f"nothing tells {packet.name} from {twin.name}. Give each its own {advice}."))
            packets |= {one.name: replace(one, entries=(problems[-1],)) for one in (twin, packet)}
    return packets


def _sheets(paths: Sequence[Path], form: SheetForm) -> Iterator[Sheet]:
    rows, given = 0, form.columns()
    for path in paths:
        expect = {*KNOWN_HEADERS, *filter(None, given.values())}
        tables = list(read_tables(path, expect=expect, max_bytes=limits.DICTIONARY_BYTES))
        rows += sum(map(len, tables))
        if rows > limits.FIELDS:
            raise InputError(f"the dictionary has more than {limits.FIELDS:,} fields.", str(path))
        stem = re.sub(r"(\.(csv|tsv|txt|xlsx|gz))+$", "", path.name, flags=re.IGNORECASE)
        for table in tables:
            yield Sheet(stem if len(tables) == 1 else table.sheet, table, find_columns(table, given))

"""CCSDS Orbit Mean-Elements Messages as CSV, JSON, XML or KVN. Each form becomes records of keyword and text."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...errors import InputError
from ...utc import format_utc, parse_utc, with_calendar_date
from .sets import DamagedSet, ElementSet

_Record = dict[str, str]
_Located = Iterator[tuple[_Record, str]]

# Elements made for anything else give a wrong track in SGP4.
_REQUIRED_METADATA = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "3", "SGP", "SGP4", "SDP4"),
}
# Keywords, and the fields of `ElementSet` that they fill.
_NUMBERS = {
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
}
_OPTIONAL_NUMBERS = {"MEAN_MOTION_DOT": "mean_motion_dot", "MEAN_MOTION_DDOT": "mean_motion_ddot"}
_COUNTS = {"NORAD_CAT_ID": "catalog_number", "REV_AT_EPOCH": "revolution", "ELEMENT_SET_NO": "set_number"}
_KVN_LINE = re.compile(r"([A-Z][A-Z0-9_]*)\s*=(.*)")
_UNIT = re.compile(r"\[[^\[\]]*\]$")


def is_omm(text: str) -> bool:
    """Whether the text seems to be an OMM, in any form."""
    return re.search("MEAN[ _-]MOTION", text, re.IGNORECASE) is not None


def read_omms(text: str, place: str) -> Iterator[ElementSet | DamagedSet]:
    """Each set in `text`, whose form is recognised by its content."""
    return _element_sets(_reader(text)(text, place))


def is_omm_table(text: str) -> bool:
    """Whether the text seems to be an OMM as CSV."""
    return is_omm(text) and _reader(text) is _csv_records


def _reader(text: str) -> Callable[[str, str], _Located]:
    start = text.lstrip()[:1]
    if start == "<":
        return _xml_records
    if start in ("[", "{"):
        return json_records
    return _kvn_records if re.search(r"^[ \t]*(EPOCH|MEAN_MOTION)[ \t]*=", text, re.MULTILINE) else _csv_records


def omms_in_rows(
    headings: Sequence[str], rows: Iterable[tuple[Sequence[str], str]]
) -> Iterator[ElementSet | DamagedSet]:
    """From a table's cells. Each row comes with its place."""
    return _element_sets((dict(zip(map(_keyword, headings), row, strict=True)), where) for row, where in rows)


def omm_json(sets: Iterable[ElementSet]) -> str:
    """The sets as JSON, which unlike a TLE keeps every digit and any catalogue number."""
    records = [
        {"OBJECT_NAME": each.name, "OBJECT_ID": _object_id(each.designator), "EPOCH": format_utc(each.epoch_s, 6)}
        | {key: getattr(each, name) for key, name in (_NUMBERS | _OPTIONAL_NUMBERS | _COUNTS).items()}
        for each in sets
    ]
    return json.dumps(records)


def _object_id(designator: str) -> str:
    return designator and f"{19 if designator >= '57' else 20}{designator[:2]}-{designator[2:]}"


def _element_sets(records: _Located) -> Iterator[ElementSet | DamagedSet]:
    for record, where in records:
        try:
            yield _element_set(record)
        except InputError as error:
            number = record.get("NORAD_CAT_ID", "")[:10]
            yield DamagedSet(
                InputError(error.cause, where), record.get("OBJECT_NAME", ""), int(number) if number.isdecimal() else 0
            )


def _keyword(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().upper())


def _xml_records(text: str, place: str) -> _Located:
    from lxml import etree

    if "<!DOCTYPE" in text:
        raise InputError("an OMM has no document type declaration, and this file does.", place)
    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        root = etree.fromstring(text.strip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"not well-formed XML: {error.msg}.", place) from None
    for segment in root.iter("{*}segment"):
        record = {etree.QName(node).localname: (node.text or "").strip() for node in segment.iter("{*}*")}
        yield record, f"{place}, line {segment.sourceline}"


def json_records(text: str, place: str) -> _Located:
    """Each object of a JSON list, with its keys as keywords, and its place. Raises `InputError` if it is not one."""
    try:
        content = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}.", f"{place}, line {error.lineno}") from None
    except RecursionError:
        raise InputError("this JSON is nested far more deeply than an OMM.", place) from None
    for number, item in enumerate(content if isinstance(content, list) else [content], 1):
        if not isinstance(item, dict):
            raise InputError("an object of OMM keywords should be here.", f"{place}, item {number}")
        record = {_keyword(key): value.strip() for key, value in item.items() if isinstance(value, str)}
        yield record, f"{place}, item {number}"


def _kvn_records(text: str, place: str) -> _Located:
    record: _Record = {}
    start = 1
    for number, raw in enumerate(text.splitlines(), 1):
        if not (line := raw.strip()) or line.startswith(("COMMENT", "#")):
            continue
        if not (match := _KVN_LINE.fullmatch(line)):
            raise InputError("KEYWORD = value should be here.", f"{place}, line {number}")
        key, value = match[1], match[2].strip()
        if key in record:
            yield record, f"{place}, message at line {start}"
            record, start = {}, number
        record[key] = value if key == "OBJECT_NAME" else _UNIT.sub("", value).strip()
    yield record, f"{place}, message at line {start}"


def _csv_records(text: str, place: str) -> _Located:
    heading = next(line for line in text.splitlines() if is_omm(line))
    delimiter = max(",;\t|", key=heading.count)
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    keys: list[str] = []
    try:
        for row in rows:
            cells, where = [cell.strip() for cell in row], f"{place}, line {rows.line_num}"
            if "MEAN_MOTION" in (keywords := [_keyword(cell) for cell in cells]):
                keys = keywords
            elif keys and any(cells) and not cells[0].startswith("#"):
                if any(keys[len(cells) :]) or any(cells[len(keys) :]):
                    raise InputError(f"{len(cells)} values under {len(keys)} headings.", where)
                yield dict(zip(keys, cells, strict=False)), where
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}.", f"{place}, line {rows.line_num}") from None


def _element_set(record: _Record) -> ElementSet:
    for key, allowed in _REQUIRED_METADATA.items():
        if (value := record.get(key, "").upper().removesuffix(".0")) and value not in allowed:
            raise InputError(f"{key} is {value!r}, but SGP4 needs {allowed[0]}.")
    designator = re.fullmatch(r"\d\d(\d\d)-(\d{3}[A-Z]{0,3})", record.get("OBJECT_ID", ""))
    values: dict[str, Any] = {name: _number(record, key) for key, name in _NUMBERS.items()}
    values |= {name: _number(record, key, "0") for key, name in _OPTIONAL_NUMBERS.items()}
    values |= {name: _count(record, key) for key, name in _COUNTS.items()}
    return ElementSet(
        name=record.get("OBJECT_NAME", ""),
        epoch_s=_epoch_s(record.get("EPOCH", "")),
        designator=designator[1] + designator[2] if designator else "",
        **values,
    )


def _number(record: _Record, key: str, default: str = "") -> float:
    if not (text := record.get(key) or default):
        raise InputError(f"{key} is missing.")
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{key} is {text[:40]!r}, not a number.") from None


def _count(record: _Record, key: str) -> int:
    value = _number(record, key, "0")
    if not (0 <= value < 1e10 and value.is_integer()):
        raise InputError(f"{key} is {record[key][:40]!r}, not a whole number of up to ten digits.")
    return int(value)


def _epoch_s(text: str) -> float:
    if not text:
        raise InputError("EPOCH is missing.")
    text = with_calendar_date(text)
    if not re.search(r"\d:\d\d:\d\d", text):
        raise InputError(f"EPOCH is {text[:40]!r}, with no seconds. A spreadsheet may have shortened it.")
    return parse_utc(text.replace("/", "-"))

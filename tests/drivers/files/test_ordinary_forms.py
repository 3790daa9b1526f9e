"""Every reader of users' files gives the same result for a file as people really save it."""

import csv
import gzip
import io
import pickle
import re

import openpyxl
import pytest

from flinders.drivers.files.dictionaries.formats import read_dictionary
from flinders.drivers.files.orbits.elements import read_element_sets
from flinders.drivers.files.orbits.fixes import read_fixes
from flinders.drivers.files.tables.attitude_log import read_attitude_log

ISO_DATE = r"(\d{4})-(\d\d)-(\d\d)T([\d:.]+)Z?"
NUMBER = re.compile(r"-?\d*\.\d+([eE][-+]?\d+)?")


def rewritten(text, cell=str, heading=str, delimiter=","):
    header, *rows = csv.reader(io.StringIO(text))
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows([map(heading, header), *(map(cell, row) for row in rows)])
    return out.getvalue().encode()


def workbook(text):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(io.StringIO(text)):
        book.active.append([float(cell) if NUMBER.fullmatch(cell) else cell or None for cell in row])
    book.save(out)
    return out.getvalue()


TEXT_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page and title": lambda text: f"# Relevé à 20 °C\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
TABLE_FORMS = {
    **TEXT_FORMS,
    "title rows": lambda text: f"Flight data\nExported by the ground segment\n\n{text}".encode(),
    "decimal commas": lambda text: rewritten(
        text, lambda cell: cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell, delimiter=";"
    ),
    "case and spaces": lambda text: rewritten(text, heading=lambda name: f" {name.upper().replace('_', ' ')} "),
    "dotted dates": lambda text: re.sub(ISO_DATE, r"\3.\2.\1 \4", text).encode(),
    "xlsx": workbook,
}


def arrays_of(record):
    return [pickle.dumps(value.tolist()) for value in vars(record).values() if hasattr(value, "tolist")]


def element_lines(path):
    return [(each.catalog_number, each.epoch_s) for each in read_element_sets(path)]


def layout(path):
    overview = path.with_name("Overview.csv")
    overview.write_text("Packet Short Name,APID\nENG_PVT,0x18A\n")
    return [(each.name, each.encoding, each.unit) for each in read_dictionary([path, overview]).parameters.values()]


READERS = {
    "dipole-logs/nadir.csv": (lambda path: arrays_of(read_attitude_log(path)), TABLE_FORMS),
    "orbit-grace/grace_a.csv": (lambda path: arrays_of(read_fixes(path)), TABLE_FORMS),
    "cygnss-l0/defs/ENG_PVT.csv": (layout, TABLE_FORMS),
    "omm/stations.csv": (element_lines, TABLE_FORMS),
    "omm/stations.tle": (element_lines, TEXT_FORMS),
}


@pytest.mark.parametrize(("name", "form"), [(name, form) for name, (_, forms) in READERS.items() for form in forms])
def test_an_ordinary_file_gives_the_clean_files_result(data, tmp_path, name, form):
    read, forms = READERS[name]
    text = "".join(data(name).read_text(encoding="utf-8").splitlines(keepends=True)[:60])
    path = tmp_path / data(name).name
    path.write_text(text, encoding="utf-8")
    clean = read(path)
    path.write_bytes(forms[form](text))
    assert clean
    assert read(path) == clean

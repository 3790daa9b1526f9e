import csv
import gzip
import io
import math
import random

import numpy as np
import openpyxl
import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.formats import read_dictionary

CYGNSS_HEADER = "Mnemonic,Type,Start Byte,Start Bit,Data Size,Conversion Formula\n"


def packet(body, apid=7):
    return apid.to_bytes(2) + b"\xc0\0" + (len(body) - 1).to_bytes(2) + body


def decode(path, *packets):
    (batch,), rejections = Decoder(read_dictionary(path)).decode(Frames.from_list(packets))
    assert not rejections
    return {name: column.tolist() for name, column in batch.values.items()}


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("table", "sizes"),
    [
        ('name,data_type,bit_length\na,uint,3\nb,int,13\nc,fill,8\nd,float,32\ne,"int(2, 3)",4\n', [10] * 4),
        ("name,data_type,bit_length\nbefore_a_trailer,uint,16\n", [9] * 4),
        ("name,data_type,bit_length,bit_offset\na,uint,12,68\nb,int,16,48\n", [9] * 4),
        ("name,data_type,bit_length\na,uint,8\nb,uint(expand),16\nc,uint,8\n", [2, 4, 10]),
    ],
)
def test_ccsdspys_form_gives_what_ccsdspy_does(tmp_path, table, sizes):
    ccsdspy = pytest.importorskip("ccsdspy")
    path, draw = write(tmp_path / "beacon.csv", table), random.Random(2)
    packets = [packet(draw.randbytes(size)) for size in sizes]
    definition = (ccsdspy.VariableLength if "expand" in table else ccsdspy.FixedLength).from_file(str(path))
    theirs, ours = definition.load(io.BytesIO(b"".join(packets)), include_primary_header=True), decode(path, *packets)
    for name, column in theirs.items():
        if column.ndim > 1:
            for index in np.ndindex(column.shape[1:]):
                assert ours[name + "".join(f"[{at}]" for at in index)] == column[:, *index].tolist()
        elif column.dtype.kind != "S":
            assert ours[name] == [np.asarray(cell).tolist() for cell in column], name


def test_an_array_sized_by_a_field_and_a_byte_order(tmp_path):
    path = write(tmp_path / "a.csv", "name,data_type,bit_length,byte_order\nn,uint,8,\nv,int(n),16,little\ns,str,16,\n")
    values = decode(path, packet(b"\2\1\0\xfe\xffhi"))
    assert (values["v"], values["s"]) == ([[1, -2]], ["hi"])


def test_offsets_from_zero_follow_the_header_and_say_so(tmp_path):
    path = write(tmp_path / "a.csv", "name,data_type,bit_offset,bit_length,apid\ntime,uint,0,16,7\n")
    assert decode(path, packet(b"\1\2"))["time"] == [258]
    assert "counted from the primary header's end" in read_dictionary(path).problems[0].cause


def test_packets_are_told_apart_by_apid_or_else_by_length(tmp_path):
    for name, bits in {"a_apid7": 8, "b": 8, "c": 16, "d": 24, "e": 24}.items():
        write(tmp_path / f"{name}.csv", f"name,data_type,bit_length\n{name}_value,uint,{bits}\n")
    packets = [packet(b"1"), packet(b"1", 8), packet(b"12", 8), packet(b"123", 8)]
    batches, ((reason, _),) = Decoder(read_dictionary(tmp_path)).decode(Frames.from_list(packets))
    assert [batch.name for batch in batches] == ["a_apid7", "b", "c"]
    assert "nothing tells e from d" in reason


def test_cygnss_formulas_and_limits(tmp_path):
    formulas = ['"iif(((x .gt. 4) .AND. (X .lt. 99)), -x^2 + LN(x), 999)"', "1 0.5", "x*1.5E-1", "lookup(x)"]
    write(tmp_path / "hk.csv", CYGNSS_HEADER + "".join(f"v{n},U21,6,0,16,{text}\n" for n, text in enumerate(formulas)))
    write(tmp_path / "Overview.csv", "Packet Short Name,APID\nHK,0x007\n")
    write(tmp_path / "LIMITS.csv", "mnemonic,redLow,yellowLow,yellowHigh,redHigh\nv1,,1,5,9\n")
    values = decode(tmp_path, packet(b"\x0a\0"), packet(b"\0\0"))
    assert (values["v0"], values["v1"], values["v2"]) == ([-100 + math.log(10), 999], [6, 1], [1.5, 0])
    dictionary = read_dictionary(tmp_path)
    assert math.isnan(values["v3"][0])
    assert dictionary.problems[0].place.endswith("hk.csv, line 5")
    assert (dictionary.parameters["v1"].warning, dictionary.parameters["v1"].critical) == ((1, 5), (-math.inf, 9))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,data_type,bit_length\na,uint,8\nb,wide,8\n", "line 3: there is no type 'wide'"),
        ("name,data_type,bit_length\na,,8\nb,uint,8\n", "line 2: there is no type ''"),
        ("name,data_type,bit_length\na,uint,8.5\n", "line 2, column bit_length: '8.5' is not a whole number"),
        ("name,data_type,bit_length\na,uint(n),8\n", "line 2: the array's length, n, must be an earlier field"),
        ("name,data_type,bit_length\na,uint(70000),8\n", "at most 65,536 items"),
        (CYGNSS_HEADER + "a,U1,6,0,8,\n", "the APID of a is unknown"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read_dictionary(write(tmp_path / "a.csv", table))


def as_csv(rows, delimiter=",", ends="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ends).writerows(rows)
    return text.getvalue()


def with_decimal_commas(rows):
    return [[cell.replace(".", ",") if cell.startswith(("0 ", "X*")) else cell for cell in row] for row in rows]


SAVED = {
    "byte-order mark": lambda rows: as_csv(rows, ends="\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "code page": lambda rows: as_csv(rows, ends="\r").encode("cp1252", "replace"),
    "semicolons": lambda rows: as_csv(with_decimal_commas(rows), ";").encode(),
    "title and blank rows": lambda rows: as_csv(
        [["Telemetry, rev. 4"], [], *rows[:3], [], *rows[3:], [""] * 9]
    ).encode(),
    "headers retyped": lambda rows: as_csv([[f" {cell.upper()}" for cell in rows[0]], *rows[1:]]).encode(),
    "gzip": lambda rows: gzip.compress(as_csv(rows).encode()),
}


@pytest.fixture(scope="module")
def cygnss(data):
    names = ("Overview", "ENG_ADCSIO", "DIAG_DDMI_PROCESSED_DATA")
    paths = [data(f"cygnss-l0/defs/{name}.csv") for name in names]
    sheets = {path.stem: list(csv.reader(io.StringIO(path.read_text(encoding="utf-8")))) for path in paths}
    return sheets, layout(read_dictionary(paths))


def layout(dictionary):
    assert not dictionary.problems
    return {name: (packet.apid, packet.entries) for name, packet in dictionary.packets.items()}


@pytest.mark.parametrize("form", SAVED)
def test_tables_read_the_same_however_they_were_saved(tmp_path, cygnss, form):
    sheets, clean = cygnss
    for name, rows in sheets.items():
        (tmp_path / f"{name}.csv{'.gz' * (form == 'gzip')}").write_bytes(SAVED[form](rows))
    assert layout(read_dictionary(tmp_path)) == clean


def test_a_workbook_reads_the_same_as_its_sheets(tmp_path, cygnss):
    sheets, clean = cygnss
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([int(cell) if cell.isdecimal() else cell for cell in row])
    workbook.save(tmp_path / "telemetry.xlsx")
    assert layout(read_dictionary(tmp_path / "telemetry.xlsx")) == clean

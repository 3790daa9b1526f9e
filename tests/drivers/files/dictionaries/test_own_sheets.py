import json
import math
import struct

import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.sheet import SheetForm
from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.conversions import labels_in
from flinders.drivers.files.dictionaries.formats import dictionary_files, read_dictionary

BODY = struct.pack(">HhfB", 4000, -50, 1.5, 1)
LITTLE = struct.pack("<HhfB", 4000, -50, 1.5, 1)
WANTED = {"bus": 9.0, "wheel": -25.0, "sun": 1.5, "mode": "Fine point"}


def space_packet(apid, body):
    return struct.pack(">3H", apid, 0xC000, len(body) - 1) + body


def sheet(folder, text, form=None):
    (folder / "hk.csv").write_text(text)
    return read_dictionary(folder, sheet=form) if form is None else read_dictionary(folder / "hk.csv", sheet=form)


def decoded(dictionary, packet, raw=False):
    (batch,), _ = Decoder(dictionary).decode(Frames.from_list([packet]))
    return {name: column[0] for name, column in (batch.raw if raw else batch.values).items()}


def test_suncets_packet_decodes_to_its_teams_values_from_the_unedited_sheet(data):
    dictionary = read_dictionary(data("suncet-sheet/public_beacon_schema.csv"))
    packet = bytes.fromhex(data("suncet-sheet/suncet_apid1_synthetic_251.hex").read_text())
    expected = json.loads(data("suncet-sheet/suncet_apid1_synthetic_251_expected.json").read_text())
    assert len(expected) > 100
    for kind, found in (("raw", decoded(dictionary, packet, raw=True)), ("engineering", decoded(dictionary, packet))):
        for name, values in expected.items():
            wanted = values[kind]
            assert found[name] == (pytest.approx(wanted, rel=1e-12) if isinstance(wanted, float) else wanted), name


SHEETS = {
    "letters": (
        "Name,APID,Type,Conversion\nbus,7,U16,C0=1 C1=0.002\nwheel,,I16,C1=.5\nsun,,F32,\nmode,,D8,0/Safe 1/Fine point",
        space_packet(7, BODY),
    ),
    "own header": (
        "Field,Type,Formula\npacket_id,u16,\nsequence,u16,\nlength,u16,\nbus,u16le,y = 1 + 0.002*raw\nwheel,s16le,/2\n"
        "sun,f32le,none\nmode,u8,Safe=0; Fine point=1",
        space_packet(7, LITTLE),
    ),
    "c types, and an offset that is added": (
        "All little-endian\nParameter;C type;Scale;Offset;States\nbus;uint16_t;0,002;1;\nwheel;int16_t;0,5;0;\n"
        "sun;float;;;\nmode;uint8_t;;;0=Safe, 1=Fine point",
        LITTLE,
    ),
    "sizes and an offset in bytes": (
        "Mnemonic,Offset,Size,Format,Endianness,C0,C1,Enum\n"
        "bus,0,2,unsigned short,LE,1,.002,\nwheel,2,2,short,LE,0,.5,\n"
        "sun,4,4,float,LE,,,\nmode,10,1,enum,,,,1: Fine point\nTotal,,11",
        LITTLE[:8] + b"\xff\xff\x01",
    ),
    "byte and bit": (
        "APID: 0x07\nItem,Byte,Bit,Size (bits),Data type,Equation\nbus,6,0,16,uint,1+0.002x\nwheel,8,0,16,int,x*0.5\n"
        "sun,10,0,32,float,\nmode,14,6,2,uint,1 - Fine point",
        space_packet(7, BODY[:8] + b"\xfd"),
    ),
    "types that count bytes": (
        "name,dtype,gain,bias,labels\nbus,<u2,1/500,1,\nwheel,<i2,.5,,\nsun,<f4,,,\nmode,u1,,,1=Fine point",
        LITTLE,
    ),
}


@pytest.mark.parametrize("form", SHEETS)
def test_the_usual_headers_and_spellings_give_the_same_values(tmp_path, form):
    text, packet = SHEETS[form]
    values = decoded(sheet(tmp_path, text), packet)
    assert {name: values[name] for name in WANTED} == pytest.approx(WANTED)


def test_one_sheet_may_hold_several_packets_with_arrays_text_and_spares(tmp_path):
    text = "Packet,APID,Name,Type\nhk,1,b,int16_t[2]\n,,spare,U4\n,,spare,U4\nid,2,call,char[4]\n,,n,U8"
    dictionary = sheet(tmp_path, text)
    first = decoded(dictionary, space_packet(1, b"\0\1\xff\xfe\x12"))
    assert [first[name] for name in ("b[0]", "b[1]", "spare", "spare_2")] == [1, -2, 1, 2]
    assert decoded(dictionary, space_packet(2, b"AB\0\0\7"))["call"] == "AB"


def test_conversions_and_labels_may_stand_in_sheets_of_their_own(tmp_path):
    (tmp_path / "states.csv").write_text("mnemonic,value,state\nmode,0,Safe\nmode,1,Fine")
    (tmp_path / "curves.csv").write_text("mnemonic,lowValue,highValue,c0,c1\nv,0,99,0,2\nv,100,199,5,-1")
    dictionary = sheet(tmp_path, "mnemonic,type,convertAs\nv,U8,ANALOG\nmode,U8,STATE")
    assert [decoded(dictionary, bytes([raw, 1])) for raw in (9, 150)] == [{"v": v, "mode": "Fine"} for v in (18, -145)]
    assert math.isnan(decoded(dictionary, bytes([200, 1]))["v"])


def test_a_packet_that_cannot_be_laid_out_costs_only_itself(tmp_path):
    dictionary = sheet(tmp_path, "Packet,APID,Name,Type\nhk,1,v,U8\nlog,2,entry,LogEntry")
    assert list(dictionary.packets) == ["hk"] and "log is left out" in str(dictionary.problems[0])


def test_packets_that_share_a_sheet_are_never_run_together(tmp_path):
    with pytest.raises(InputError, match="line 4: the offsets start again"):
        sheet(tmp_path, "Group,Name,Type,Byte\na,p,U64,0\na,q,U8,8\nb,r,U8,0")


def test_what_a_sheet_leaves_open_or_cannot_be_read_is_said(tmp_path):
    dictionary = sheet(tmp_path, "Name,Bits,Conversion,Second calibration\nbus,16,see the ICD,x\n")
    said = " ".join(map(str, dictionary.problems))
    assert all(words in said for words in ("unsigned", "big-endian", "CCSDS header", "only raw", "not applied"))


@pytest.mark.parametrize(
    "text", ["1/256", "x/10", "C0=1 C1=2", "y = 2*x", "1/(x+1)", "0 - 255", "gain=2, offset=1", "1/x"]
)
def test_arithmetic_is_never_taken_for_labels(text):
    assert labels_in(text) == {}


def test_headers_that_are_not_known_are_mapped_by_the_user(tmp_path):
    text = "Kanal,Breite,Faktor\nbus,2,0.002\nwheel,2,0.5\n"
    with pytest.raises(InputError, match=r"has Kanal, Breite, Faktor.*\[dictionary.sheet\]"):
        sheet(tmp_path, text, SheetForm())
    with pytest.raises(InputError, match="no column 'Canal'"):
        sheet(tmp_path, text, SheetForm(name="Canal"))
    form = SheetForm(name="Kanal", bytes="Breite", scale="Faktor", little_endian=True, ccsds_header=False)
    assert decoded(sheet(tmp_path, text, form), LITTLE[:4])["bus"] == 8.0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('TELEMETRY SAT HK BIG_ENDIAN "Health"\n  APPEND_ITEM V 16 UINT "Volts"\n', "COSMOS.*XTCE"),
        ('<?xml version="1.0"?>\n<PackageFile><Package name="HK"/></PackageFile>', "EDS.*XTCE"),
        ("meta:\n  id: probe\nseq:\n  - id: v\n    type: u2\n", "Kaitai.*--satnogs"),
    ],
)
def test_a_form_that_is_not_read_is_named_with_the_way_round(tmp_path, text, message):
    (tmp_path / "definition").write_text(text)
    for given in (tmp_path, tmp_path / "definition"):
        with pytest.raises(InputError, match=message):
            read_dictionary(given)


def test_xtce_is_found_in_subfolders_but_an_old_copy_is_left(tmp_path):
    types = """<SpaceSystem name="Base"><TelemetryMetaData><ParameterTypeSet><IntegerParameterType name="n">
        <IntegerDataEncoding sizeInBits="16"/></IntegerParameterType></ParameterTypeSet>
        </TelemetryMetaData></SpaceSystem>"""
    main = """<SpaceSystem name="Sat"><TelemetryMetaData><ParameterSet><Parameter name="v" parameterTypeRef="/Base/n"/>
        </ParameterSet><ContainerSet><SequenceContainer name="hk"><EntryList><ParameterRefEntry parameterRef="v"/>
        </EntryList></SequenceContainer></ContainerSet></TelemetryMetaData></SpaceSystem>"""
    for name, text in (("a/b/types.xml", types), ("old/main.xml", main)):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert list(read_dictionary(tmp_path).parameters) == ["v"]
    (tmp_path / "main.xml").write_text(main)
    assert dictionary_files(tmp_path) == [tmp_path / "main.xml", tmp_path / "a/b/types.xml"]


def test_a_size_in_a_name_declares_an_array_and_an_index_does_not(tmp_path):
    text = "Name,APID (hex),Type,LSB\nrate[2],1A,signed 16-bit,2^-1\nid[2],,char,\n"
    text += "q[2],,WORD,\nq[3],,8-bit unsigned,1/2^2"
    found = decoded(sheet(tmp_path, text), space_packet(26, struct.pack(">2h2sHB", -4, 6, b"ok", 7, 8)))
    assert [found[name] for name in ("rate[0]", "rate[1]", "id", "q[2]", "q[3]")] == [-2, 3, "ok", 7, 2]


def test_a_column_of_apids_that_says_hex_is_hex(tmp_path):
    assert sheet(tmp_path, "Name,APID (hex),Type\na,65,U8").packets["hk"].apid == 0x65


@pytest.mark.parametrize(
    ("header", "cell"),
    [("scale", "0.1"), ("offset", "-3"), ("states", "5=On"), ("byte", "1"), ("packet", "HK"), ("size", "two"),
     ("elements", "2"), ("formula", "x/2"), ("redHigh", "1")],
)  # fmt: skip
def test_a_sheet_for_ccsdspy_is_read_as_ccsdspy_reads_it_whatever_else_it_has(tmp_path, header, cell):
    dictionary = sheet(tmp_path, f"name,data_type,bit_length,apid,{header}\na,uint,16,7,{cell}\n")
    assert list(dictionary.packets) == ["hk"]
    assert decoded(dictionary, space_packet(7, b"\0\5"))["a"] == 5
    is_conversion = header in ("scale", "offset", "states", "formula")
    assert any(f"{header} is not applied" in each.cause for each in dictionary.problems) == is_conversion


def test_a_conversion_in_a_sheet_for_ccsdspy_is_applied_once_it_is_named(tmp_path):
    dictionary = sheet(tmp_path, "name,data_type,bit_length,apid,scale\na,uint,16,7,2\n", SheetForm(scale="scale"))
    assert decoded(dictionary, space_packet(7, b"\0\5"))["a"] == 10


def test_columns_of_signs_counts_and_divisors_are_read(tmp_path):
    text = "Name,APID,Bits,Signed,Count,Divisor\na,7,8,no,1,\nb,,16,yes,2,10\nc,,8,N,1,"
    found = decoded(sheet(tmp_path, text), space_packet(7, struct.pack(">B2hB", 200, -20, 30, 4)))
    assert [found[name] for name in ("a", "b[0]", "b[1]", "c")] == pytest.approx([200, -2, 3, 4])


def test_a_count_that_numbers_the_rows_makes_no_arrays(tmp_path):
    assert "c" in sheet(tmp_path, "Count,Name,APID,Type\n1,a,7,U8\n2,b,,U8\n3,c,,U8").parameters


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Name,APID,Type\na,7,U8\n# of resets,7,U16\nb,7,U8", {"# of resets": 0x0203, "b": 4}),
        ("Name,APID,Type,Qty\na,7,U8,3\nb,7,U8,1", {"a[2]": 3, "b": 4}),
        ("Name,APID,Type,Byte offset (hex)\na,7,U8,06\nb,7,U8,10", {"a": 1, "b": 11}),
        ("Name,APID,Type,Unit,Scale\na,7,U8,V,10 mV/LSB\nb,7,U8,deg/s,4 LSB/dps", {"a": 0.01, "b": 0.5}),
        ("Name,APID,Type,States\na,7,U8,\nb,7,U8,00=Off 01=On 10=Fault", {"b": "Fault"}),
    ],
)
def test_names_counts_places_scales_and_codes_mean_what_their_writer_meant(tmp_path, text, wanted):
    found = decoded(sheet(tmp_path, text), space_packet(7, bytes(range(1, 13))))
    assert {name: found[name] for name in wanted} == wanted


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Name,APID,Type\na,7,U8\nb,7,\nc,7,U8", "b has no type or size"),
        ("Name,APID,Type\na[0..2],7,U8\nb,7,U8", "taken to be one value"),
        ("Name,APID,Type,Byte\na,7,U8,7\nb,7,U8,8", "first field is at bit 56"),
        ("Name,APID,Type,Mask\na,7,U8,0xF0", "Mask is not applied"),
        ("Name,APID,Type,Scale,Conversion\na,7,U8,2,x + 1", "and not 'x + 1'"),
        ("Name,APID,Type,Unit,Scale\na,7,U8,V,2 mA", "is not in V"),
    ],
)
def test_what_could_shift_or_scale_a_field_and_is_not_used_is_said(tmp_path, text, said):
    assert any(said in problem.cause for problem in sheet(tmp_path, text).problems)


@pytest.mark.parametrize(
    ("text", "body"),
    [
        ("Name,Type,Order\na,U16,LE\nb,U16,BE", "01000002"),
        ("Name,Type,Order\na,U16,21\nb,U16,12", "01000002"),
        ("Name,Type,Order\nb,U16,2\na,U16,1", "00010002"),
        ("Name,Type,Order\na,U16,1\nb,U16,1", "00010002"),
        ("Name,Type,Repeat\na,U16,yes\nb,U16,10 s", "00010002"),
        ("Name,Type,Offset,Offset (hex)\na,U16,0,00\nb,U16,2,02", "00010002"),
        ("Name,Type,Scale,Unit\na,U16,0.5 °C/LSB,degC\nb,U16,0.5 V,Volts", "00020004"),
    ],
)
def test_a_column_with_several_meanings_is_read_by_its_cells(tmp_path, text, body):
    assert decoded(sheet(tmp_path, text), bytes.fromhex(body)) == {"a": 1, "b": 2}

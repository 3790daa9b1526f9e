import gzip
import random
import re
from contextlib import suppress

import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.formats import dictionary_files, read_dictionary

TELEMETRY = """<TelemetryMetaData><ParameterTypeSet><IntegerParameterType name="t">
<UnitSet><Unit>°C</Unit></UnitSet><IntegerDataEncoding/></IntegerParameterType></ParameterTypeSet>
<ParameterSet><Parameter name="panel" parameterTypeRef="t"/></ParameterSet><ContainerSet>
<SequenceContainer name="p"><EntryList><ParameterRefEntry parameterRef="panel"/>
<StreamSegmentEntry/></EntryList></SequenceContainer></ContainerSet></TelemetryMetaData>"""
CLEAN = f'<?xml version="1.0" encoding="UTF-8"?>\n<SpaceSystem name="S">\n{TELEMETRY}</SpaceSystem>'
INCLUDER = '<SpaceSystem name="S" xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="{}"/></SpaceSystem>'
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 under a stale declaration": CLEAN.encode("utf-16"),
    "code page under a stale declaration": CLEAN.encode("cp1252"),
    "declared code page": CLEAN.replace("UTF-8", "IBM437").encode("cp437"),
    "UTF-8 under a stale declaration": CLEAN.replace("UTF-8", "ISO-8859-1").encode(),
    "a stray byte": CLEAN.replace("<Unit>", "<!-- éàü ? --><Unit>").encode().replace(b"? -->", b"\xe9 -->"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "space before the declaration": f"  {CLEAN}".encode(),
    "prefixed": re.sub(r"<(/?)(?=[A-Z])", r"<\1x:", CLEAN).encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def test_an_encoding_typed_in_the_wrong_case_keeps_its_size(tmp_path):
    (tmp_path / "d").write_text(CLEAN.replace("DataEncoding/", 'DataEncoding SizeInBits="16"/'), "utf-8")
    assert read_dictionary(tmp_path / "d").parameters["panel"].encoding.width == 16


@pytest.mark.parametrize("form", FORMS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "d").write_bytes(FORMS[form])
    dictionary = read_dictionary(tmp_path / "d")
    assert dictionary.parameters["panel"].unit == "°C"
    assert list(map(str, dictionary.problems)) == ["d, line 7: StreamSegmentEntry is not supported."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><SpaceSystem name="&b;"/>', "DOCTYPE"),
        ('<!DOCTYPE a [<!ENTITY a SYSTEM "other.txt">]><SpaceSystem>&a;</SpaceSystem>', "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "other.txt"><SpaceSystem/>', "DOCTYPE"),
        ("<SpaceSystem>" * 100_000, "nested more than 128 deep"),
        ("<SpaceSystem>" * 40 + "</SpaceSystem>" * 40, "nested more than 32 deep"),
        (CLEAN[:-30], "not well formed"),
        (INCLUDER.format("../other.txt"), "in or beneath this file's folder"),
        (INCLUDER.format("d.xml"), "in a circle"),
        (INCLUDER.format("absent.xml"), "absent.xml is missing"),
    ],
    ids=lambda text: text[:30],
)
def test_tricks_and_damage_are_refused_with_their_line(tmp_path, text, message):
    (tmp_path / "d.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"d.xml, line \d+: .*{message}"):
        read_dictionary(tmp_path / "d.xml")


def test_an_included_file_is_found_even_once_the_files_are_moved_apart(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "main.xml").write_text(INCLUDER.format("parts/tm.xml"))
    (tmp_path / "parts/tm.xml").write_text(TELEMETRY, encoding="utf-8")
    assert dictionary_files(tmp_path / "main.xml") == [tmp_path / "main.xml", tmp_path / "parts/tm.xml"]
    assert read_dictionary(tmp_path / "main.xml").problems[0].place == "tm.xml, line 5"
    (tmp_path / "parts").rename(tmp_path / "elsewhere")
    assert list(read_dictionary([tmp_path / "main.xml", tmp_path / "elsewhere/tm.xml"]).parameters) == ["panel"]


@pytest.mark.parametrize("count", [25, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "name", ["xtce-yamcs/ref-xtce.xml", "xtce-yamcs/ccsds-green-book.xml", "xtce-xtcetools/BogusSAT-2.xml"]
)
def test_a_miswritten_dictionary_loads_or_is_refused_and_never_crashes(data, tmp_path, name, count):
    text, draw, loaded = data(name).read_text(encoding="utf-8"), random.Random(8), 0
    slots = [match.span(match.lastindex) for match in re.finditer(r'(?<!version)="([^"]*)"|>([^<\s]+)<', text)]
    words = ["", "0", "-1", "1", "65", "1e30", "INF", "0.5", "`", "true", "/", ".."]
    frames = Frames.from_list([bytes([first, apid]) + draw.randbytes(90) for first in (0, 8, 24) for apid in range(7)])
    for _ in range(count):
        changed = text
        for start, end in sorted(draw.sample(slots, len(slots) // 60), reverse=True):
            changed = (
                changed[:start] + draw.choice([draw.choice(words), text[slice(*draw.choice(slots))]]) + changed[end:]
            )
        (tmp_path / "d.xml").write_text(changed, encoding="utf-8")
        try:
            dictionary = read_dictionary(tmp_path / "d.xml")
        except InputError:
            continue
        loaded += 1
        Decoder(dictionary).decode(frames)
        for command in dictionary.commands.values():
            with suppress(InputError):
                encode_command(command, {argument.name: "1" for argument in command.arguments})
    assert loaded > count // 2


@pytest.mark.parametrize("form", ["<IntegerDataEncoding>{}</IntegerDataEncoding>", "<IntegerDataEncoding/>{}"])
def test_a_calibrator_that_is_out_of_place_is_named(tmp_path, form):
    stray = form.format('<PolynomialCalibrator><Term exponent="1" coefficient="2"/></PolynomialCalibrator>')
    (tmp_path / "d").write_text(CLEAN.replace("<IntegerDataEncoding/>", stray), "utf-8")
    problems = read_dictionary(tmp_path / "d").problems
    assert any("PolynomialCalibrator is out of place" in each.cause and "line 4" in each.place for each in problems)

"""Real dictionaries and packets, through the command line, against what other decoders made of them."""

import csv
import hashlib
import json
import pickle

import pytest

from flinders.core.errors import InputError
from flinders.drivers.files.dictionaries.formats import dictionary_files, read_dictionary

CYGNSS = "cygnss-l0/CYGNSS_F7_L0_2022_086_10_15_V01_F__first101pkts.tlm"
EXAMPLES = [
    *(f"xtce-yamcs/{name}.xml" for name in ["xtce", "ccsds-green-book", "ref-xtce", "strings-cmd", "array-arg"]),
    *(f"xtce-yamcs/{name}.xml" for name in ["enum-arg", "dt", "pus", "pus17", "landing"]),
    *(f"xtce-xtcetools/BogusSAT-{number}.xml" for number in (1, 2)),
]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def agrees(ours, theirs):
    if theirs.startswith("sha256:"):
        return hashlib.sha256(bytes.fromhex(ours)).hexdigest() == theirs.removeprefix("sha256:")
    return ours == theirs or float(ours) == pytest.approx(float(theirs), rel=1e-12, abs=0)


@pytest.fixture
def decoded(flinders, tmp_path):
    """The rows that `flinders decode` writes for each packet: raw, and calibrated."""

    def run(recording, dictionary, frames):
        tables = []
        for folder, options in ((tmp_path / "raw", ["--raw"]), (tmp_path / "values", [])):
            counts = flinders("decode", recording, "--dictionary", dictionary, "--out", folder, "--json", *options).json
            assert (counts["frames"], counts["decoded"], counts["rejected"]) == (frames, frames, 0)
            tables.append({path.stem: rows_of(path) for path in folder.glob("*.csv")})
        return {name: list(zip(rows, tables[1][name], strict=True)) for name, rows in tables[0].items()}

    return run


def count_agreements(expected, raw, values):
    cells = {name: cell for name, cell in expected.items() if cell and name != "index"}
    for name, cell in cells.items():
        ours = values[name.removesuffix(".cal")] if name.endswith(".cal") else raw[name]
        assert agrees(ours, cell), name
    return len(cells)


def test_cygnss_gives_every_value_that_ccsdspy_does(data, decoded):
    tables, cells = decoded(data(CYGNSS), data("cygnss-l0/defs"), 101), 0
    assert len(tables.pop("ENG_FILL")) == 1
    for name, rows in tables.items():
        for expected, row in zip(rows_of(data(f"cygnss-l0/expected_{name}.csv")), rows, strict=True):
            cells += count_agreements(expected, *row)
    assert cells == 10_195


@pytest.mark.parametrize(
    ("folder", "recording", "dictionary", "frames", "cells"),
    [
        ("ctim", "ccsds_2021_155_14_39_51", "ctim_xtce_v1.xml", 1499, 25_192),
        ("idex", "sciData_2023_052_14_45_05", "idex_combined_science_definition.xml", 78, 2_916),
    ],
)
def test_xtce_gives_every_value_that_space_packet_parser_does(
    data, decoded, folder, recording, dictionary, frames, cells
):
    def identity(row):
        return row["PKT_APID"], row.get("SEQ_CTR") or row["SRC_SEQ_CTR"]

    tables = decoded(data(folder) / recording, data(folder) / dictionary, frames)
    ours = {identity(raw): (raw, values) for rows in tables.values() for raw, values in rows}
    expected = [row for path in data(folder).glob("expected_apid*.csv") for row in rows_of(path)]
    assert sum(count_agreements(row, *ours[identity(row)]) for row in expected) == cells


def test_the_yamcs_demonstration_packets_all_decode(data, decoded):
    tables = decoded(data("xtce-yamcs/testdata.ccsds"), data("xtce-yamcs/xtce.xml"), 1800)
    for _, values in tables["Spacecraft"]:
        radius_km = sum(float(values[f"Position.{axis}"]) ** 2 for axis in "xyz") ** 0.5
        assert radius_km - float(values["Height"]) == pytest.approx(6368, abs=15)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_loads_with_its_counts(data, name):
    features = json.loads((data(name).parent / "features.json").read_text())[data(name).name]
    dictionary = pickle.loads(pickle.dumps(read_dictionary(data(name))))
    assert dictionary.declared == {key: features[key] for key in ("parameters", "containers", "commands")}
    assert all(problem.place.startswith(f"{data(name).name}, line ") for problem in dictionary.problems)


def test_a_folder_gives_its_dictionary_and_not_what_lies_beside_it(data):
    assert [path.name for path in dictionary_files(data("idex"))] == ["idex_combined_science_definition.xml"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "no dictionary"),
        (b"a,b\n1,2\n", "no dictionary"),
        (b"\0\1\2\3", "not a text file"),
        (b"<html/>", "not XTCE"),
    ],
)
def test_what_is_no_dictionary_is_refused_by_name(tmp_path, content, message):
    if content is not None:
        (tmp_path / "thing").write_bytes(content)
    with pytest.raises(InputError, match=f"thing.*{message}"):
        read_dictionary(tmp_path / "thing")


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.xml").open("wb") as file:
        file.truncate(64_000_001)
    with pytest.raises(InputError, match="limit of 64 MB"):
        read_dictionary(tmp_path / "big.xml")

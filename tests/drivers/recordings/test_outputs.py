from pathlib import Path

import pytest

from flinders.core.errors import InputError
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.writing import write_file

MISSION = 'format = 1\nname = "sat"\nframing.stream = "ccsds"\ndictionary.files = ["hk.csv"]\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hk.csv").write_text("name,data_type,bit_length,apid\nx,uint,8,1\n")
    Path("hk.bin").write_bytes(bytes.fromhex("0001c000000007") * 2)
    Path("sat.toml").write_text(MISSION)
    ArchiveWriter(Path("pass.flinders"), load_mission("sat.toml")).close()


@pytest.mark.parametrize(
    "command",
    [
        "decode hk.bin --dictionary hk.csv --out .",
        "decode hk.bin --dictionary . --out .",
        "decode hk.bin --mission sat.toml --out .",
        "export hk.bin --mission sat.toml --out hk.csv",
        "export hk.bin --mission sat.toml --out sat.toml --format csv",
        "mission new --dictionary hk.csv --sample hk.bin --out hk.bin --force",
        "campaign snap1-final --report pass.flinders",
        "campaign snap1-final --out runs --report runs",
        "reproduce --out pass.flinders",
    ],
)
def test_a_result_never_replaces_an_input_or_an_archive(flinders, command):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = flinders(*command.split())
    assert (outcome.code, "left as it is" in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_result_replaces_an_earlier_one(flinders):
    Path("x.csv").write_text("old")
    assert flinders("export", "hk.bin", "--mission", "sat.toml", "--out", "x.csv", "--json").json["rows"] == 2


def test_a_range_that_ends_before_it_starts_is_refused(flinders):
    times = ["--start", "2024-03-02", "--end", "2024-03-01"]
    assert "--end: it is before" in flinders("export", "hk.bin", "--mission", "sat.toml", "--out", "x.csv", *times).err


def test_a_failed_write_names_the_file_and_not_its_draft():
    with pytest.raises(InputError, match=r"^absent.report\.html: cannot be written"):
        write_file(Path("absent/report.html"), "")

import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from flinders import resources
from flinders.app.station.opening import open_telemetry
from flinders.core.utc import format_utc
from flinders.drivers.files.missions.loading import built_in_missions, load_mission

PUBLISHED_SCHEMA = Path(__file__).parents[4] / "docs" / "mission.schema.json"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_xtce_file_and_packets_with_no_clock_replay(flinders, data):
    sample = data("xtce-yamcs/testdata.ccsds")
    made = flinders("mission", "new", "demo", "--dictionary", data("xtce-yamcs/xtce.xml"), "--sample", sample, "--json")
    assert (made.json["framing"], made.json["decoded"]) == ("bare CCSDS packets", 1800)
    _, telemetry = open_telemetry(sample, load_mission("demo.toml"))
    times_s, elapsed_s = telemetry.samples("ElapsedSeconds")
    assert (times_s - times_s[0]).tolist() == elapsed_s.tolist() == list(range(1800))


def test_a_count_of_seconds_is_proposed_as_the_clock_with_a_word_of_caution(flinders, data):
    sample = data("ctim/ccsds_2021_155_14_39_51")
    made = flinders("mission", "new", "ctim", "--dictionary", data("ctim/ctim_xtce_v1.xml"), "--sample", sample)
    assert "j2000 epoch; check the dates" in made.out
    assert load_mission("ctim.toml").spec.time.parameter == "SHCOARSE"


def test_roles_can_be_given_for_a_table_with_no_header(flinders, data):
    sample = data("suchai3/S3-gyros-11122023.csv")
    flinders("mission", "new", "SUCHAI 3", "--sample", sample, "--role", "field=column_6,column_7,column_8:mG")
    mission, telemetry = open_telemetry(sample, load_mission("SUCHAI-3.toml"))
    latest = telemetry.latest("@field.x")
    assert (mission.title, format_utc(latest.time_s)[:10]) == ("SUCHAI 3", "2023-12-11")
    assert latest.value == 100 * telemetry.latest("column_6").value


def test_a_community_decoder_is_given_no_roles(flinders, data):
    made = flinders("mission", "new", "--satnogs", "skcube", "--sample", data("skcube-kiss/all.kiss"), "--json").json
    assert (made["roles"], made["decoded"]) == ({}, 739)


@pytest.mark.parametrize(
    ("role", "cause"),
    [("feild=a,b,c", "Did you mean 'field'"), ("gyro=a,b,c", "no parameter 'a'"), ("gyro=x", "takes 3")],
)
def test_a_wrong_role_writes_nothing(flinders, role, cause):
    Path("log.csv").write_text("utc,x\n2001-02-14,1\n")
    outcome = flinders("mission", "new", "--sample", "log.csv", "--role", role)
    assert (outcome.code, list(Path().glob("*.toml"))) == (2, [])
    assert cause in outcome.err


def test_an_existing_mission_is_kept_unless_forced(flinders):
    Path("log.csv").write_text("utc,x\n2001-02-14,1\n")
    Path("log.toml").write_text("mine")
    assert (flinders("mission", "new", "--sample", "log.csv").code, Path("log.toml").read_text()) == (2, "mine")
    assert flinders("mission", "new", "--sample", "log.csv", "--force").code == 0
    assert flinders("mission", "check", "log.toml", "--sample", "log.csv", "--json").json["decoded"] == 1


def test_check_takes_a_bare_dictionary(flinders, data):
    declared = flinders("mission", "check", data("xtce-yamcs/xtce.xml"), "--json").json["declared"]
    assert declared == {"parameters": 40, "containers": 3, "commands": 5}


def test_check_counts_both_what_packets_hold_and_what_is_declared(flinders):
    Path("HK.CSV").write_text("name,data_type,bit_length,apid\nx,uint,8,1\n")
    out = flinders("mission", "check", "HK.CSV").out
    assert "Dictionary: 8 parameters, 1 packet kind, 0 commands\nDeclared in its files: 1 parameter, 1 container" in out


def test_an_epoch_in_a_parameters_name_is_preferred(flinders):
    Path("hk.csv").write_text("name,data_type,bit_length,apid\nunix_time,uint,32,1\n")
    Path("hk.bin").write_bytes(b"\x00\x01\xc0\x00\x00\x03" + (1_300_000_000).to_bytes(4))
    assert "from the unix epoch" in flinders("mission", "new", "--dictionary", "hk.csv", "--sample", "hk.bin").out


def test_the_published_schema_is_current(flinders):
    assert flinders("mission", "schema").json == json.loads(PUBLISHED_SCHEMA.read_text())


@pytest.mark.parametrize("name", built_in_missions())
def test_an_independent_validator_accepts_the_built_in_missions_and_not_a_slip(flinders, name):
    validator = jsonschema.Draft202012Validator(flinders("mission", "schema").json)
    written = tomllib.loads((resources.FOLDER / "missions" / f"{name}.toml").read_text(encoding="utf-8"))
    document = json.loads(json.dumps(written, default=str))
    validator.validate(document)
    assert not validator.is_valid(document | {"tittle": ""})


def test_check_tells_a_mission_from_a_dictionary_by_content_whatever_the_ending(flinders, tmp_path):
    (tmp_path / "sheet.dict").write_text("name,type,apid\nvolts,uint16,5\n")
    (tmp_path / "mysat.txt").write_text('format = 1\nname = "mysat"\n[dictionary]\nfiles = ["sheet.dict"]\n')
    sheet, mission = (
        flinders("mission", "check", tmp_path / name, "--json").json for name in ("sheet.dict", "mysat.txt")
    )
    assert sheet["packet_kinds"] == mission["packet_kinds"] == 1
    assert mission["name"] == "mysat"

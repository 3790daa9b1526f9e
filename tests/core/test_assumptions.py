import struct

import pytest

from flinders.app.analysis import load_mission, log_from_telemetry, open_telemetry
from flinders.core.assumptions import MadeUpTimes
from flinders.core.errors import InputError
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import revised
from flinders.drivers.recordings.opening import open_recording

UNTIMED = """format = 1
name = "untimed"
framing.stream = "ccsds"
roles.position.parameters = ["x", "y", "z"]
roles.field.parameters = ["x", "y", "z"]
[dictionary.packets.fix]
apid = 9
fields = [{ name = "x", type = "float32" }, { name = "y", type = "float32" }, { name = "z", type = "float32" }]
"""


@pytest.fixture
def untimed(tmp_path):
    (tmp_path / "m.toml").write_text(UNTIMED)
    packets = (struct.pack(">HHH3f", 9, 0xC000 | count, 11, 7e6, 7e3 * count, 0) for count in range(40))
    (tmp_path / "fix.bin").write_bytes(b"".join(packets))
    return tmp_path / "fix.bin", tmp_path / "m.toml"


@pytest.mark.parametrize("command", ["orbit fit", "orbit history", "dipole", "calibrate"])
def test_no_analysis_runs_on_made_up_times(flinders, untimed, command):
    outcome = flinders(*command.split(), untimed[0], "--mission", untimed[1])
    assert (outcome.code, outcome.out) == (2, "")
    assert "times of this data were made up" in outcome.err


def test_a_command_prints_an_assumption_once_and_gives_it_in_its_json(flinders, untimed, tmp_path):
    outcome = flinders("export", untimed[0], "--mission", untimed[1], "--out", tmp_path / "out.csv", "--json")
    (warning,) = outcome.json["warnings"]
    assert "a second apart from 2000-01-01" in warning
    assert outcome.err.count(warning) == 1
    assert flinders("mission", "check", untimed[1], "--json").json["warnings"] == []


def test_an_archive_keeps_what_was_assumed_in_making_it(flinders, untimed, tmp_path):
    mission, assumed = revised(load_mission(untimed[1]), {}, ["x is taken to be in metres."]), []
    with ArchiveWriter(tmp_path / "kept", mission) as writer:
        for frames in open_recording(untimed[0], mission, warn=assumed.append):
            writer.append(frames)
        writer.assume(assumed, 0.0)
    mission, telemetry = open_telemetry(tmp_path / "kept")
    assert telemetry.assumptions == ("x is taken to be in metres.", *assumed)
    assert isinstance(telemetry.assumptions[1], MadeUpTimes)
    with pytest.raises(InputError, match="made up"):
        log_from_telemetry(mission, telemetry)
    assert flinders("archive", "info", tmp_path / "kept", "--json").json["warnings"] == list(telemetry.assumptions)

"""Runs the examples in the manual's pages on missions and files, as they are written there."""

import csv
import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from flinders.app.station.opening import open_telemetry
from flinders.drivers.files.missions.loading import load_mission

DOCS = Path(__file__).parents[3] / "docs"


def examples(page):
    blocks = re.findall(r"```(\w+)\n(.*?) *```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    return [(language, textwrap.dedent(text)) for language, text in blocks]


@pytest.fixture
def folder(tmp_path, monkeypatch, data):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(data("cygnss-l0/defs"), "defs")
    shutil.copy(next(data("cygnss-l0").glob("*.tlm")), "cygnss.tlm")
    shutil.copy(data("lightsail2-operator/frames.txt"), "frames.txt")
    return tmp_path


def test_the_tutorial_takes_cygnss_from_raw_files_to_panels(flinders, spawn_flinders, folder):
    *steps, _ = examples("your-satellite.md")
    assert len(steps) <= 10
    for language, text in steps:
        if language == "toml":
            with Path("cygnss.toml").open("a") as file:
                file.write(f"\n{text}")
        elif "replay" in text:
            window = spawn_flinders(*shlex.split(text)[1:], "--screenshot", "window.png")
            assert window.wait() == 0, window.stderr.read()
        else:
            outcome = flinders(*shlex.split(text)[1:])
            # The one fill packet has no date, as the tutorial says.
            warnings = [line for line in outcome.err.splitlines() if "no time of their own" not in line]
            assert (outcome.code, warnings) == (0, [])

    assert Path("window.png").stat().st_size > 20_000
    _, telemetry = open_telemetry("cygnss.tlm", load_mission("cygnss.toml"))
    counts = [len(telemetry.samples(name)[0]) for name in ("@field.x", "@wheel_speed.3", "@rod_drive.z", "@angles.yaw")]
    assert counts == [40, 40, 40, 4]
    assert telemetry.span()[1] - telemetry.span()[0] == pytest.approx(39, abs=0.5)
    with Path("attitude.csv").open() as file:
        assert next(csv.DictReader(file))["utc"].startswith("2022-03-25T21:43:34")


def test_the_column_mapping_reads_a_table_with_no_header(folder, data):
    Path("suchai3.toml").write_text(examples("your-satellite.md")[-1][1])
    _, telemetry = open_telemetry(data("suchai3/S3-gyros-11122023.csv"), load_mission("suchai3.toml"))
    assert telemetry.samples("@gyro.y")[1][0] == -29.313185


def test_the_example_mission_is_valid(flinders, tmp_path):
    (tmp_path / "mysat.toml").write_text(examples("mission-file.md")[0][1])
    assert flinders("mission", "check", tmp_path / "mysat.toml", "--json").json["roles"] == ["field", "wheel_speed"]


def test_the_decode_and_export_examples_write_something(flinders, folder, data):
    shutil.copytree(data("grafana/vzlusat-2"), "dashboard-exports")
    for command in "".join(text for _, text in examples("files.md")).splitlines():
        if command.startswith("flinders replay"):
            assert open_telemetry(shlex.split(command)[2])[1].span()
            continue
        result = flinders(*shlex.split(command)[1:], "--json").json
        assert result.get("rows") or result.get("frames"), command

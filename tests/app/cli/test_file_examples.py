"""Runs the examples in the manual's pages on real missions and on tables."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

from flinders.app.station.opening import open_telemetry
from flinders.drivers.files.missions.loading import load_mission

DOCS = Path(__file__).parents[3] / "docs"


def example(page, naming):
    blocks = re.findall(r"```\w+\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    return next(text for text in blocks if naming in text)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial_takes_cygnss_from_raw_files_to_panels(flinders, spawn_flinders, folder, data):
    shutil.copytree(data("cygnss-l0/defs"), "defs")
    shutil.copy(next(data("cygnss-l0").glob("*.tlm")), "cygnss.tlm")
    new, replay = (shlex.split(line)[1:] for line in example("your-satellite.md", "cygnss.tlm").splitlines())
    assert flinders(*new).code == 0
    with Path("cygnss.toml").open("a") as file:
        file.write(example("your-satellite.md", "TORQ1"))
    window = spawn_flinders(*replay, "--screenshot", "window.png")
    assert window.wait() == 0, window.stderr.read()
    assert (
        flinders("export", "cygnss.tlm", "--mission", "cygnss.toml", "--out", "attitude.csv", "-p", "@field").code == 0
    )

    assert Path("window.png").stat().st_size > 20_000
    _, telemetry = open_telemetry("cygnss.tlm", load_mission("cygnss.toml"))
    counts = [len(telemetry.samples(name)[0]) for name in ("@field.x", "@wheel_speed.3", "@rod_drive.z", "@angles.yaw")]
    assert counts == [40, 40, 40, 4]
    assert telemetry.span()[1] - telemetry.span()[0] == pytest.approx(39, abs=0.5)
    with Path("attitude.csv").open() as file:
        assert next(csv.DictReader(file))["utc"].startswith("2022-03-25T21:43:34")


def test_the_column_mapping_reads_a_table_with_no_header(folder, data):
    Path("suchai3.toml").write_text(example("your-satellite.md", "suchai3"))
    _, telemetry = open_telemetry(data("suchai3/S3-gyros-11122023.csv"), load_mission("suchai3.toml"))
    assert telemetry.samples("@gyro.y")[1][0] == -29.313185


def test_the_example_table_needs_no_mission(folder):
    Path("log.csv").write_text(example("your-satellite.md", "mag_x [uT]"))
    assert open_telemetry("log.csv")[1].samples("@field.x")[1] == pytest.approx([22_900, 20_500, 16_700])

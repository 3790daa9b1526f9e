"""A command that reads elements says which it took unasked, and when it has left a damaged set out."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from flinders.app.window.sources import open_replay
from flinders.core.physics.elements import ElementSet, tle_text
from flinders.core.physics.frames import fixed_from_inertial
from flinders.core.utc import format_utc

START_S = 1741946400.0
ORBIT = ElementSet("OURS", 40001, START_S, 15.1, 0.001, 97.5, 10.0, 20.0, 30.0)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sound = tle_text(ORBIT)
    (tmp_path / "sat.tle").write_text(sound + sound.replace("97.5000", "97.6000"))
    (tmp_path / "sat.toml").write_text('format = 1\nname = "ours"\n[dictionary.table]\n[orbit]\nelements = "sat.tle"\n')
    (tmp_path / "run.toml").write_text(
        f'format = 1\nmodel = "ppt3u"\n[settings]\nstart = {START_S}\nduration_s = 10\n'
        f'elements = """{(tmp_path / "sat.tle").read_text()}"""'
    )
    times_s = START_S + 60.0 * np.arange(120)
    positions_m = fixed_from_inertial(times_s, ORBIT.state_teme(times_s)[0])
    fields_nt = 30_000 * np.random.default_rng(1).normal(size=(120, 3))
    rows = [
        ",".join([format_utc(at), *map(str, row)])
        for at, row in zip(times_s, np.c_[positions_m, fields_nt], strict=True)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["utc,x_m,y_m,z_m,mag_x_nT,mag_y_nT,mag_z_nT", *rows]))


@pytest.mark.parametrize(
    "command",
    [
        "mission check sat.toml",
        "orbit fit log.csv --elements sat.tle",
        "orbit plan --chaser sat.tle --target sat.tle",
        "calibrate log.csv --elements sat.tle",
        "diagnose log.csv --mission sat.toml",
        "firing log.csv --elements sat.tle",
        "simulate run.toml",
        "campaign run.toml --runs 1 --processes 1",
    ],
)
def test_a_damaged_set_is_named(flinders, folder, command):
    assert "A damaged set is left out" in flinders(*command.split()).err


@pytest.mark.parametrize("command", ["dipole", "calibrate", "diagnose", "attitude", "firing"])
def test_a_log_with_no_elements_takes_the_tle_of_its_own_name(flinders, folder, command):
    assert "lies beside" not in flinders(command, "log.csv").err
    Path("log.tle").write_text(tle_text(ORBIT))
    said = flinders(command, "log.csv").err
    assert "The orbit is that of OURS in log.tle, which lies beside log.csv." in said
    assert "--elements" not in said
    for given in (["--elements", "sat.tle"], ["--mission", "sat.toml"]):
        assert "lies beside" not in flinders(command, "log.csv", *given).err


@pytest.mark.parametrize("name", ["log.csv", "log.csv.gz"])
def test_a_replay_takes_the_tle_beside_it_and_opens_even_if_that_is_damaged(folder, name):
    Path("log.csv.gz").write_bytes(gzip.compress(Path("log.csv").read_bytes()))
    for text, satellite, words in ((tle_text(ORBIT), "OURS", "lies beside"), ("1 40001U", None, "are not used")):
        Path("log.tle").write_text(text)
        opened = open_replay(Path(name))
        opened.close()
        assert (opened.elements and opened.elements.name) == satellite
        assert words in opened.assumptions[0]

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from flinders.core.utc import parse_utc
from flinders.drivers.files.orbits.fixes import read_fixes

DOCS = Path(__file__).parents[4] / "docs"


def test_a_fit_predicts_the_position_a_day_on(flinders, data):
    path = data("orbit-sentinel3a/sentinel3a.csv")
    result = flinders("orbit", "fit", path, "--end", "2018-12-27", "--predict", "2018-12-28T00:00:23", "--json").json
    assert (result["nodal_period_s"], result["inclination_deg"]) == pytest.approx((6059.232, 98.63), abs=0.01)
    assert result["semi_major_axis_m"] == pytest.approx(7_180_806, abs=5)
    predicted_m = [result["predictions"][0][key] for key in ("x_m", "y_m", "z_m")]
    assert np.linalg.norm(read_fixes(path).between(parse_utc("2018-12-28")).positions_m[0] - predicted_m) < 1000


def test_a_simulated_firing_is_found_from_three_days_of_telemetry(flinders, tmp_path):
    archive, firing = tmp_path / "run.flinders", 'commands=[{at_s=130790, command="FIRE", arguments={duration_s=3}}]'
    settings = [word for each in ("duration_s=259200", "decay_m_day=6", firing) for word in ("--set", each)]
    truth = flinders("simulate", "snap1-firing", *settings, "--archive", archive, "--json").json["metrics"]
    (found,) = flinders("orbit", "history", archive, "--json").json["manoeuvres"]
    assert found["delta_a_m"] == pytest.approx(truth["delta_a_m"], rel=0.2)
    assert parse_utc(found["utc"]) == pytest.approx(parse_utc("2001-02-08") + 130_790, abs=7200)


def test_the_planner_says_beforehand_what_it_lacks(flinders):
    outcome = flinders("orbit", "plan", "--propellant-m-s", 0.5, "--json")
    assert (outcome.json["feasible"], outcome.json["arrival"]) == (False, None)
    assert f"lacks {outcome.json['shortfall_m_s']:.2f} m/s" in outcome.err


def test_a_plan_from_two_sets_of_elements_warns_of_their_planes(flinders, data):
    files = "--chaser", data("tle-snap1/snap1.tle"), "--target", data("tle-snap1/tsinghua1.tle")
    result = flinders("orbit", "plan", *files, "--json").json
    assert result["delta_a_m"] == pytest.approx(-2 / 3 * 7.05e6 * (14.69094 / 14.64774 - 1), rel=0.01)
    assert "14.9° apart" in result["warnings"][-1]


def test_the_manuals_examples_run(flinders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^flinders (.*)", (DOCS / "orbit.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert commands
    for command in commands:
        outcome = flinders(*shlex.split(command))
        assert (outcome.code, bool(outcome.out)) == (0, True), outcome.err
        for written in re.findall(r"--(?:csv|tle) (\S+)", command):
            assert Path(written).stat().st_size > 100

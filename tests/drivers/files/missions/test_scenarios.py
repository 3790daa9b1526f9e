import numpy as np
import pytest

from flinders.core.errors import InputError
from flinders.drivers.files.missions.loading import load_mission, mission_elements
from flinders.drivers.files.missions.scenarios import load_scenario, scenario_mission, scenario_names
from flinders.resources import FOLDER


@pytest.mark.parametrize("name", [name for name in scenario_names() if name.startswith("snap1")])
def test_the_built_in_mission_has_the_orbit_and_hardware_of_each_built_in_scenario(name):
    built_in, flown = load_mission("snap1").spec, scenario_mission(load_scenario(name)).spec
    assert (built_in.orbit, built_in.spacecraft) == (flown.orbit, flown.spacecraft)


def test_the_mission_of_a_run_follows_its_settings():
    scenario = load_scenario("snap1-final", {"orbit.inclination_deg": 60, "inertia_kg_m2": "0.1,0.12,0.1"})
    mission, later_s = scenario_mission(scenario), scenario.settings.start + 86_400
    assert mission.spec.spacecraft.inertia_kg_m2 == (0.1, 0.12, 0.1)
    flown_m, told_m = (
        orbit.state_teme(later_s)[0] for orbit in (scenario.settings.element_set(), mission_elements(mission))
    )
    assert np.linalg.norm(flown_m - told_m) < 10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_reads_the_same(tmp_path, encoding):
    text = (FOLDER / "scenarios" / "snap1-demo.toml").read_text("utf-8")
    (tmp_path / "mine.toml").write_text(text, encoding, newline="\r\n")
    mine, built_in = load_scenario(tmp_path / "mine.toml"), load_scenario("snap1-demo")
    assert (mine.settings, mine.watch) == (built_in.settings, built_in.watch)
    assert load_scenario(mine.source) == mine


def test_an_unknown_scenario_lists_those_that_exist():
    with pytest.raises(InputError, match=r"snap1-finale: there is no such.*snap1-final,"):
        load_scenario("snap1-finale")

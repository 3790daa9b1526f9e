import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.core.sim.models.table import MODELS
from flinders.core.sim.scenario import parse_assignments, parse_scenario
from flinders.drivers.files.missions.scenarios import load_scenario

LEAST = 'format = 1\nmodel = "snap1"\n[settings]\nstart = 2020-01-01T00:00:00Z\nduration_s = 60\n'


def changed(*assignments):
    return load_scenario("snap1-final", parse_assignments(assignments)).settings


def parsed(text):
    return parse_scenario(text, "mine", "mine.toml", lambda name: {}, MODELS)


def test_set_reaches_numbers_lists_tables_and_times():
    settings = changed("dipole_am2=0.1, 0,-0.2", "radio.loss=0.25", "gps=true", "start=2010-01-01T01:00+01:00")
    assert settings.dipole_am2 == (0.1, 0.0, -0.2)
    assert (settings.radio.loss, settings.gps, settings.start) == (0.25, True, 1262304000.0)
    assert changed("dipole_am2=[1, 2, 3]").dipole_am2 == (1, 2, 3)


def test_a_change_inside_a_table_keeps_the_rest_of_it():
    gains = load_scenario("snap1-best", {"gains.momentum": 5}).settings.gains
    assert (gains.momentum, gains.nutation) == (5, 20)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("dipol_am2=0,0,0", "dipol_am2: there is no such setting. Did you mean dipole_am2?"),
        ("radio.los=0.1", "radio.los: there is no such setting. Did you mean loss?"),
        ("radio.xyzzy=1", "The settings here are passes_only"),
        ("inertia_kg_m2=-0.05,0.05,0.05", "inertia_kg_m2: every principal moment of inertia must be positive"),
        ("inertia_kg_m2=0.01,0.01,0.05", "inertia_kg_m2: no body has"),
        ("inertia_kg_m2=0.05,0.05,0.05,0.1,0,0", "inertia_kg_m2: every principal"),
        ("inertia_kg_m2=1,2", "inertia_kg_m2: takes XX,YY,ZZ"),
        ("inertia_kg_m2=1e-4,1e-4,1e-4", "inertia_kg_m2: too small for the wheel"),
        ("dipole_am2=1,2", "dipole_am2: has too few values"),
        ("dipole_am2=1,2,3,4", "dipole_am2: has too many values"),
        ("dipole_am2=nan,0,0", "dipole_am2[1]: should be a finite number"),
        ("mass_kg=-1", "mass_kg: should be greater"),
        ("duration_s=1e12", "duration_s: should be less"),
        ("duration_s.x=1", "duration_s is one setting"),
        ("radio.loss=2", "radio.loss: should be less"),
        ("mode=compass", "mode: should be 'idle', 'detumble', 'wheel' or 'nadir'"),
        ("wheel_setpoint_rpm=6000", "wheel_setpoint_rpm: the wheel goes no faster than 5000 rpm"),
        ("rods.max_on_s=5", "rods: max_on_s must leave"),
        ("start=yesterday", "start: 'yesterday' is not a time"),
        ("start=1900-01-01", "start: must be from 1960"),
        ("elements=nonsense", "elements"),
        ('faults=[{at_s=0, fault="gremlin"}]', "there is no fault 'gremlin'"),
        ('faults=[{at_s=0, fault="rod", value=1.5}]', "rod takes a whole number from 1 to 3"),
        ("dipole_am2=[1,", "not valid TOML"),
        ("dipole_am2=" + "[" * 5000, "nested too deeply"),
        ("gps", "'gps' is not key=value"),
    ],
    ids=lambda text: text[:24],
)
def test_a_misspelt_or_unphysical_setting_is_refused_by_name(assignment, words):
    with pytest.raises(InputError) as refusal:
        changed(assignment)
    assert words in str(refusal.value)


@given(
    st.sampled_from(["dipole_am2", "start", "radio", "commands", "faults", "elements", "gains.angle", "."]), st.text()
)
def test_any_text_is_either_a_setting_or_a_message(key, value):
    try:
        assert changed(f"{key}={value}").duration_s > 0
    except InputError as error:
        assert "--set" in str(error)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LEAST.replace("format = 1", "format = 2\nnovelty = 1"), "has format 2.*Upgrade"),
        (LEAST.replace("format = 1\n", ""), "begins with the line: format = 1"),
        (LEAST.replace("snap1", "hubble"), "there is no 'hubble'"),
        (LEAST + "gps = ", "not valid TOML"),
        (LEAST + "[wtach]", "line 6: wtach: .*Did you mean watch"),
        (LEAST + "radio.loss = 2", "line 6: radio.loss: should be less"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name(text, words):
    with pytest.raises(InputError, match=f"^mine.toml.*{words}"):
        parsed(text)


def test_a_file_needs_only_a_model_a_start_and_a_duration():
    assert parsed(LEAST).settings.element_set().epoch_s == 1577836800

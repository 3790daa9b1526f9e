import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flinders.core.mission.units import known_unit, unit_in_name


@pytest.fixture
def series(decode):
    def work_out(tables, row):
        values = decode(tables, [row]).batches[0].values
        return {name: column[0] for name, column in values.items() if name.startswith("@")}

    return work_out


def test_a_field_is_turned_into_body_axes_and_nanotesla(series):
    found = series('[roles.field]\nparameters = ["a", "b", "c"]\nunit = "mG"\naxes = ["+z", "-x", "+y"]', (2, 3, 6))
    assert found == {"@field.x": -300, "@field.y": 600, "@field.z": 200, "@field.magnitude": 700}


def test_with_no_unit_given_the_dictionarys_is_used(series):
    assert series('[roles.wheel_speed]\nparameters = ["d"]', (0, 0, 0, np.pi)) == {"@wheel_speed.1": pytest.approx(30)}


def test_a_rod_drive_may_be_an_expression_and_keeps_a_unit_that_is_not_time(series, probe):
    tables = '[roles.rod_drive]\nparameters = ["a * (2 * b - 1)", "b", "c"]\nunit = "A"'
    assert series(tables, (5, 0, 1))["@rod_drive.x"] == -5
    assert probe(tables).role_unit("rod_drive") == "A"


@pytest.mark.parametrize("conjugate", [False, True])
@pytest.mark.parametrize("order", ["scalar_first", "scalar_last"])
def test_angles_follow_from_a_quaternion_in_any_convention(series, order, conjugate):
    body = Rotation.from_euler("YXZ", [20, 10, 30], degrees=True)
    quaternion = np.roll((body.inv() if conjugate else body).as_quat(), int(order == "scalar_first"))
    role = f'parameters = ["a", "b", "c", "d"]\norder = "{order}"\nconjugate = {str(conjugate).lower()}'
    found = series(f"[roles.quaternion]\n{role}", quaternion)
    assert [found[f"@angles.{name}"] for name in ("roll", "pitch", "yaw")] == pytest.approx([10, 20, 30])


def test_a_zero_quaternion_is_a_gap(series):
    found = series('[roles.quaternion]\nparameters = ["a", "b", "c", "d"]\norder = "scalar_last"', (0, 0, 0, 0))
    assert np.isnan(found["@angles.roll"])


@pytest.mark.parametrize(
    ("spelling", "kind", "unit"),
    [("µT", "nT", "uT"), ("milligauss", "nT", "mG"), ("°/sec", "deg/s", "deg/s"), ("Am^2", "A m²", "A m²")],
)
def test_units_are_known_however_they_are_spelt(spelling, kind, unit):
    assert known_unit(spelling, kind) == unit


@pytest.mark.parametrize(
    ("name", "unit"), [("mag_x_nT", "nT"), ("rate_x_rad_s", "rad/s"), ("Bus (V)", "V"), ("mag[0]", ""), ("mag_x", "")]
)
def test_a_columns_unit_is_read_from_its_name(name, unit):
    assert unit_in_name(name) == unit


@pytest.mark.parametrize(
    ("role", "stated", "unit", "value", "is_noted"),
    [
        ("rod_drive", "mA", "mA", 2, False),
        ("rod_bias", "%", "%", 2, False),
        ("rod_drive", "ms/cycle", "s", 0.002, False),
        ("rod_drive", "", "s", 2, False),
        ("field", "counts", "nT", 2, True),
    ],
)
def test_a_role_takes_the_dictionarys_unit_or_says_that_it_has_not(probe, series, role, stated, unit, value, is_noted):
    tables = f'[derived]\ne = {{ expression = "a", unit = "{stated}" }}\n[roles.{role}]\nparameters = ["e", "e", "e"]'
    assert (probe(tables).role_unit(role), series(tables, (2,))[f"@{role}.x"]) == (unit, value)
    assert bool(probe(tables).notes) == is_noted

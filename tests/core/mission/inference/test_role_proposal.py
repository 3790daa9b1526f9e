import numpy as np
import pytest

from flinders.core.dictionary.parameter import Parameter
from flinders.core.mission.inference.role_proposal import propose_roles


def propose(names, unit="", row=()):
    parameters = [Parameter(name, name, "float", unit=unit) for name in names.split()]
    values = {name: np.array([value]) for name, value in zip(names.split(), row, strict=False)}
    return {role: found[0] for role, found in propose_roles(parameters, values).items()}


@pytest.mark.parametrize(
    ("names", "unit", "role"),
    [
        ("magX magY magZ", "uT", "field"),
        ("Bx By Bz", "T", "field"),
        ("mtm[0] mtm[1] mtm[2]", "nT", "field"),
        ("x_rate y_rate z_rate", "rad/s", "rates"),
        ("roll_rate pitch_rate yaw_rate", "deg/s", "rates"),
        ("roll pitch yaw", "deg", "angles"),
        ("GYRO1 GYRO2 GYRO3", "dps", "gyro"),
        ("rw1_speed rw2_speed rw3_speed rw4_speed", "RPM", "wheel_speed"),
        ("wheel_cmd_rpm", "rpm", "wheel_setpoint"),
    ],
)
def test_usual_names_get_their_role_and_no_other(names, unit, role):
    found = propose(names, unit)
    assert list(found) == [role]
    assert found[role].role.parameters == tuple(names.split())


@pytest.mark.parametrize(
    ("names", "unit"), [("acc_x acc_y acc_z", "g"), ("mag_bias_x mag_bias_y mag_bias_z", "nT"), ("mag1 mag2 mag3", "V")]
)
def test_things_that_only_sound_alike_get_none(names, unit):
    assert propose(names, unit) == {}


@pytest.mark.parametrize(("size", "unit"), [(45_000, "nT"), (450, "mG"), (45, "uT"), (3_300, None), (1e7, None)])
def test_a_fields_unit_is_guessed_only_if_it_gives_the_size_of_the_earths(size, unit):
    found = propose("mag_x mag_y mag_z", row=(size, 0, 0))["field"]
    assert (found.role.unit if found.complete else None) == unit


@pytest.mark.parametrize(
    ("names", "order", "assumed"),
    [
        ("qx qy qz qw", "scalar_last", False),
        ("q0 q1 q2 q3", "scalar_first", True),
        ("q1 q2 q3 q4", "scalar_last", True),
    ],
)
def test_a_quaternions_order_is_said_to_be_assumed_unless_the_names_state_it(names, order, assumed):
    found = propose(names)["quaternion"]
    assert (found.role.order, bool(found.assumption)) == (order, assumed)


def test_four_numbers_that_are_not_of_length_one_are_no_quaternion():
    assert propose("q0 q1 q2 q3", row=(9, 9, 9, 9)) == {}


def test_a_fields_unit_shows_in_its_size_but_a_gyros_does_not():
    assert propose("mag_x mag_y mag_z", row=(20, 30, 5))["field"].role.unit == "uT"
    assert not propose("gyro_x gyro_y gyro_z", row=(1, 1, 1))["gyro"].complete


@pytest.mark.parametrize(
    ("family", "components", "unit"),
    [
        ("q_ecef_from_eci{}", "1234", ""),
        ("q_eci_to_lvlh_{}", "xyzw", ""),
        ("camera_mount_quat{}", "0123", ""),
        ("igrf_mag_{}", "xyz", "nT"),
        ("mag_eci_{}", "xyz", "nT"),
        ("mag_moment_{}", "xyz", ""),
        ("mag{}_x", "123", "nT"),
        ("gyroscopicTorque{}", "XYZ", ""),
        ("gyro_drift_{}", "xyz", "deg/s"),
        ("data_rate{}", "123", ""),
        ("wheel{}_max_speed", "123", "rpm"),
        ("{}_torque", ("roll", "pitch", "yaw"), ""),
        ("sun_ecef_pos_{}", "xyz", "m"),
    ],
)
def test_another_quantity_with_a_roles_word_in_its_name_gets_none(family, components, unit):
    assert propose(" ".join(map(family.format, components)), unit) == {}


def test_a_unit_is_found_inside_a_name_and_a_positions_in_its_size():
    wheels = propose("wheel_rpm1 wheel_rpm2 wheel_rpm3")["wheel_speed"]
    assert (wheels.role.unit, wheels.complete) == ("rpm", True)
    assert propose("mag_uT_x mag_uT_y mag_uT_z")["field"].role.unit == "uT"
    assert propose("ecef_pos_x ecef_pos_y ecef_pos_z", row=(7000, 0, 1))["position"].role.unit == "km"


def test_a_quaternion_that_is_only_zeros_is_left_for_the_operator():
    assert not propose("q0 q1 q2 q3", row=(0, 0, 0, 0))["quaternion"].complete

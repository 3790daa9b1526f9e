import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flinders.core.physics.quaternions import matrix_from_quaternion, unit
from flinders.core.physics.vector import ZERO, as_vec3
from flinders.core.sim.models.ppt3u.flight.interface import Fix, Readings
from flinders.core.sim.models.ppt3u.flight.q_method import fix_quality, q_method


def test_the_q_method_agrees_with_scipy_on_noisy_directions_half_turns_included():
    random = np.random.default_rng(0)
    half_turns = Rotation.from_rotvec(np.pi * np.eye(3))
    for index, attitude in enumerate(Rotation.concatenate([half_turns, Rotation.random(300, random)])):
        inertial = unit(random.normal(size=(2, 3)))
        body = unit(attitude.apply(inertial) + random.normal(0, 0.02 * (index >= 3), (2, 3)))
        ours = q_method(as_vec3(body[0]), as_vec3(3e-5 * body[1]), as_vec3(inertial[0]), as_vec3(3e-5 * inertial[1]))
        np.testing.assert_allclose(
            matrix_from_quaternion(ours), Rotation.align_vectors(body, inertial)[0].as_matrix(), atol=1e-10
        )


@pytest.mark.parametrize(
    ("apart_deg", "fix"), [(9, Fix.SUN_ALONG_FIELD), (11, Fix.GOOD), (169, Fix.GOOD), (171, Fix.SUN_ALONG_FIELD)]
)
def test_there_is_no_fix_with_the_sun_near_the_field_or_unseen(apart_deg, fix):
    field = as_vec3([np.cos(np.radians(apart_deg)), np.sin(np.radians(apart_deg)), 0])
    assert fix_quality(Readings(ZERO, field, (1.0, 0.0, 0.0), ZERO, ZERO)) == fix
    assert fix_quality(Readings(ZERO, field, ZERO, ZERO, ZERO)) == Fix.NO_SUN

"""The kernels and the array forms, against scipy. Its rotations are active, so its matrices are our transposes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from flinders.core.physics import quaternion_kernels, quaternions, vector

HALF_TURNS = Rotation.from_rotvec(3.14159 * np.vstack([np.eye(3), np.zeros(3)]))
ROTATIONS = Rotation.concatenate([Rotation.random(40, np.random.default_rng(0)), HALF_TURNS])
QUATERNIONS = ROTATIONS.as_quat()
MATRICES = ROTATIONS.inv().as_matrix()


def tuples(value):
    return tuple(map(tuples, value)) if np.ndim(value) else float(value)


def each(kernel):
    return lambda *arrays: np.array([kernel(*map(tuples, row)) for row in zip(*arrays, strict=True)])


@pytest.fixture(params=["kernels", "arrays"])
def form(request):
    return lambda name: (
        each(getattr(quaternion_kernels, name)) if request.param == "kernels" else getattr(quaternions, name)
    )


def assert_same_attitude(found, expected):
    assert_allclose(np.abs(np.sum(found * expected, axis=1)), 1)


def test_quaternions_and_matrices_convert_both_ways(form):
    assert_allclose(form("matrix_from_quaternion")(QUATERNIONS), MATRICES, atol=1e-14)
    assert_same_attitude(form("quaternion_from_matrix")(MATRICES), QUATERNIONS)


def test_rotation_vectors_take_the_short_way(form):
    assert_allclose(form("rotation_vector_rad")(-QUATERNIONS), ROTATIONS.as_rotvec(), atol=1e-12)
    assert_same_attitude(form("quaternion_from_rotation_vector")(ROTATIONS.as_rotvec()), QUATERNIONS)


def test_angles_are_applied_pitch_then_roll_then_yaw(form):
    angles = ROTATIONS[:40].as_euler("YXZ")[:, [1, 0, 2]]
    assert_allclose(form("angles_from_matrix")(MATRICES[:40]), angles, atol=1e-12)
    assert_same_attitude(form("quaternion_from_angles")(angles), QUATERNIONS[:40])


def test_composing_and_transforming_follow_the_matrices(form):
    composed = form("compose")(QUATERNIONS, form("conjugate")(QUATERNIONS[::-1]))
    vectors = np.random.default_rng(0).normal(size=(len(composed), 3))
    expected = np.einsum("nij,nkj,nk->ni", MATRICES, MATRICES[::-1], vectors)
    assert_allclose(form("transform")(composed, vectors), expected, atol=1e-13)


def test_the_quaternion_rate_is_the_limit_of_small_turns():
    q, rate = tuples(QUATERNIONS[0]), (0.1, -0.2, 0.3)
    change = np.subtract(quaternion_kernels.turned(q, vector.scale(rate, 1e-7)), q) / 1e-7
    assert_allclose(quaternion_kernels.quaternion_rate(q, rate), change, atol=1e-7)


def test_matrix_kernels_agree_with_numpy():
    m, n = np.random.default_rng(0).normal(size=(2, 3, 3))
    assert_allclose(vector.product(vector.as_mat3(m), vector.as_mat3(n)), m @ n)
    assert_allclose(vector.inverse(vector.as_mat3(m)), np.linalg.inv(m))
    assert_allclose(vector.apply(vector.skew(vector.as_vec3(m[0])), vector.as_vec3(n[0])), np.cross(m[0], n[0]))

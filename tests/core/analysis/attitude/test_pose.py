import numpy as np
import pytest

from flinders.core.analysis.attitude.model_field import ModelField
from flinders.core.analysis.attitude.pose import box_proportions, pose_at
from flinders.core.analysis.attitude.track import Track
from flinders.core.physics.field import field_inertial_t
from flinders.core.physics.frames import fixed_from_inertial, orbit_from_inertial
from flinders.core.physics.quaternions import quaternion_from_matrix
from flinders.core.physics.sun import sun_inertial
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission, mission_elements

ELEMENTS = mission_elements(load_mission("snap1"))
T0 = ELEMENTS.sets[0].epoch_s


def store_of(times_s, **roles):
    store = SeriesStore()
    for role, (components, values) in roles.items():
        store.add_samples(role, times_s, {f"@{role}.{c}": v for c, v in zip(components, values.T, strict=True)})
    return store


def test_a_quaternion_that_points_at_the_earth_is_drawn_level_with_the_sun_where_it_is():
    times_s = np.array([T0 + 1000])
    body_from_inertial = orbit_from_inertial(*ELEMENTS.state_teme(times_s))
    store = store_of(times_s, quaternion=("xyzw", quaternion_from_matrix(body_from_inertial)))
    pose = pose_at(Track(store, ELEMENTS), {"quaternion": "inertial"}, T0 + 1001)
    assert pose.frame == "orbit"
    assert pose.body_from_frame == pytest.approx(np.eye(3), abs=1e-9)
    assert pose.nadir_body == pytest.approx([0, 0, 1], abs=1e-9)
    assert pose.sun_body == pytest.approx(body_from_inertial[0] @ sun_inertial(times_s[0]))


def test_with_no_orbit_the_pose_stays_inertial_and_has_no_nadir():
    store = store_of([T0], quaternion=("xyzw", np.array([[0, 0, 0, 1.0]])), field=("xyz", np.array([[0, 3e4, 0]])))
    pose = pose_at(Track(store), {"quaternion": "inertial"}, T0)
    assert (pose.frame, pose.nadir_body, list(pose.field_body)) == ("inertial", None, [0, 1, 0])
    assert pose_at(Track(store), {"quaternion": "inertial"}, T0 + 3600).stale


def test_a_quaternion_of_zeros_is_no_pose():
    store = store_of([T0], quaternion=("xyzw", np.zeros((1, 4))))
    assert pose_at(Track(store, ELEMENTS), {"quaternion": "inertial"}, T0) is None


def test_the_box_has_the_proportions_of_the_body():
    a, b, c = 0.1, 0.1, 0.3
    assert box_proportions(np.diag([b * b + c * c, a * a + c * c, a * a + b * b])) == pytest.approx([1 / 3, 1 / 3, 1])


@pytest.mark.parametrize(("source", "tolerance_nt"), [("elements", 10), ("fixes", 15)])
def test_the_model_magnitude_is_igrf_along_the_orbit(source, tolerance_nt):
    fixed_s, times_s = T0 + np.arange(0, 6001.0, 20), T0 + np.arange(3, 5990.0, 7)
    store = store_of(fixed_s, position=("xyz", fixed_from_inertial(fixed_s, ELEMENTS.state_teme(fixed_s)[0])))
    model = ModelField(Track(store, ELEMENTS if source == "elements" else None))
    model.magnitude_nt(times_s[300:310])
    exact_nt = 1e9 * np.linalg.norm(field_inertial_t(times_s, ELEMENTS.state_teme(times_s)[0]), axis=1)
    assert np.abs(model.magnitude_nt(times_s) - exact_nt).max() < tolerance_nt


def test_elements_a_year_old_give_no_model():
    assert np.isnan(ModelField(Track(SeriesStore(), ELEMENTS)).magnitude_nt(np.array([T0 + 3e7]))).all()

import numpy as np
import pytest

from flinders.core.physics import quaternions
from flinders.core.physics.quaternion_kernels import NO_ROTATION
from flinders.core.physics.thrusters import ThrusterLayout
from flinders.core.physics.vector import ZERO, as_mat3, as_vec3
from flinders.core.sim.models.ppt3u.disturbances import Place, disturbance_nm, disturbances
from flinders.core.sim.models.ppt3u.plant import Plant, RigidMotion, drift, fire, misaligned_kicks_nms
from flinders.core.sim.models.ppt3u.sensors import sense_sun
from flinders.drivers.files.missions.scenarios import load_scenario

SPACECRAFT = load_scenario("ppt3u-pointing").settings.spacecraft
INERTIA, LAYOUT = SPACECRAFT.inertia_matrix_kg_m2(), SPACECRAFT.thruster_layout()


def plant(shots_left=100):
    return Plant(as_mat3(INERTIA), as_mat3(np.linalg.inv(INERTIA)), LAYOUT.kicks_nms, 0.01, np.full(8, shots_left))


def test_a_free_tumble_conserves_momentum_and_energy():
    body, motion = plant(), RigidMotion(NO_ROTATION, (0.09, 0.09, 0.09))
    momentum_nms, twice_energy_j = INERTIA @ motion.rate_rad_s, motion.rate_rad_s @ INERTIA @ motion.rate_rad_s
    for _ in range(12_000):
        motion = drift(body, motion, ZERO, 0.1)
    now_nms = quaternions.transform(quaternions.conjugate(motion.body_from_inertial), INERTIA @ motion.rate_rad_s)
    np.testing.assert_allclose(now_nms, momentum_nms, rtol=1e-7)
    assert motion.rate_rad_s @ INERTIA @ motion.rate_rad_s == pytest.approx(twice_energy_j, rel=1e-8)


def test_a_shot_steps_the_momentum_by_its_scattered_kick_until_the_bar_is_gone():
    body = plant(shots_left=1)
    once = fire(body, RigidMotion(NO_ROTATION, ZERO), 0b100, np.full(8, 2.0))
    np.testing.assert_allclose(INERTIA @ once.rate_rad_s, 1.02 * LAYOUT.kicks_nms[2], atol=1e-18)
    assert fire(body, once, 0b100, np.zeros(8)) == once


def test_misalignment_turns_each_thrust_by_the_angle_about_both_cross_axes():
    along_arm = ThrusterLayout(LAYOUT.impulses_ns / 40e-6, LAYOUT.impulses_ns, 5)
    kicks_nms = misaligned_kicks_nms(along_arm, 0.01, np.random.default_rng(0))
    np.testing.assert_allclose(np.sort(np.abs(kicks_nms)), [[0, 4e-7, 4e-7]] * 8, rtol=1e-3, atol=1e-15)


@pytest.mark.parametrize(("from_z_deg", "seen"), [(0, False), (29, False), (31, True), (90, True), (180, True)])
def test_the_sun_is_unseen_near_the_thruster_end_and_measured_exactly_elsewhere(from_z_deg, seen):
    sun = as_vec3([0, np.sin(np.radians(from_z_deg)), np.cos(np.radians(from_z_deg))])
    np.testing.assert_allclose(sense_sun(sun, 0.0, 0.0), sun if seen else ZERO, atol=1e-15)


def test_orbit_torques_are_those_of_the_textbook_formulas():
    def torque_nm(place, **surfaces):
        surfaces = {"areas_m2": (0.11, 0, 0), "centre_of_pressure_m": (0.005, 0.015, 0.04), **surfaces}
        settings = load_scenario("ppt3u-pointing", {"disturbance": "orbit", "surfaces": surfaces}).settings
        model = disturbances(settings, np.random.default_rng(0))
        return disturbance_nm(model, as_mat3(np.eye(3)), NO_ROTATION, place, 0.0)

    dark = Place((0.0, 0.0, 6.778e6), (7669.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0), True, 0.0)
    assert torque_nm(dark._replace(density_kg_m3=1e-11)) == pytest.approx((0, -4.85e-6, 0), abs=1e-8)
    assert torque_nm(dark._replace(eclipsed=False)) == pytest.approx((0, -5.01e-8, 0), abs=1e-10)
    assert torque_nm(dark._replace(eclipsed=False), reflectance=0) == pytest.approx((0, -2.51e-8, 0), abs=1e-10)
    assert torque_nm(dark._replace(field_t=(5e-5, 0.0, 0.0))) == pytest.approx((0, 2e-7, 0), abs=1e-12)

import runpy
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from flinders.core.physics.gyrostat import CycleTrack, Drive, Gyrostat, GyrostatMotion, Pulse, propagate
from flinders.core.physics.inertia import inertia_matrix
from flinders.core.physics.quaternions import matrix_from_quaternion
from flinders.core.physics.vector import ZERO, as_mat3, as_vec3

INERTIA = inertia_matrix((0.053, 0.058, 0.049, 0.0005, -0.0003, 0.0004))
BODY = Gyrostat(as_mat3(INERTIA), as_mat3(np.linalg.inv(INERTIA)), ZERO, (0.127, 0.127, 0.127))
AT_REST = GyrostatMotion((0.0, 0.0, 0.0, 1.0), ZERO, 0.0)
FAR_M = (1e15, 0.0, 0.0)
SHUT = Pulse(0.0, 0.0)


def coast(motion, span_s, wheel_nm=0.0):
    return propagate(
        BODY, motion, CycleTrack(span_s, FAR_M, FAR_M, ZERO, ZERO), Drive(ZERO, wheel_nm, ZERO, SHUT, ZERO), 0.0, span_s
    )


def momentum_inertial(motion):
    in_body = INERTIA @ motion.rate_body_rad_s + (0, motion.wheel_nms, 0)
    return matrix_from_quaternion(motion.body_from_inertial).T @ in_body


def energy(motion):
    return 0.5 * np.dot(motion.rate_body_rad_s, INERTIA @ motion.rate_body_rad_s)


@pytest.mark.parametrize(
    ("rate", "wheel_nms"),
    [((0.3, -0.3, 0.3), 0.0), ((0.001, -0.001, 0.002), -0.0054), ((0.03, 0.01, -0.02), -0.002)],
    ids=["5 rpm tumble", "nutation", "tumble with the wheel"],
)
def test_an_orbit_free_of_torque_conserves_momentum_and_energy(rate, wheel_nms):
    before = AT_REST._replace(rate_body_rad_s=rate, wheel_nms=wheel_nms)
    after = coast(before, 5940.0)
    drift = np.linalg.norm(momentum_inertial(after) - momentum_inertial(before))
    assert drift < 1e-5 * np.linalg.norm(momentum_inertial(before))
    assert energy(after) == pytest.approx(energy(before), rel=1e-4 if wheel_nms else 1e-8)


def test_the_wheel_only_trades_momentum_with_the_body():
    after = coast(AT_REST, 100.0, wheel_nm=-2e-5)
    assert after.wheel_nms == pytest.approx(-2e-3)
    assert after.rate_body_rad_s[1] > 0.03
    assert np.linalg.norm(momentum_inertial(after)) < 1e-12


def test_a_rod_and_the_valve_act_for_exactly_their_times():
    field_t = (0.0, 0.0, 3e-5)
    drive = Drive((-0.37, 0.0, 0.0), 0.0, ZERO, Pulse(1.25, 1.75), (1e-6, 0.0, 0.0))
    after = propagate(BODY, AT_REST, CycleTrack(5.0, FAR_M, FAR_M, field_t, field_t), drive, 0.0, 5.0)
    assert momentum_inertial(after) == pytest.approx([0.5e-6, 0.127 * 3e-5 * 0.37, 0], abs=1e-10)


def test_an_orbit_of_open_loop_torques_agrees_with_basilisk_within_a_hundredth_of_a_degree():
    pytest.importorskip("Basilisk")
    bench = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "basilisk_gyrostat.py"))
    peer, body, motion, position_m = bench["BasiliskGyrostat"](0.25), bench["BODY"], bench["START"], bench["position_m"]
    random, worst_deg, furthest_deg = np.random.default_rng(0), 0.0, 0.0
    for start_s in np.arange(0.0, 5940.0, 5.0).tolist():
        phase = 2 * bench["ORBIT_RATE_RAD_S"] * start_s
        field_t = as_vec3(3e-5 * np.array([np.cos(phase), 0.2, np.sin(phase)]))
        on_s, wheel_nm = random.integers(-16, 17, 3) / 4, random.uniform(-5e-6, 5e-6)
        track = CycleTrack(5.0, position_m(start_s), position_m(start_s + 5), field_t, field_t)
        motion = propagate(body, motion, track, Drive(as_vec3(on_s), wheel_nm, ZERO, SHUT, ZERO), 0.0, 5.0)
        for from_s, to_s in pairwise(sorted({0.0, *np.abs(on_s), 5.0})):
            peer.drive(body.dipole_am2 + 0.127 * np.sign(on_s) * (np.abs(on_s) > from_s), wheel_nm, field_t)
            peer.run_to(start_s + to_s)
        ours = matrix_from_quaternion(motion.body_from_inertial)
        worst_deg = max(worst_deg, np.degrees(np.linalg.norm(ours - peer.body_from_inertial) / np.sqrt(2)))
        furthest_deg = max(furthest_deg, np.degrees(np.arccos((np.trace(ours) - 1) / 2)))
    assert furthest_deg > 90
    assert worst_deg < 0.01

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from flinders.core.analysis.dipole.estimators.passes import unknowns as at
from flinders.core.analysis.dipole.estimators.passes.arcs import cut_arcs
from flinders.core.analysis.dipole.estimators.passes.model import BODY_RATE, fly
from flinders.core.analysis.logs.attitude_log import AttitudeLog

INERTIA = np.array([[0.011, 2e-4, -1e-4], [2e-4, 0.0125, 3e-4], [-1e-4, 3e-4, 0.0046]])


def arcs_of(time_s, drive=None, wheel_nms=None, **columns):
    rows = len(time_s)
    log = AttitudeLog(np.array(time_s, float), np.full((rows, 3), 2e4), rod_unit="V", **columns)
    zero = np.zeros((rows, 3))
    return cut_arcs(log, zero if drive is None else drive, zero if wheel_nms is None else wheel_nms, INERTIA)


def test_a_flight_with_a_rod_and_a_wheel_matches_a_general_integrator_in_both_directions():
    time_s = np.arange(0.0, 210.0, 10.0)
    dipole_am2, rod_am2, wheel_ramp_nm = np.array([0.02, -0.01, 0.03]), np.array([0.0, 0.01, -0.05]), [0, 1e-6, 0]
    (arc,) = arcs_of(time_s, np.tile([0.0, 0.0, 1.0], (21, 1)), np.outer(time_s, wheel_ramp_nm))
    values, start = np.zeros(at.COUNT), Rotation.from_rotvec([0.3, -1.0, 2.0])
    values[at.span(at.RATE)], values[at.span(at.DIPOLE)] = [0.02, -0.03, 0.04], dipole_am2
    values[at.span(at.MOMENTS, 6)], values[at.span(at.RODS + 6)] = at.inertia_values(INERTIA), rod_am2
    path = fly(arc.tables, tuple(start.as_quat()), values)

    def slope(now_s, state):
        inertial_from_body, rate = state[:9].reshape(3, 3), state[9:]
        torque_nm = np.cross(dipole_am2 + rod_am2, inertial_from_body.T @ arc.tables.assumed_field_t) - wheel_ramp_nm
        torque_nm -= np.cross(rate, INERTIA @ rate + now_s * np.array(wheel_ramp_nm))
        return [*np.cross(inertial_from_body, rate).ravel(), *np.linalg.solve(INERTIA, torque_nm)]

    for end in (0, -1):
        initial = [*start.as_matrix().ravel(), 0.02, -0.03, 0.04]
        state = solve_ivp(slope, (100.0, time_s[end]), initial, rtol=1e-10, atol=1e-12).y[:, -1]
        assert Rotation.from_quat(path[end, :4]).as_matrix().ravel() == pytest.approx(state[:9], abs=1e-4)
        assert path[end, at.span(BODY_RATE)] == pytest.approx(state[9:], abs=1e-5)


def test_a_log_is_cut_at_gaps_rod_jumps_and_firings_and_scraps_are_dropped():
    time_s = [*range(0, 300, 10), *range(400, 470, 10), *range(1000, 1200, 10)]
    drive, firing = np.zeros((57, 3)), np.zeros((57, 1))
    drive[12:30, 2], firing[46] = 1.0, 0.5
    arcs = arcs_of(time_s, drive, thruster_firing=firing)
    assert [(arc.rows[0], arc.rows[-1], arc.pass_number) for arc in arcs] == [
        (0, 11, 0), (12, 29, 0), (37, 45, 2), (47, 56, 2),
    ]  # fmt: skip


def test_a_long_stretch_is_one_pass_in_several_arcs():
    arcs = arcs_of(range(0, 2000, 5))
    assert [arc.pass_number for arc in arcs] == [0, 0, 0]
    assert np.concatenate([arc.rows for arc in arcs]).tolist() == list(range(400))


def test_a_dozen_beacons_are_kept_together_across_a_gap_that_would_leave_only_scraps():
    (arc,) = arcs_of([*range(0, 60, 10), *range(150, 210, 10)])
    assert len(arc.rows) == 12

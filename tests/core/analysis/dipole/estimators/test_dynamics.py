import numpy as np
import pytest

from flinders.core.analysis.dipole.checks.screening import screen
from flinders.core.analysis.dipole.estimators import states
from flinders.core.analysis.dipole.estimators.dynamics import SCRATCH_SHAPE, propagate
from flinders.core.analysis.dipole.estimators.kalman import _spread
from flinders.core.analysis.dipole.estimators.problem import FitTuning
from flinders.core.analysis.dipole.smoother_method import build_problem
from flinders.core.physics import quaternions


def test_the_analytic_transition_matches_finite_differences(basilisk):
    case = basilisk("nadir")
    problem = build_problem(screen(case.log, case.elements, 60.0), case.spacecraft, case.elements, 0.05)
    inputs = problem.inputs._replace(calm_rod_am2=problem.inputs.rod_am2, calm_rod_on_s=problem.inputs.rod_on_s)
    tuning, q = FitTuning(1e-7), quaternions.unit([0.2, -0.4, 0.5, 0.7])
    start = problem.prior_mean()
    start[states.RATE : states.RATE + 3], start[states.DIPOLE : states.DIPOLE + 3] = (
        (0.01, -0.02, 0.015),
        case.dipole_am2,
    )

    def moved(nudge):
        state, transition = start + nudge, np.zeros((states.VARYING, states.DRIVING))
        turned = quaternions.compose(quaternions.quaternion_from_rotation_vector(nudge[:3]), q)
        end_q = propagate(inputs, problem.noise(tuning), 10, tuple(turned), state, transition, np.zeros(SCRATCH_SHAPE))
        return np.array(end_q), state, transition

    end_q, end, transition = moved(np.zeros(states.SIZE))
    steps = 1e-4 * problem.prior_sigma(tuning, 0.003)
    for column in range(states.DRIVING):
        other_q, other, _ = moved(np.eye(states.SIZE)[column] * steps[column])
        turn_rad = quaternions.rotation_vector_rad(quaternions.compose(other_q, quaternions.conjugate(end_q)))
        for rows, change in ((slice(0, 3), turn_rad), (slice(3, 6), (other - end)[3:6])):
            slope = change / steps[column]
            assert transition[rows, column] == pytest.approx(slope, abs=0.03 * np.abs(slope).max()), column


def test_the_filters_sparse_product_is_the_whole_one_for_a_real_transition(basilisk):
    case = basilisk("nadir")
    problem = build_problem(screen(case.log, case.elements, 60.0), case.spacecraft, case.elements, 0.05)
    transition, scratch = np.zeros((states.VARYING, states.DRIVING)), np.zeros(SCRATCH_SHAPE)
    noise, state = problem.noise(FitTuning(1e-7)), problem.prior_mean()
    propagate(problem.inputs, noise, 10, (0.5, 0.5, 0.5, 0.5), state, transition, scratch)
    whole, root = np.eye(states.SIZE), np.random.default_rng(0).normal(size=(states.SIZE, states.SIZE))
    whole[: states.VARYING, : states.DRIVING] = transition
    covariance = root @ root.T
    expected = whole @ covariance @ whole.T
    _spread(transition, covariance, np.empty((states.VARYING, states.SIZE)))
    assert covariance == pytest.approx(expected, rel=1e-9)

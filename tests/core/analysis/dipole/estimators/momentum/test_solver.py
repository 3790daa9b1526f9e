import numpy as np
import pytest
from basilisk_wheeled import quick

from flinders.core.analysis.dipole.estimators.momentum.balance import balance_rows, build_balance
from flinders.core.analysis.dipole.estimators.momentum.priors import Beliefs, balance_prior
from flinders.core.analysis.dipole.estimators.momentum.solver import SLOW_TORQUE_TIME_S, NoiseLevels, fit_balance


def test_the_banded_solution_is_that_of_least_squares_with_the_whole_covariance():
    flight, noise = quick("sun6u"), NoiseLevels(1e-5, 2e-7, 3e-8)
    log = flight.log.take(np.r_[0:200, 400:600])
    balance = build_balance(balance_rows(log, flight.spacecraft, flight.elements), flight.spacecraft, flight.elements)
    steps, node_s, prior = balance.steps, balance.node_s, balance_prior(balance, Beliefs())
    difference = np.eye(len(node_s))[steps + 1] - np.eye(len(node_s))[steps]
    length_s = difference @ node_s
    middle_s = node_s[steps] + length_s / 2
    covariance = (
        noise.momentum_nms**2 * difference / balance.node_rows @ difference.T
        + noise.walk_nms**2 * np.diag(length_s)
        + noise.slow_torque_nm**2
        * np.outer(length_s, length_s)
        * np.exp(-np.abs(middle_s[:, None] - middle_s) / SLOW_TORQUE_TIME_S)
    )
    whiten = np.linalg.solve(np.linalg.cholesky(covariance), difference)
    columns = np.einsum("sn,nip->sip", whiten, balance.columns @ prior.root).reshape(-1, prior.root.shape[1])
    stated = (whiten @ (balance.columns @ prior.mean + balance.body_noise_nms)).ravel()
    z = np.linalg.solve(columns.T @ columns + np.eye(columns.shape[1]), -columns.T @ stated)
    expected = (prior.mean + prior.root @ z)[balance.places["dipole"]]
    assert fit_balance(balance, Beliefs(), noise).value("dipole") == pytest.approx(expected, abs=1e-5)

import numpy as np

from flinders.core.sim.models.ppt3u.flight.kalman import absorb, new_kalman, propagate


def test_measurements_taken_one_by_one_give_the_textbook_filter():
    random = np.random.default_rng(0)
    kalman = new_kalman(random.uniform(1, 2, 5), random.uniform(0, 1, 5))
    kalman.transition[:] = f = random.normal(size=(5, 5)) * (random.random((5, 5)) < 0.6)
    h, residual, sigma = random.normal(size=(3, 5)), random.normal(size=3), np.array([0.5, 1.0, 2.0])
    p = f @ kalman.covariance @ f.T + np.diag(kalman.process_variance)
    gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + np.diag(sigma**2))

    propagate(kalman)
    for row in range(3):
        kalman.sensitivity[:] = h[row]
        absorb(kalman, residual[row], sigma[row])
    np.testing.assert_allclose(kalman.correction, gain @ residual)
    np.testing.assert_allclose(kalman.covariance, p - gain @ h @ p, atol=1e-12)

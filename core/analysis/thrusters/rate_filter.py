"""The ground's own Kalman filter of the body rate, from gyro samples and commanded shots alone.

To explain the gyro without blaming a thruster it may use a smooth disturbance torque, a gyro bias, and errors in the
inertia. It learns the gyro's noise from the data.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from . import rate_kernels

RATE, TORQUE, TORQUE_TREND, BIAS, INERTIA = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12), slice(12, 18)
STATES = rate_kernels.STATES

_BIAS_SIGMA_RAD_S = np.radians(0.05)
_INERTIA_SIGMA = 0.1
_NOISE_MEMORY_SAMPLES = 200


@dataclass(frozen=True)
class RateFilterStep:
    """What one sample did to the filter: enough to follow how any fault would have shown in it."""

    transition: Floats
    inverse_inertia: Floats
    residual_rad_s: Floats
    inverse_variance: Floats
    gain: Floats


class RateFilter:
    """Follows the body rate from gyro samples and commanded shots.

    `typical_torque_nm` is what one thruster gives when it fires all the time: the scale of any disturbance.
    """

    def __init__(self, inertia_kg_m2: Floats, typical_torque_nm: float, gyro_rad_s: Floats) -> None:
        self._inertia_kg_m2, self._typical_nm = np.array(inertia_kg_m2, dtype=float), typical_torque_nm
        moments = np.diag(inertia_kg_m2)
        inertia_sigma = _INERTIA_SIGMA * np.append(moments, [moments.min()] * 3)
        sigma = np.append(
            np.repeat([1.0, typical_torque_nm, 0.01 * typical_torque_nm, _BIAS_SIGMA_RAD_S], 3), inertia_sigma
        )
        self.state, self._covariance = np.zeros(STATES), np.diag(sigma**2)
        self.state[RATE] = self._last_gyro_rad_s = gyro_rad_s
        self._noise_variance, self._samples = 0.0, 0

    def advance(self, span_s: float, kick_nms: Floats, gyro_rad_s: Floats) -> RateFilterStep:
        """`kick_nms` is the angular impulse commanded since the last sample."""
        before = self.state[RATE].copy()
        transition, process_noise, inverse_inertia = rate_kernels.predict(
            self.state, self._inertia_kg_m2, self._typical_nm, float(span_s), kick_nms
        )
        self._covariance = transition @ self._covariance @ transition.T + process_noise
        unexplained = gyro_rad_s - self._last_gyro_rad_s - (self.state[RATE] - before)
        self._last_gyro_rad_s, self._samples = gyro_rad_s, self._samples + 1
        self._noise_variance += (float(unexplained @ unexplained) / 6 - self._noise_variance) / min(
            self._samples, _NOISE_MEMORY_SAMPLES
        )
        # A noise level learnt from few samples may be too low by chance.
        noise_variance = self._noise_variance * (1 + 10 / self._samples) + 1e-14

        residual, inverse_variance, gain = rate_kernels.correct(
            self.state, self._covariance, np.ascontiguousarray(gyro_rad_s), noise_variance
        )
        return RateFilterStep(transition, inverse_inertia, residual, inverse_variance, gain)

    def resume(self, gyro_rad_s: Floats, gap_s: float) -> None:
        """After lost samples, whose shots are unknown: the rate is learnt afresh."""
        self.state[RATE], self._last_gyro_rad_s = gyro_rad_s - self.state[BIAS], gyro_rad_s
        self._covariance[RATE, :] = self._covariance[:, RATE] = 0.0
        self._covariance[RATE, RATE] = np.eye(3)
        self._covariance[TORQUE, TORQUE] += np.eye(3) * (0.01 * self._typical_nm * gap_s) ** 2

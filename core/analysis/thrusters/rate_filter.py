"""The ground's own Kalman filter of the body rate, from gyro samples and commanded shots alone.

To explain the gyro without blaming a thruster it may use a smooth disturbance torque, a gyro bias, and errors in the
inertia. It learns the gyro's noise from the data.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats

RATE, TORQUE, TORQUE_TREND, BIAS, INERTIA = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12), slice(12, 18)
STATES = 18

_BIAS_SIGMA_RAD_S = np.radians(0.05)
_INERTIA_SIGMA = 0.1
_KICK_SIGMA = 0.05
_NOISE_MEMORY_SAMPLES = 200
# How fast the torque's trend wanders, as a share of the torque: at rest, and for each (rad/s)² of turning.
_WANDER_PER_S2, _WANDER_WITH_TURNING = 2e-4, 0.6

_MEASURED = np.zeros((3, STATES))
_MEASURED[:, RATE] = _MEASURED[:, BIAS] = np.eye(3)
_ENTRIES = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_INERTIA_BASIS = np.zeros((6, 3, 3))
for _index, (_i, _j) in enumerate(_ENTRIES):
    _INERTIA_BASIS[_index, _i, _j] = _INERTIA_BASIS[_index, _j, _i] = 1.0


@dataclass(frozen=True)
class RateFilterStep:
    """What one sample did to the filter: enough to follow how any fault would have shown in it."""

    transition: Floats
    inverse_inertia: Floats
    residual_rad_s: Floats
    inverse_variance: Floats
    gain: Floats


def measured(states: Floats) -> Floats:
    """What the gyro reads in each state."""
    return states[..., RATE] + states[..., BIAS]


class RateFilter:
    """Follows the body rate from gyro samples and commanded shots.

    `typical_torque_nm` is what one thruster gives when it fires all the time: the scale of any disturbance.
    """

    def __init__(self, inertia_kg_m2: Floats, typical_torque_nm: float, gyro_rad_s: Floats) -> None:
        self._inertia_kg_m2, self._typical_nm = inertia_kg_m2, typical_torque_nm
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
        transition, inverse_inertia = self._predict(span_s, kick_nms)
        unexplained = gyro_rad_s - self._last_gyro_rad_s - (self.state[RATE] - before)
        self._last_gyro_rad_s, self._samples = gyro_rad_s, self._samples + 1
        self._noise_variance += (float(unexplained @ unexplained) / 6 - self._noise_variance) / min(
            self._samples, _NOISE_MEMORY_SAMPLES
        )
        # A noise level learnt from few samples may be too low by chance.
        noise_variance = self._noise_variance * (1 + 10 / self._samples) + 1e-14

        shared = self._covariance @ _MEASURED.T
        inverse_variance = np.linalg.inv(_MEASURED @ shared + noise_variance * np.eye(3))
        gain, residual = shared @ inverse_variance, gyro_rad_s - measured(self.state)
        self.state += gain @ residual
        covariance = self._covariance - gain @ shared.T
        self._covariance = (covariance + covariance.T) / 2
        return RateFilterStep(transition, inverse_inertia, residual, inverse_variance, gain)

    def resume(self, gyro_rad_s: Floats, gap_s: float) -> None:
        """After lost samples, whose shots are unknown: the rate is learnt afresh."""
        self.state[RATE], self._last_gyro_rad_s = gyro_rad_s - self.state[BIAS], gyro_rad_s
        self._covariance[RATE, :] = self._covariance[:, RATE] = 0.0
        self._covariance[RATE, RATE] = np.eye(3)
        self._covariance[TORQUE, TORQUE] += np.eye(3) * (0.01 * self._typical_nm * gap_s) ** 2

    def _predict(self, span_s: float, kick_nms: Floats) -> tuple[Floats, Floats]:
        state, rate = self.state, self.state[RATE]
        inertia = self._inertia_kg_m2 + (state[INERTIA] @ _INERTIA_BASIS.reshape(6, 9)).reshape(3, 3)
        inverse = np.asarray(np.linalg.inv(inertia), dtype=float)
        impulse_nms = kick_nms + span_s * (state[TORQUE] + span_s / 2 * state[TORQUE_TREND])
        midway = rate + inverse @ (impulse_nms - span_s * _skew(rate) @ inertia @ rate) / 2
        turning = _skew(midway)
        change = inverse @ (impulse_nms - span_s * turning @ inertia @ midway)

        by_rate = span_s * inverse @ (_skew(inertia @ midway) - turning @ inertia)
        transition = np.eye(STATES)
        transition[RATE, RATE] += by_rate + by_rate @ by_rate / 2
        transition[RATE, TORQUE] = span_s * inverse
        transition[TORQUE, TORQUE_TREND] = span_s * np.eye(3)
        transition[RATE, INERTIA] = -inverse @ (
            (_INERTIA_BASIS @ change).T + span_s * turning @ (_INERTIA_BASIS @ midway).T
        )

        speed_squared = midway @ midway
        torque_nm = np.sqrt(state[TORQUE] @ state[TORQUE]) + 0.15 * self._typical_nm
        truncation_rad_s = 0.2 * speed_squared**2 * span_s**3
        covariance = transition @ self._covariance @ transition.T
        covariance[RATE, RATE] += (
            inverse @ inverse * (_KICK_SIGMA**2 / 3 * (kick_nms @ kick_nms)) + np.eye(3) * truncation_rad_s**2
        )
        covariance[TORQUE_TREND, TORQUE_TREND] += np.eye(3) * (
            span_s * (torque_nm * (_WANDER_PER_S2 + _WANDER_WITH_TURNING * speed_squared)) ** 2
        )
        self._covariance = covariance
        state[RATE] += change
        state[TORQUE] += span_s * state[TORQUE_TREND]
        return transition, inverse


def _skew(vector: Floats) -> Floats:
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])

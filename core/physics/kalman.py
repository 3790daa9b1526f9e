"""The Kalman measurement update that every compiled filter uses."""

from ..arrays import Floats
from ..kernels import kernel


@kernel(inline=True)
def absorb_reading(
    covariance: Floats,
    correction: Floats,
    sensitivity: Floats,
    residual: float,
    variance: float,
    gain: Floats,
    states: int,
    wild_sigmas: float,
    keep_symmetric: bool,
) -> tuple[float, float]:
    """Takes one number into `covariance` and `correction`, in place, and writes its Kalman gain to `gain`.

    `residual` is the reading less what the uncorrected state predicts, and `variance` is that of its noise. A reading
    further out than `wild_sigmas` is weighted as if it lay just there; give infinity to trust every one. A constant
    for `states`, the arrays' length, lets the compiler unroll. Returns the innovation and its variance.

    `keep_symmetric` costs a multiplication for each entry, and a filter that mirrors its covariance at every step can
    do without. It changes only the rounding, but that is enough to break a tie between thrusters, and so change a run.
    """
    for j in range(states):
        gain[j] = 0.0
    for i in range(states):
        slope = sensitivity[i]
        if slope != 0.0:
            residual -= slope * correction[i]
            for j in range(states):
                gain[j] += covariance[i, j] * slope
    for i in range(states):
        variance += sensitivity[i] * gain[i]
    variance = max(variance, (residual / wild_sigmas) ** 2)
    weight = 1.0 / variance
    for i in range(states):
        factor, last_factor = (gain[i], weight) if keep_symmetric else (gain[i] / variance, 1.0)
        correction[i] += factor * residual * last_factor
        for j in range(states):
            covariance[i, j] -= factor * gain[j] * last_factor
    for i in range(states):
        gain[i] *= weight
    return residual, variance

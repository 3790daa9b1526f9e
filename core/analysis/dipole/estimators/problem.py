"""One log with all that is believed about it beforehand, and a single pass of the filter over it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ....arrays import Floats
from ....physics.elements import ElementHistory
from ...calibration.model import symmetric_elements
from .estimate import INERTIA_TOLERANCE, relative_size
from .kalman import run_filter
from .rows import with_surroundings
from .states import (
    ATTITUDE,
    CLOCK,
    DIPOLE,
    DRIVING,
    FIELD_BIAS,
    FIELD_ERROR,
    FIELD_ERROR_SOURCE,
    FIELD_SCALE,
    GYRO_BIAS,
    INERTIA,
    RATE,
    ROD_GAIN,
    SIZE,
    SLOW_TORQUE,
    VARYING,
    FilterInputs,
    Noise,
    Path,
    Trail,
)

# The dipole and the torque are for a spacecraft of `relative_size` 1.
_DIPOLE_PRIOR_AM2 = 0.3
_SLOW_TORQUE_NM = 2e-8
_SLOW_TORQUE_TIME_S = 3000.0
_FIELD_ERROR_TIME_S = 120.0
_ROD_GAIN_SIGMA = 0.05
_FREE_ROD_SIGMA, _FREE_MOMENT_SIGMA = 3.0, 0.5
_CLOCK_SIGMA_S = 30.0
_GYRO_BIAS_SIGMA_RAD_S = 0.01


@dataclass(frozen=True)
class SensorErrors:
    """1σ errors of the sensors. A noise of zero means that the sensor is not used."""

    field_noise_t: float
    field_error_t: float
    field_bias_t: Floats
    field_scale: Floats
    wheel_noise_nms: Floats
    gyro_noise_rad_s: float = 0.0
    attitude_noise_rad: float = 0.0


@dataclass(frozen=True)
class FitTuning:
    """How much unmodelled torque and sensor error a pass of the filter allows for."""

    white_torque_nm: float  # × √s
    least_field_noise_t: float = 0.0
    slow_torque_factor: float = 1.0
    sensors_frozen: bool = False
    """Holds the rod gains, the clock and the magnetometer's errors, which would otherwise soak up a bad start."""


@dataclass(frozen=True)
class FilterPass:
    """The cost and the last estimate of one pass of the filter over a log."""

    cost: float
    state: Floats
    covariance: Floats
    trail: Trail
    """Valid until the problem's next pass."""


@dataclass(frozen=True)
class FitProblem:
    """A log ready for fitting, with its orbit and all that is believed of the spacecraft beforehand."""

    inputs: FilterInputs
    elements: ElementHistory
    inertia_kg_m2: Floats
    sensors: SensorErrors
    inertia_tolerance: float = INERTIA_TOLERANCE
    clock_offset_s: float = 0.0
    """Already applied to the orbit and model field in `inputs`."""
    free_scales: bool = False
    """The rods' common strength is estimated, not taken as stated; and so is the inertia, against a running wheel."""
    _trails: dict[int, Trail] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> int:
        return len(self.inputs.time_s)

    @property
    def size(self) -> float:
        return relative_size(self.inertia_kg_m2)

    def with_clock_moved(self, by_s: float) -> Self:
        offset_s = self.clock_offset_s + by_s
        return replace(self, inputs=with_surroundings(self.inputs, self.elements, offset_s), clock_offset_s=offset_s)

    def prior_mean(self) -> Floats:
        mean = np.zeros(SIZE)
        mean[INERTIA : INERTIA + 6] = symmetric_elements(self.inertia_kg_m2)
        mean[ROD_GAIN : ROD_GAIN + 3] = 1.0
        return mean

    def prior_sigma(self, tuning: FitTuning, rate_sigma_rad_s: float) -> Floats:
        noise, moments = self.noise(tuning), np.diag(self.inertia_kg_m2)
        sigma = np.zeros(SIZE)
        sigma[ATTITUDE : ATTITUDE + 3] = 0.5
        sigma[RATE : RATE + 3] = rate_sigma_rad_s
        sigma[SLOW_TORQUE : SLOW_TORQUE + 3] = noise.slow_rad_s2
        sigma[FIELD_ERROR : FIELD_ERROR + 3] = noise.field_error_t
        sigma[FIELD_ERROR_SOURCE : FIELD_ERROR_SOURCE + 3] = noise.field_error_t * 2**0.5
        sigma[DIPOLE : DIPOLE + 3] = _DIPOLE_PRIOR_AM2 * max(self.size, 1.0)
        sigma[INERTIA : INERTIA + 6] = self.inertia_tolerance * np.append(moments, np.full(3, moments.mean() / 5))
        sigma[GYRO_BIAS : GYRO_BIAS + 3] = _GYRO_BIAS_SIGMA_RAD_S
        if not tuning.sensors_frozen:
            sigma[ROD_GAIN : ROD_GAIN + 3] = _ROD_GAIN_SIGMA
            sigma[CLOCK] = _CLOCK_SIGMA_S
            sigma[FIELD_BIAS : FIELD_BIAS + 3] = self.sensors.field_bias_t
            sigma[FIELD_SCALE : FIELD_SCALE + 6] = self.sensors.field_scale
        return sigma

    def noise(self, tuning: FitTuning) -> Noise:
        moments, sensors = np.diag(self.inertia_kg_m2), self.sensors
        frozen_t = float(np.mean(sensors.field_bias_t)) if tuning.sensors_frozen else 0.0
        return Noise(
            max(sensors.field_noise_t, tuning.least_field_noise_t, frozen_t),
            sensors.gyro_noise_rad_s,
            sensors.attitude_noise_rad,
            tuning.white_torque_nm / moments,
            _SLOW_TORQUE_NM * self.size * tuning.slow_torque_factor / moments,
            _SLOW_TORQUE_TIME_S,
            sensors.wheel_noise_nms / moments,
            sensors.field_error_t,
            _FIELD_ERROR_TIME_S,
        )

    def start(self, body_from_inertial: Floats, rate_rad_s: Floats, rows: int) -> Path:
        """A path of which only the first row is filled, for the filter to extend."""
        path = Path(np.zeros((rows, 4)), np.zeros((rows, SIZE)))
        path.body_from_inertial[0], path.state[0] = body_from_inertial, self.prior_mean()
        path.state[0, RATE : RATE + 3] = rate_rad_s
        return path

    def run(self, path: Path, tuning: FitTuning, sigma: Floats, extend: bool = False) -> FilterPass:
        """Filters from a prior of 1σ `sigma`. The attitude's and the rate's are centred on the path."""
        correction = np.zeros(SIZE) if extend else self.prior_mean() - path.state[0]
        correction[:SLOW_TORQUE] = 0.0
        covariance = np.diag(sigma**2)
        for error, source in zip(range(FIELD_ERROR, FIELD_ERROR + 3), range(FIELD_ERROR_SOURCE, VARYING), strict=True):
            covariance[error, source] = covariance[source, error] = covariance[error, error]
        if self.free_scales:
            covariance[ROD_GAIN:CLOCK, ROD_GAIN:CLOCK] += _FREE_ROD_SIGMA**2
        if self.free_scales and self.inputs.wheel_nms.any():
            moments = np.arange(INERTIA, INERTIA + 3)
            covariance[moments, moments] += (_FREE_MOMENT_SIGMA * np.diag(self.inertia_kg_m2)) ** 2
        inputs, sensors = self.inputs, self.sensors
        if not sensors.gyro_noise_rad_s:
            inputs = inputs._replace(gyro_rad_s=np.full((self.rows, 3), np.nan))
        if not sensors.attitude_noise_rad:
            inputs = inputs._replace(body_from_inertial=np.full((self.rows, 4), np.nan))
        trail = self._trail(9 if sensors.gyro_noise_rad_s or sensors.attitude_noise_rad else 3)
        cost = run_filter(inputs, self.noise(tuning), path, correction, covariance, trail, extend)
        if not (np.diag(covariance) >= 0).all():  # A start far from the truth went on until rounding broke it.
            cost = np.inf
        return FilterPass(cost, path.state[-1] + correction, covariance, trail)

    def _trail(self, readings: int) -> Trail:
        """Made once: it is large, and fresh memory costs as much as a pass."""
        if readings not in self._trails:
            shapes = ((VARYING, DRIVING), (SIZE,), (VARYING, SIZE), *[(readings, SIZE)] * 2, *[(readings,)] * 2, (3,))
            self._trails[readings] = Trail(*(np.zeros((self.rows, *shape)) for shape in shapes))
        return self._trails[readings]

"""The smoother's state vector, and the records that its kernels take. Each name is the index of its first element."""

from typing import NamedTuple

from ....arrays import Floats

# States that change with time.
ATTITUDE = 0  # rad: a small turn from the path's quaternion, so always zero on the path itself
RATE = 3  # rad/s
SLOW_TORQUE = 6  # drag and the like, held as rad/s²: held as a torque, it would reward a smaller inertia
FIELD_ERROR = 9  # T, inertial: what IGRF misses
FIELD_ERROR_SOURCE = 12  # T: the first of the two lags that make the field error smooth
VARYING = 15

# Constants that drive the motion.
DIPOLE = 15  # A m²
INERTIA = 18  # kg m²: xx, yy, zz, xy, xz, yz
ROD_GAIN = 24
CLOCK = 27  # s to add to the log's times
DRIVING = 28  # The filter takes these four at a time.

# Constants of the sensors.
FIELD_BIAS = 28  # T
FIELD_SCALE = 31  # departure from the identity: xx, yy, zz, xy, xz, yz
GYRO_BIAS = 37  # rad/s
SIZE = 40

WILD_SIGMAS = 5.0


class FilterInputs(NamedTuple):
    """What is known at each row. A sensor with no reading holds NaN."""

    time_s: Floats
    model_field_t: Floats  # inertial
    model_field_rate_t_s: Floats
    position_m: Floats
    rod_am2: Floats  # signed moment while on
    rod_on_s: Floats
    calm_rod_am2: Floats  # the same two, without the jitter that the controller's own noise adds
    calm_rod_on_s: Floats
    wheel_nms: Floats
    thruster_nm: Floats  # the mean until the next row
    kick_rad_s: Floats  # 1σ change of rate from what the log does not hold: a lost row, a thruster
    field_t: Floats
    gyro_rad_s: Floats
    body_from_inertial: Floats


class Noise(NamedTuple):
    """All 1σ."""

    field_t: float
    gyro_rad_s: float
    attitude_rad: float
    white_rad_s2: Floats  # × √s, per axis
    slow_rad_s2: Floats
    slow_time_s: float
    wheel_rad_s: Floats  # the body rate that an error in one wheel reading stands for
    field_error_t: float
    field_error_time_s: float


class Path(NamedTuple):
    """An attitude and a state at each row."""

    body_from_inertial: Floats
    state: Floats


class Trail(NamedTuple):
    """What the filter leaves at each row, for the backward pass and for plots."""

    transition: Floats  # (rows, VARYING, DRIVING), to the next row
    correction: Floats  # (rows, SIZE): the estimate less the path
    covariance: Floats  # (rows, VARYING, SIZE)
    sensitivity: Floats  # (rows, readings, SIZE)
    gain: Floats  # (rows, readings, SIZE)
    innovation: Floats  # (rows, readings); NaN where there was no reading
    innovation_variance: Floats
    dipole_sigma_am2: Floats

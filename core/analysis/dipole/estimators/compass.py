"""Steyn and Hashida's compass method: a free spacecraft points its dipole along the field, and swings about it."""

import numpy as np

from ....arrays import Floats
from ....physics.constants import NANOTESLA_T
from ....physics.quaternions import unit
from ...logs.attitude_log import AttitudeLog, filled
from .estimate import DipoleEstimate

_DIRECTION_SIGMA = np.radians(6.0)
_SIZE_SIGMA = 0.25
_LEAST_ALIGNMENT = 0.85  # the length of the mean of the field's unit vectors
_LEAST_SWING_RAD = np.radians(3.0)
_SLOWEST_SWING_RAD_S = 0.0055  # The field's own turning, twice an orbit, and its harmonic lie below this.
_FASTEST_SWING_RAD_S = 0.2


def azimuth_elevation_deg(mean_field: Floats) -> tuple[float, float]:
    """A body vector's azimuth from X towards Y, and its elevation towards Z."""
    x, y, z = mean_field
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def dipole_size_am2(swing_rad_s: float, inertia_kg_m2: float, field_t: float) -> float:
    """The paper's equation 2, solved for the dipole."""
    return inertia_kg_m2 * swing_rad_s**2 / field_t


def compass_estimate(log: AttitudeLog, inertia_kg_m2: Floats, wheel_nms: Floats, rods_am2: Floats) -> DipoleEstimate:
    """The dipole by the compass method.

    `wheel_nms` and `rods_am2` are means over the log. What swings is the dipole and the rods' mean together.
    """
    field_t = log.field_nt[log.has_field] * NANOTESLA_T
    mean_t, directions = field_t.mean(axis=0), unit(field_t)
    if np.linalg.norm(directions.mean(axis=0)) < _LEAST_ALIGNMENT:
        return DipoleEstimate.refused(
            "compass",
            "The spacecraft was not following the field, as it does under rate damping alone.",
        )
    along = unit(mean_t)
    swing_rad_s, amplitude_rad, axis = _swing(log.time_s[log.has_field], directions, along, wheel_nms)
    size_am2 = dipole_size_am2(swing_rad_s, float(axis @ inertia_kg_m2 @ axis), np.linalg.norm(field_t, axis=1).mean())
    # A wheel holds the swing to its own axis, about which only the dipole and the field across it act.
    size_am2 /= max(1 - float(axis @ along) ** 2, 0.25)
    lengthwise = np.outer(along, along)
    covariance = size_am2**2 * (_SIZE_SIGMA**2 * lengthwise + _DIRECTION_SIGMA**2 * (np.eye(3) - lengthwise))
    azimuth_deg, elevation_deg = azimuth_elevation_deg(mean_t)
    visible = amplitude_rad > _LEAST_SWING_RAD
    reason = (
        f"The dipole points to azimuth {azimuth_deg:.0f}°, elevation {elevation_deg:.0f}°, but its size needs a clear "
        "swing. Record the orbit after a kick, such as a firing."
    )
    return DipoleEstimate(
        "compass",
        size_am2 * along - rods_am2,
        covariance,
        np.full(3, visible),
        () if visible else (reason,),
        details={
            "azimuth_deg": azimuth_deg,
            "elevation_deg": elevation_deg,
            "swing_rad_s": swing_rad_s,
            "swing_deg": float(np.degrees(amplitude_rad)),
        },
    )


def _swing(time_s: Floats, directions: Floats, along: Floats, wheel_nms: Floats) -> tuple[float, float, Floats]:
    """The frequency, amplitude and body axis of the strongest oscillation of the field's direction."""
    even_s = np.linspace(time_s[0], time_s[-1], len(time_s))
    tilt = filled(time_s, np.cross(along, directions), even_s)
    tilt -= tilt.mean(axis=0)
    axis = unit(wheel_nms) if wheel_nms.any() else np.linalg.eigh(tilt.T @ tilt)[1][:, -1]
    taper = np.hanning(len(tilt))
    frequency_rad_s = 2 * np.pi * np.fft.rfftfreq(8 * len(tilt), even_s[1] - even_s[0])
    power = np.abs(np.fft.rfft(tilt @ axis * taper, 8 * len(tilt))) ** 2
    power[(frequency_rad_s < _SLOWEST_SWING_RAD_S) | (frequency_rad_s > _FASTEST_SWING_RAD_S)] = 0.0
    if not power.any():
        return _SLOWEST_SWING_RAD_S, 0.0, axis
    # The frequency follows the field's strength round the orbit, so the line is broad: take its centre.
    rate_power = power * frequency_rad_s**2  # The slow, forced motion is large in angle but not in rate.
    power[np.abs(frequency_rad_s / frequency_rad_s[np.argmax(rate_power)] - 1) > 0.3] = 0.0
    amplitude_rad = np.sqrt(4 * power.sum() / (8 * len(tilt) * (taper**2).sum()))
    return float(np.average(frequency_rad_s, weights=power * frequency_rad_s**2)), float(amplitude_rad), axis

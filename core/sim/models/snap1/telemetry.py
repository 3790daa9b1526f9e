"""SNAP-1's packets as columns, under the names and in the units of its mission file."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Floats
from ....physics.constants import NANOTESLA_T
from ...spacecraft import Columns
from .flight.computer import Computer
from .loop import Attitudes, Trace

AXES = ("x", "y", "z")
ANGLES = ("roll", "pitch", "yaw")


def spread(pattern: str, table: ArrayLike, parts: Sequence[str] = AXES) -> Columns:
    """`spread("mag_{}", field)` is the columns mag_x, mag_y and mag_z."""
    return {pattern.format(part): column for part, column in zip(parts, np.asarray(table).T, strict=True)}


def gather(columns: Columns, pattern: str, parts: Sequence[str] = AXES) -> Floats:
    """The reverse of `spread`."""
    return np.stack([columns[pattern.format(part)] for part in parts], axis=1)


def logged(times_s: Floats, trace: Trace, computer: Computer, valve_open_s: float) -> Columns:
    """What is both sent at once and stored on board."""
    return {
        "time_s": times_s,
        **spread("mag_{}", trace.field_t / NANOTESLA_T),
        **spread("rod_{}", trace.rods_on_s),
        "wheel_rpm": trace.wheel_nms / computer.settings.wheel.nms_per_rpm,
        **_attitude("", trace.onboard),
        **_steady(times_s, {"thruster_on": valve_open_s, "adcs_mode": int(computer.parameters.mode)}),
    }


def status(times_s: Floats, trace: Trace, computer: Computer, propellant_kg: float) -> Columns:
    """The attitude packet's columns that the stored log does not keep."""
    settings = computer.settings
    values: dict[str, ArrayLike] = {
        **spread("bias_{}", computer.parameters.bias_s),
        **spread("assumed_dipole_{}", settings.assumed_dipole_am2),
        "wheel_setpoint": settings.wheel_setpoint_rpm,
        "propellant": propellant_kg,
        "firing_count": computer.firing_count,
        "firings_waiting": len(computer.firings),
        "gps_power": int(settings.gps),
    }
    return {
        **_steady(times_s, values),
        **spread("filter_dipole_{}", trace.dipole_am2),
        "filter_residual": trace.residual_t / NANOTESLA_T,
    }


def tuning(times_s: Floats, computer: Computer) -> Columns:
    """The tuning packet's columns: the gains, filter settings and calibration in force."""
    settings = computer.settings
    values = {
        **{f"gain_{name}": gain for name, gain in settings.gains},
        **{f"sigma_{name}": sigma for name, sigma in settings.filter},
        **spread("mag_offset_{}", computer.offset_nt),
        **spread("mag_scale_{}", computer.scale),
        **spread("thruster_torque_{}", np.multiply(settings.assumed_thruster_torque_nm, 1e3)),
        "spin_setpoint": settings.spin_rev_orbit,
        "pitch_setpoint": settings.pitch_deg,
    }
    return {"time_s": times_s, **_steady(times_s, values)}


def truth(times_s: Floats, trace: Trace, delta_a_m: float) -> Columns:
    """The dipole is left out, so that it stays hidden from an operator who is to find it."""
    return {"time_s": times_s, **_attitude("true_", trace.true), **_steady(times_s, {"true_delta_a": delta_a_m})}


def _attitude(prefix: str, attitudes: Attitudes) -> Columns:
    return {
        **spread(prefix + "{}", np.degrees(attitudes.angles_rad), ANGLES),
        **spread(prefix + "q_{}", attitudes.body_from_inertial, (*AXES, "w")),
        **spread(prefix + "rate_{}", np.degrees(attitudes.rate_rad_s)),
    }


def _steady(times_s: Floats, values: Mapping[str, ArrayLike]) -> Columns:
    return {name: np.full(len(times_s), value) for name, value in values.items()}

"""Turns the record of some cycles into the mission's packets, in its names and units."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats
from ....mission.spacecraft import Spacecraft
from ....physics import quaternions
from ....physics.constants import NANOTESLA_T
from ....physics.frames import state_fixed_from_inertial
from ...environment import Surroundings
from ...spacecraft import Columns, Packets
from .flight.computer import Computer
from .flight.interface import Target
from .loop import Record


def packets(spacecraft: Spacecraft, computer: Computer, around: Surroundings, record: Record) -> Packets:
    """The computer is as it stands after the last of the cycles."""
    time_s, setup = around.time_s[:-1], computer.configuration
    target = around.sun[:-1] if computer.target is Target.SUN else np.array(setup.goal.direction_inertial)
    position_m, velocity_m_s = state_fixed_from_inertial(time_s, around.position_m[:-1], around.velocity_m_s[:-1])
    commanded = {
        "adcs_mode": setup.goal.mode,
        "allocator": setup.allocator,
        "filter": int(setup.paper_filter),
        "target": computer.target.value,
        "right_ascension_deg": computer.right_ascension_deg,
        "declination_deg": computer.declination_deg,
        "spin_rate": np.degrees(setup.goal.spin_rad_s),
        "controllable": int(computer.controllable),
        **{f"enabled_{number}": int(working) for number, working in enumerate(setup.sets.working, 1)},
    }
    status = {
        "time_s": time_s,
        **{name: np.full(len(time_s), value) for name, value in commanded.items()},
        **_propulsion(spacecraft, computer, record),
        "fix": record.fix,
        "pointing_error": _pointing_error_deg(record.attitude, target),
        "pointing_sigma": np.degrees(record.pointing_sigma_rad),
        **_split("q", record.attitude),
        **_split("rate", np.degrees(record.rate_rad_s)),
        **_split("gyro", np.degrees(record.gyro_rad_s)),
        **_split("gyro_bias", np.degrees(record.gyro_bias_rad_s)),
        **_split("disturbance", record.disturbance_nm * 1e6),
        **_split("field", record.field_t / NANOTESLA_T),
        **_split("sun", record.sun),
        **_split("position", position_m),
        **_split("velocity", velocity_m_s),
    }
    truth = {
        "time_s": time_s,
        "true_pointing_error": _pointing_error_deg(record.true_attitude, target),
        "true_eclipse": around.eclipsed[:-1].astype(np.int64),
        **_split("true_q", record.true_attitude),
        **_split("true_rate", np.degrees(record.true_rate_rad_s)),
        **_split("true_disturbance", record.true_disturbance_nm * 1e6),
    }
    return {"status": status, "truth": truth}


def _propulsion(spacecraft: Spacecraft, computer: Computer, record: Record) -> Columns:
    numbers = range(1, len(spacecraft.thrusters) + 1)
    shots = record.fired[:, None] >> np.arange(len(numbers)) & 1
    counts = computer.memory.counts - shots.sum(axis=0) + shots.cumsum(axis=0)
    used_kg = (counts * [thruster.propellant_per_shot_kg or 0.0 for thruster in spacecraft.thrusters]).sum(axis=1)
    propellant_g = np.maximum((spacecraft.propellant_kg or 0.0) - used_kg, 0.0) * 1e3
    return {**_split("shot", shots, numbers), **_split("count", counts, numbers), "propellant": propellant_g}


def _pointing_error_deg(body_from_inertial: Floats, target_inertial: Floats) -> Floats:
    return np.degrees(
        quaternions.angle_between_rad(quaternions.matrix_from_quaternion(body_from_inertial)[:, 0], target_inertial)
    )


def _split(name: str, table: NDArray[np.number], suffixes: Iterable[object] = "xyzw") -> Columns:
    return {f"{name}_{suffix}": column for suffix, column in zip(suffixes, table.T, strict=False)}

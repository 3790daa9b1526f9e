"""The closed loop: sensors to flight software to actuators, cycle after cycle."""

from typing import NamedTuple, Self

import numpy as np

from ....arrays import Floats
from ....kernels import compiled, kernel
from ....physics.gyrostat import CycleTrack, GyrostatMotion, Pulse
from ....physics.vector import add, row, set_row
from ...environment import Surroundings
from .flight.control import orbit_angles_rad
from .flight.cycle import FlightMemory, run_cycle
from .flight.signals import OnboardEphemeris, Parameters
from .plant import Plant, PlantState, act, sense

NOISE_VECTORS = 3  # For each cycle: the two magnetometer samples, and the field model's error.


class Attitudes(NamedTuple):
    """Attitude, rate and angles, with a row for each cycle."""

    body_from_inertial: Floats
    rate_rad_s: Floats
    angles_rad: Floats

    @classmethod
    def empty(cls, cycles: int) -> Self:
        return cls(np.empty((cycles, 4)), np.empty((cycles, 3)), np.empty((cycles, 3)))


class Trace(NamedTuple):
    """A row for the start of each cycle."""

    field_t: Floats
    rods_on_s: Floats
    wheel_nms: Floats
    dipole_am2: Floats
    residual_t: Floats
    onboard: Attitudes
    true: Attitudes

    @classmethod
    def empty(cls, cycles: int) -> Self:
        field_t, rods_on_s, dipole_am2 = np.empty((3, cycles, 3))
        wheel_nms, residual_t = np.empty((2, cycles))
        return cls(field_t, rods_on_s, wheel_nms, dipole_am2, residual_t, *(Attitudes.empty(cycles) for _ in range(2)))


@compiled
def fly(
    plant: Plant,
    state: PlantState,
    real: Surroundings,
    noise: Floats,
    thrust: Pulse,
    parameters: Parameters,
    memory: FlightMemory,
    covariances: Floats,
    predicted: Surroundings,
    valve: Pulse,
    trace: Trace,
) -> tuple[PlantState, FlightMemory]:
    """The first five arguments are the plant's and the next five the flight software's. Only readings cross over."""
    for k in range(len(trace.wheel_nms)):
        first = k * NOISE_VECTORS
        readings = sense(plant, state, row(real.field_t, k), row(noise, first), row(noise, first + 1))
        ephemeris = OnboardEphemeris(
            row(predicted.position_m, k), row(predicted.velocity_m_s, k), row(predicted.field_t, k)
        )
        memory = run_cycle(parameters, memory, covariances, readings, ephemeris, valve)

        set_row(trace.field_t, k, readings.field_t)
        set_row(trace.rods_on_s, k, memory.actuation.rods_on_s)
        set_row(trace.dipole_am2, k, add(parameters.body.dipole_am2, memory.estimate.dipole_am2))
        trace.wheel_nms[k], trace.residual_t[k] = readings.wheel_nms, memory.estimate.residual_t
        _record(trace.onboard, k, memory.estimate.motion, predicted.position_m, predicted.velocity_m_s)
        _record(trace.true, k, state.motion, real.position_m, real.velocity_m_s)

        position_m, field_t = real.position_m, real.field_t
        track = CycleTrack(
            parameters.rods.cycle_s, row(position_m, k), row(position_m, k + 1), row(field_t, k), row(field_t, k + 1)
        )
        state = act(plant, state, memory.actuation, thrust, track, real.time_s[k], row(noise, first + 2))
    return state, memory


@kernel
def _record(attitudes: Attitudes, k: int, motion: GyrostatMotion, position_m: Floats, velocity_m_s: Floats) -> None:
    for component in range(4):
        attitudes.body_from_inertial[k, component] = motion.body_from_inertial[component]
    set_row(attitudes.rate_rad_s, k, motion.rate_body_rad_s)
    set_row(
        attitudes.angles_rad, k, orbit_angles_rad(motion.body_from_inertial, row(position_m, k), row(velocity_m_s, k))
    )

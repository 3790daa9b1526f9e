"""Closes the loop between the plant and the flight software, and keeps a record of each cycle."""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....kernels import compiled, kernel
from ....physics.vector import ZERO, Vec3, add_scaled, lerp, row, set_row
from ...environment import Surroundings
from .disturbances import Disturbances, Place, disturbance_nm
from .flight import software
from .flight.interface import CYCLE_S, STEP_S, STEPS_PER_CYCLE, Readings
from .flight.kalman import Estimate, Kalman
from .flight.q_method import fix_quality
from .flight.software import Configuration, FlightMemory
from .plant import Plant, RigidMotion, drift, fire
from .sensors import NOISE_ROWS, Sensors, read


class World(NamedTuple):
    """All that is true, and hidden from the flight software."""

    plant: Plant
    sensors: Sensors
    disturbances: Disturbances


class State(NamedTuple):
    """What one cycle hands to the next. `gyro_mean_rad_s` gathers the readings since the last cycle's shots."""

    motion: RigidMotion
    estimate: Estimate
    memory: FlightMemory
    gyro_mean_rad_s: Vec3


class Record(NamedTuple):
    """A row per cycle: how things stood at its start, and the set of thrusters that was then fired."""

    fired: Ints
    fix: Ints
    pointing_sigma_rad: Floats
    attitude: Floats
    true_attitude: Floats
    rate_rad_s: Floats
    true_rate_rad_s: Floats
    gyro_rad_s: Floats
    gyro_bias_rad_s: Floats
    disturbance_nm: Floats
    true_disturbance_nm: Floats
    field_t: Floats
    sun: Floats


def new_record(cycles: int) -> Record:
    """An empty record with a row for each cycle."""
    fired, fix = np.zeros((2, cycles), dtype=np.int64)
    return Record(fired, fix, np.zeros(cycles), *np.zeros((2, cycles, 4)), *np.zeros((8, cycles, 3)))


@compiled
def fly(
    world: World,
    setup: Configuration,
    kalman: Kalman,
    state: State,
    around: Surroundings,
    density_kg_m3: Floats,
    sensor_noise: Floats,
    shot_noise: Floats,
    first_cycle: int,
    record: Record,
) -> State:
    """Flies as many cycles as the record has rows."""
    motion, estimate, memory, gyro_mean = state
    plant, paper = world.plant, setup.paper_filter
    for cycle in range(len(record.fired)):
        for step in range(STEPS_PER_CYCLE):
            field_t = lerp(row(around.field_t, cycle), row(around.field_t, cycle + 1), step / STEPS_PER_CYCLE)
            position_m, velocity_m_s = row(around.position_m, cycle), row(around.velocity_m_s, cycle)
            place = Place(
                position_m, velocity_m_s, field_t, row(around.sun, cycle), around.eclipsed[cycle], density_kg_m3[cycle]
            )
            noise_row = (cycle * STEPS_PER_CYCLE + step) * NOISE_ROWS
            readings = read(world.sensors, motion.body_from_inertial, motion.rate_rad_s, place, sensor_noise, noise_row)
            midway_s = (first_cycle + cycle) * CYCLE_S + (step + 0.5) * STEP_S
            torque_nm = disturbance_nm(
                world.disturbances, plant.inertia_kg_m2, motion.body_from_inertial, place, midway_s
            )
            share = 1.0 / STEPS_PER_CYCLE if first_cycle + cycle + step else 1.0
            gyro_mean = add_scaled(gyro_mean, readings.gyro_rad_s, share)
            estimate = software.observe(paper, kalman, estimate, readings)
            if step == 0:
                _note(record, cycle, motion, torque_nm, readings, gyro_mean, estimate)
                record.pointing_sigma_rad[cycle] = (
                    software.pointing_sigma_rad(paper, kalman) if estimate.has_attitude else np.pi
                )
                fired, memory, estimate = software.decide(setup, memory, estimate, readings.sun_inertial)
                record.fired[cycle], gyro_mean = fired, ZERO
                motion = fire(plant, motion, fired, shot_noise[cycle])
            estimate = software.coast(paper, kalman, setup.inertia, estimate)
            motion = drift(plant, motion, torque_nm, STEP_S)
    return State(motion, estimate, memory, gyro_mean)


@kernel
def _note(
    record: Record,
    cycle: int,
    motion: RigidMotion,
    torque_nm: Vec3,
    readings: Readings,
    gyro_mean: Vec3,
    estimate: Estimate,
) -> None:
    record.fix[cycle] = fix_quality(readings).value
    for i in range(4):
        record.attitude[cycle, i] = estimate.body_from_inertial[i] if estimate.has_attitude else np.nan
        record.true_attitude[cycle, i] = motion.body_from_inertial[i]
    set_row(record.rate_rad_s, cycle, estimate.rate_rad_s)
    set_row(record.true_rate_rad_s, cycle, motion.rate_rad_s)
    set_row(record.gyro_rad_s, cycle, gyro_mean)
    set_row(record.gyro_bias_rad_s, cycle, estimate.gyro_bias_rad_s)
    set_row(record.disturbance_nm, cycle, estimate.disturbance_nm)
    set_row(record.true_disturbance_nm, cycle, torque_nm)
    set_row(record.field_t, cycle, readings.field_body_t)
    set_row(record.sun, cycle, readings.sun_body)

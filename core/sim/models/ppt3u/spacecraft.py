"""The CubeSat as the simulator sees it: a plant and its computer, flown a cycle at a time."""

import math

import numpy as np

from ....physics import quaternions
from ....physics.atmosphere import density_along_orbit_kg_m3
from ....physics.constants import NANOTESLA_T
from ....physics.inertia import inertia_matrix
from ....physics.quaternion_kernels import as_quaternion
from ....physics.sun import sun_inertial
from ....physics.thrusters import ThrusterLayout
from ....physics.vector import ZERO, as_mat3, as_vec3
from ...environment import Environment
from ...spacecraft import Arguments, Packets, join_packets
from .disturbances import disturbances
from .flight.computer import Computer
from .flight.control import target_from_inertial
from .flight.interface import CYCLE_S, STEPS_PER_CYCLE, Allocator, Mode
from .loop import State, World, fly, new_record
from .packets import packets
from .plant import Plant, RigidMotion, misaligned_kicks_nms
from .sensors import NOISE_ROWS, Sensors
from .settings import Ppt3uSettings


class CubeSat:
    """A `SimulatedSpacecraft`, with its errors and its start drawn from the seed."""

    cycle_s = CYCLE_S

    def __init__(self, settings: Ppt3uSettings, seed: int) -> None:
        as_built, self._sensor_noise, self._shot_noise = np.random.default_rng(seed).spawn(3)
        layout = settings.spacecraft.thruster_layout()
        self._settings = settings
        self._environment = Environment(settings.element_set(), settings.start, CYCLE_S)
        self._computer = _computer(settings, layout)
        self._sound = World(_plant(settings, layout, as_built), _sensors(settings), disturbances(settings, as_built))
        self._world = self._sound
        self._motion = _initial_motion(settings, as_built)
        self._gyro_mean_rad_s = ZERO
        self._cycle = 0

    def advance(self, cycles: int) -> Packets:
        end, parts = self._cycle + cycles, []
        while self._cycle < end:
            parts.append(self._fly_up_to(end - self._cycle))
        return parts[0] if len(parts) == 1 else join_packets(parts)

    def execute(self, command: str, arguments: Arguments) -> bool:
        return self._computer.execute(command, arguments)

    def inject(self, fault: str, value: float) -> None:
        plant, sensors, _ = self._world
        if fault == "dead_thruster":
            alive = np.arange(1, len(plant.kicks_nms) + 1) != value
            plant = plant._replace(kicks_nms=plant.kicks_nms * alive[:, None])
        elif fault == "gyro_bias":
            sensors = sensors._replace(gyro_bias_rad_s=as_vec3(np.radians([value] * 3)))
        elif fault == "blind_sun_sensors":
            sensors = sensors._replace(blind=True)
        self._world = self._world._replace(plant=plant, sensors=sensors)

    def repair(self) -> None:
        self._world = self._sound

    def _fly_up_to(self, most: int) -> Packets:
        settings, computer = self._settings, self._computer
        around = self._environment.ahead(self._cycle, most)
        cycles = len(around.time_s) - 1
        density_kg_m3 = np.zeros(cycles + 1)
        if settings.disturbance == "orbit":
            density_kg_m3 = density_along_orbit_kg_m3(around.time_s, around.position_m, settings.solar_activity)
        record = new_record(cycles)
        self._motion, computer.estimate, computer.memory, self._gyro_mean_rad_s = fly(
            self._world,
            computer.configuration,
            computer.kalman,
            State(self._motion, computer.estimate, computer.memory, self._gyro_mean_rad_s),
            around,
            density_kg_m3,
            self._sensor_noise.standard_normal((cycles * STEPS_PER_CYCLE * NOISE_ROWS, 3)),
            self._shot_noise.standard_normal((cycles, len(settings.spacecraft.thrusters))),
            self._cycle,
            record,
        )
        self._cycle += cycles
        return packets(settings.spacecraft, computer, around, record)


def _computer(settings: Ppt3uSettings, layout: ThrusterLayout) -> Computer:
    computer = Computer(layout, inertia_matrix(settings.spacecraft.inertia_kg_m2 or ()))
    computer.set_mode(Mode[settings.mode.upper().replace("-", "_")])
    computer.set_allocator(Allocator[settings.allocator.upper().replace("-", "_")])
    computer.set_spin_rate(settings.spin_rate_deg_s)
    if settings.filter != "auto":
        computer.set_filter(paper=settings.filter == "paper")
    for number in settings.failed:
        computer.enable_thruster(number, enabled=False)
    return computer


def _plant(settings: Ppt3uSettings, layout: ThrusterLayout, random: np.random.Generator) -> Plant:
    spacecraft = settings.spacecraft
    inertia = inertia_matrix(settings.inertia_kg_m2 or spacecraft.inertia_kg_m2 or ())
    kicks_nms = misaligned_kicks_nms(layout, math.radians(settings.misalignment_deg), random)
    kicks_nms[[number - 1 for number in settings.failed]] = 0.0
    # Each thruster has a bar of its own. Where the mission does not say how long one lasts, it lasts.
    bar_kg = math.inf if spacecraft.propellant_kg is None else spacecraft.propellant_kg / len(layout)
    shots = [
        bar_kg / one.propellant_per_shot_kg if one.propellant_per_shot_kg else math.inf for one in spacecraft.thrusters
    ]
    shots_left = np.minimum(shots, 1e18).astype(np.int64)
    return Plant(as_mat3(inertia), as_mat3(np.linalg.inv(inertia)), kicks_nms, settings.impulse_scatter, shots_left)


def _sensors(settings: Ppt3uSettings) -> Sensors:
    return Sensors(
        math.radians(settings.gyro_noise_deg_s),
        as_vec3(np.radians(settings.gyro_bias_deg_s)),
        settings.field_noise_nt * NANOTESLA_T,
        math.radians(settings.sun_noise_deg),
        blind=False,
    )


def _initial_motion(settings: Ppt3uSettings, random: np.random.Generator) -> RigidMotion:
    """Turned away from the sun about a random axis normal to X."""
    around_x = random.uniform(0, math.tau)
    turn_rad = math.radians(settings.initial_error_deg) * np.array([0.0, math.cos(around_x), math.sin(around_x)])
    on_target = target_from_inertial(as_vec3(sun_inertial(settings.start)))
    body_from_inertial = quaternions.compose(quaternions.quaternion_from_rotation_vector(turn_rad), on_target)
    return RigidMotion(as_quaternion(body_from_inertial), as_vec3(np.radians(settings.initial_rate_deg_s)))

"""SNAP-1 as the simulator flies it: the plant and the onboard computer, joined by sensors and actuators."""

import math

import numpy as np

from ....arrays import Bools
from ....errors import FlindersError
from ....physics.constants import NANOTESLA_T, RPM_RAD_S, STANDARD_GRAVITY_M_S2
from ....physics.frames import state_fixed_from_inertial
from ....physics.gyrostat import GyrostatMotion, Pulse
from ....physics.quaternion_kernels import conjugate, transform, turned
from ....physics.vector import IDENTITY, ZERO, add, as_vec3, dot, norm, scale, unit
from ...environment import Environment, Surroundings
from ...spacecraft import Arguments, Columns, Packets, join_packets
from . import telemetry
from .flight.computer import Computer
from .loop import NOISE_VECTORS, Trace, fly
from .plant import draw_plant, draw_state
from .settings import DIPOLE_FAULTS, DRIFT_FAULTS, Snap1Settings

_GPS_PERIOD_S = 20.0
_GPS_NOISE_M_S = 0.1
_TUNING_PERIOD_S = 60.0
_FASTEST_RAD_S = 200 * RPM_RAD_S


class Snap1:
    """A `SimulatedSpacecraft`, with its errors and its start drawn from the seed."""

    def __init__(self, settings: Snap1Settings, seed: int) -> None:
        self._settings = settings
        self.cycle_s = settings.rods.cycle_s
        self._cycle = 0
        elements = settings.element_set()
        self._real = Environment(elements, settings.start, self.cycle_s, settings.decay_m_day)
        self._predicted = Environment(elements, settings.start, self.cycle_s)
        drawing, self._noise, self._gps_noise = np.random.default_rng(seed).spawn(3)
        self._plant = self._healthy_plant = draw_plant(settings, elements.period_s, drawing)
        self._state = draw_state(settings, self._plant, self._real.ahead(0, 1), drawing)
        self._propellant_kg = settings.thruster.propellant_kg
        self._delta_a_m = 0.0
        self._computer = Computer(settings.onboard(), settings.start)
        self._commanded = False

    def advance(self, cycles: int) -> Packets:
        end = self._cycle + cycles
        parts = []
        while self._cycle < end:
            parts.append(self._fly_stretch(end - self._cycle))
        return join_packets(parts)

    def execute(self, command: str, arguments: Arguments) -> bool:
        accepted = self._computer.execute(command, arguments)
        self._commanded |= accepted
        return accepted

    def inject(self, fault: str, value: float) -> None:
        plant = self._plant
        if fault in DIPOLE_FAULTS:
            added_am2 = scale(IDENTITY[DIPOLE_FAULTS.index(fault)], float(value))
            plant = plant._replace(body=plant.body._replace(dipole_am2=add(plant.body.dipole_am2, added_am2)))
        elif fault == "rod":
            rods_am2 = as_vec3(np.where(np.arange(1, 4) == value, 0.0, plant.body.rods_am2))
            plant = plant._replace(body=plant.body._replace(rods_am2=rods_am2))
        elif fault == "wheel":
            plant = plant._replace(wheel=plant.wheel._replace(stuck=True))
        elif fault in DRIFT_FAULTS:
            drifting = np.array(DRIFT_FAULTS) == fault
            drift_t_s = as_vec3(np.where(drifting, value * NANOTESLA_T / 3600, plant.magnetometer.drift_t_s))
            plant = plant._replace(magnetometer=plant.magnetometer._replace(drift_t_s=drift_t_s))
        else:
            last_t = self._state.earlier_field_body_t
            stuck = plant.magnetometer._replace(gain=ZERO, offset_t=last_t, drift_t_s=ZERO, noise_t=0.0)
            plant = plant._replace(magnetometer=stuck)
        self._plant = plant

    def repair(self) -> None:
        self._plant = self._healthy_plant
        self._state = self._state._replace(drifted_t=ZERO)

    def _fly_stretch(self, most: int) -> Packets:
        """As many cycles as need nothing from outside the kernel."""
        computer = self._computer
        cycles, valve = computer.plan(most)
        real, predicted = self._real.ahead(self._cycle, cycles), self._predicted.ahead(self._cycle, cycles)
        cycles = min(len(real.time_s), len(predicted.time_s)) - 1
        times_s, trace, before = real.time_s[:cycles], Trace.empty(cycles), self._state.motion
        noise, thrust = self._noise.standard_normal((cycles * NOISE_VECTORS, 3)), self._thrust(valve)
        plant_side = (self._plant, self._state, real, noise, thrust)
        flight_side = (computer.parameters, computer.memory, computer.covariances, predicted, valve)
        self._state, computer.memory = fly(*plant_side, *flight_side, trace)
        if norm(self._state.motion.rate_body_rad_s) > _FASTEST_RAD_S:
            raise FlindersError(
                f"The spacecraft has spun up past {_FASTEST_RAD_S / RPM_RAD_S:.0f} rpm, which the simulator does not "
                "follow. Check inertia_kg_m2 and the thruster's settings."
            )

        packets = self._packets(real, trace, valve)
        self._cycle += cycles
        computer.reach(float(real.time_s[cycles]))
        if thrust.to_s > thrust.from_s:
            self._push(thrust, before, real)
        if (dumped := computer.log.send(times_s)) is not None:
            packets["stored_attitude"] = dumped
        return packets

    def _packets(self, real: Surroundings, trace: Trace, valve: Pulse) -> Packets:
        computer, times_s = self._computer, real.time_s[: len(trace.wheel_nms)]
        logged = telemetry.logged(times_s, trace, computer, valve.to_s - valve.from_s)
        computer.log.record(logged)
        packets = {
            "attitude": logged | telemetry.status(times_s, trace, computer, self._propellant_kg),
            "truth": telemetry.truth(times_s, trace, self._delta_a_m),
        }
        due = self._every(_TUNING_PERIOD_S, len(times_s))
        due[0] |= self._commanded
        self._commanded = False
        if due.any():
            packets["tuning"] = telemetry.tuning(times_s[due], computer)
        if computer.settings.gps and (due := self._every(_GPS_PERIOD_S, len(times_s))).any():
            packets["gps"] = self._fixes(real, due)
        return packets

    def _every(self, period_s: float, cycles: int) -> Bools:
        return np.arange(self._cycle, self._cycle + cycles) % round(period_s / self.cycle_s) == 0

    def _fixes(self, real: Surroundings, due: Bools) -> Columns:
        rows = np.flatnonzero(due)
        times_s, noise = real.time_s[rows], self._gps_noise.standard_normal((len(rows), 2, 3))
        position_m, velocity_m_s = state_fixed_from_inertial(times_s, real.position_m[rows], real.velocity_m_s[rows])
        return {
            "time_s": times_s,
            **telemetry.spread("gps_{}", position_m + self._settings.gps_noise_m * noise[:, 0]),
            **telemetry.spread("gps_v{}", velocity_m_s + _GPS_NOISE_M_S * noise[:, 1]),
        }

    @property
    def _flow_kg_s(self) -> float:
        thruster = self._settings.thruster
        return thruster.thrust_n / (thruster.specific_impulse_s * STANDARD_GRAVITY_M_S2)

    def _thrust(self, valve: Pulse) -> Pulse:
        """The part of the valve's pulse before the tank is empty."""
        lasts_s = self._propellant_kg / self._flow_kg_s if self._flow_kg_s else 0.0
        return Pulse(valve.from_s, min(valve.to_s, valve.from_s + lasts_s))

    def _push(self, thrust: Pulse, before: GyrostatMotion, real: Surroundings) -> None:
        """Spends the propellant, and changes the orbit by an impulse at the middle of the pulse."""
        settings, burn_s, middle_s = self._settings, thrust.to_s - thrust.from_s, (thrust.from_s + thrust.to_s) / 2
        self._propellant_kg = max(0.0, self._propellant_kg - self._flow_kg_s * burn_s)
        attitude = turned(before.body_from_inertial, scale(before.rate_body_rad_s, middle_s))
        delta_v_m_s = transform(
            conjugate(attitude), (0.0, 0.0, -settings.thruster.thrust_n * burn_s / settings.mass_kg)
        )
        self._real.push(self._cycle, scale(delta_v_m_s, self.cycle_s - middle_s), delta_v_m_s)
        self._delta_a_m += dot(delta_v_m_s, unit(as_vec3(real.velocity_m_s[0]))) * self._plant.period_s / math.pi

"""The onboard computer between cycles: its commands, what they have loaded, the firings due, and its stored log."""

import math
from bisect import insort
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .....arrays import Floats
from .....physics.constants import DAY_S, NANOTESLA_T
from .....physics.gyrostat import Gyrostat, Pulse
from .....physics.inertia import inertia_matrix
from .....physics.vector import ZERO, Vec3, as_mat3, as_vec3
from ....spacecraft import Arguments, Columns
from .cycle import BLANK, CLOSED, COVARIANCES
from .settings import OnboardSettings
from .signals import Gains, Mode, Parameters, RodLimits, Tuning

LONGEST_FIRING_S = 10.0
MOST_FIRINGS_WAITING = 200


class ScheduledFiring(NamedTuple):
    """When a commanded firing opens and closes the valve."""

    start_s: float
    end_s: float


class Computer:
    """The onboard computer, which carries out commands.

    `time_s` is the start of the next cycle. `parameters`, `memory` and `covariances` are what that cycle takes.
    """

    def __init__(self, settings: OnboardSettings, time_s: float) -> None:
        self.time_s = time_s
        self.memory = BLANK
        self.covariances = np.zeros(COVARIANCES)
        self.firings: list[ScheduledFiring] = []
        self.firing_count = 0
        self.log = StoredLog(settings.rods.cycle_s)
        self.offset_nt: Vec3 = ZERO
        self.scale: Vec3 = (1.0, 1.0, 1.0)
        self.settings = settings
        self.parameters = self._parameters()
        self._commands: dict[str, Callable[..., None]] = {
            "SET_MODE": lambda mode: self._load(mode=str(mode).lower()),
            "SET_BIAS": self._set_bias,
            "SET_WHEEL": lambda rpm: self._load(wheel_setpoint_rpm=rpm),
            "SET_SPIN": lambda rev_orbit: self._load(spin_rev_orbit=rev_orbit),
            "SET_PITCH": lambda angle_deg: self._load(pitch_deg=angle_deg),
            "SET_GAINS": lambda **gains: self._load(gains=self.settings.gains.model_dump() | gains),
            "SET_FILTER": self._set_filter,
            "RESET_FILTER": self._reset_filter,
            "SET_CALIBRATION": self._set_calibration,
            "SET_THRUSTER_TORQUE": self._set_thruster_torque,
            "SET_GPS": lambda power: self._load(gps=power),
            "FIRE": self._schedule_firing,
            "CANCEL_FIRINGS": self.firings.clear,
            "DUMP_LOG": lambda minutes: self.log.dump(self.time_s - 60.0 * float(minutes)),
            "PING": lambda: None,
        }

    def execute(self, command: str, arguments: Arguments) -> bool:
        try:
            self._commands[command](**arguments)
        except (KeyError, TypeError, ValueError):
            return False
        self.parameters = self._parameters()
        return True

    def plan(self, most: int) -> tuple[int, Pulse]:
        """How many of the next cycles are alike, and the valve's pulse in each. A cycle that fires stands alone."""
        if not self.firings:
            return most, CLOSED
        cycle_s, firing = self.settings.rods.cycle_s, self.firings[0]
        if (quiet := math.floor((firing.start_s - self.time_s) / cycle_s)) > 0:
            return min(quiet, most), CLOSED
        return 1, Pulse(max(firing.start_s - self.time_s, 0.0), min(firing.end_s - self.time_s, cycle_s))

    def reach(self, time_s: float) -> None:
        """Moves the clock on, once the planned cycles have run."""
        if self.firings and self.time_s <= self.firings[0].start_s < time_s:
            self.firing_count += 1
        if self.firings and self.firings[0].end_s <= time_s:
            del self.firings[0]
        self.time_s = time_s

    def _load(self, **changes: Any) -> None:
        self.settings = OnboardSettings.model_validate(self.settings.model_dump() | changes)

    def _set_bias(
        self, x_s: float, y_s: float, z_s: float, dipole_x_am2: float, dipole_y_am2: float, dipole_z_am2: float
    ) -> None:
        rods, on_s = self.settings.rods, np.array([x_s, y_s, z_s], dtype=float)
        _require(np.abs(on_s).max() <= rods.max_on_s)
        assumed_before = self.settings.assumed_dipole_am2
        self._load(
            bias_am2=on_s * rods.dipole_am2 / rods.cycle_s,
            assumed_dipole_am2=(dipole_x_am2, dipole_y_am2, dipole_z_am2),
        )
        if self.settings.filter.dipole_am2:  # What the filter has learnt stays, as a difference from the new value.
            estimate = self.memory.estimate
            learnt_am2 = np.add(estimate.dipole_am2, assumed_before) - self.settings.assumed_dipole_am2
            self.memory = self.memory._replace(estimate=estimate._replace(dipole_am2=as_vec3(learnt_am2)))

    def _set_filter(self, **sigmas: float) -> None:
        before = self.settings.filter
        self._load(filter=before.model_dump() | sigmas)
        priors = {"dipole_am2", "offset_nt", "scale"}
        if self.settings.filter.model_dump(include=priors) != before.model_dump(include=priors):
            self._reset_filter()

    def _reset_filter(self) -> None:
        self.memory = self.memory._replace(started=False)

    def _set_calibration(
        self, offset_x_nt: float, offset_y_nt: float, offset_z_nt: float, scale_x: float, scale_y: float, scale_z: float
    ) -> None:
        offset_nt, scale = as_vec3((offset_x_nt, offset_y_nt, offset_z_nt)), as_vec3((scale_x, scale_y, scale_z))
        _require(all(abs(offset) <= 30_000 for offset in offset_nt) and all(0.5 <= factor <= 2 for factor in scale))
        self.offset_nt, self.scale = offset_nt, scale

    def _set_thruster_torque(self, x_mnm: float, y_mnm: float, z_mnm: float) -> None:
        self._load(assumed_thruster_torque_nm=np.array([x_mnm, y_mnm, z_mnm], dtype=float) * 1e-3)

    def _schedule_firing(self, duration_s: float, start_s: float = 0.0) -> None:
        cycle_s, start_s = self.settings.rods.cycle_s, start_s or self.time_s
        _require(0.001 <= duration_s <= LONGEST_FIRING_S and self.time_s - cycle_s <= start_s < math.inf)
        start_s = max(start_s, self.time_s)
        firing = ScheduledFiring(start_s, start_s + duration_s)
        _require(len(self.firings) < MOST_FIRINGS_WAITING)
        _require(
            all(start_s >= other.end_s + cycle_s or other.start_s >= firing.end_s + cycle_s for other in self.firings)
        )
        insort(self.firings, firing)

    def _parameters(self) -> Parameters:
        settings = self.settings
        rods, sigmas, inertia = settings.rods, settings.filter, inertia_matrix(settings.inertia_kg_m2)
        bias_s = np.clip(np.array(settings.bias_am2) / rods.dipole_am2 * rods.cycle_s, -rods.max_on_s, rods.max_on_s)
        return Parameters(
            mode=Mode[settings.mode.upper()],
            body=Gyrostat(
                as_mat3(inertia),
                as_mat3(np.linalg.inv(inertia)),
                settings.assumed_dipole_am2,
                (rods.dipole_am2, rods.dipole_am2, rods.dipole_am2),
            ),
            rods=RodLimits(**rods.model_dump()),
            bias_s=as_vec3(bias_s),
            wheel_setpoint_nms=settings.wheel_setpoint_rpm * settings.wheel.nms_per_rpm,
            thruster_torque_nm=settings.assumed_thruster_torque_nm,
            spin_rev_orbit=settings.spin_rev_orbit,
            pitch_rad=math.radians(settings.pitch_deg),
            magnetometer_offset_t=as_vec3(np.multiply(self.offset_nt, NANOTESLA_T)),
            magnetometer_gain=as_vec3(np.reciprocal(self.scale)),
            gains=Gains(**settings.gains.model_dump()),
            tuning=Tuning(
                field_t=sigmas.field_nt * NANOTESLA_T,
                torque_nm=sigmas.torque_unm * 1e-6,
                dipole_am2=sigmas.dipole_am2,
                offset_t=sigmas.offset_nt * NANOTESLA_T,
                scale=sigmas.scale,
            ),
        )


def _require(allowed: bool) -> None:
    if not allowed:
        raise ValueError


ROWS_PER_S = 10  # About what a 9,600 bit/s downlink has to spare.


class StoredLog:
    """The last day of attitude telemetry, kept on board to be sent on request."""

    def __init__(self, cycle_s: float) -> None:
        self._cycle_s = cycle_s
        self._capacity = int(DAY_S / cycle_s)
        self._ring: Columns = {}
        self._written = 0
        self._waiting: Columns = {}

    def record(self, rows: Columns) -> None:
        count = len(rows["time_s"])
        places = np.arange(self._written, self._written + count) % self._capacity
        if not self._ring:
            self._ring = {name: np.zeros(self._capacity, values.dtype) for name, values in rows.items()}
        for name, values in rows.items():
            self._ring[name][places] = values
        self._written += count

    def dump(self, since_s: float) -> None:
        """Queues every row from that time on, oldest first, in place of any dump under way."""
        if self._ring:
            places = np.arange(max(0, self._written - self._capacity), self._written) % self._capacity
            places = places[self._ring["time_s"][places] >= since_s]
            self._waiting = {name: values[places] for name, values in self._ring.items()}

    def send(self, cycle_starts_s: Floats) -> Columns | None:
        """The queued rows that go down during these cycles."""
        per_cycle = int(ROWS_PER_S * self._cycle_s)
        count = min(len(self._waiting.get("time_s", ())), per_cycle * len(cycle_starts_s))
        if not count:
            return None
        rows = {name: values[:count] for name, values in self._waiting.items()}
        self._waiting = {name: values[count:] for name, values in self._waiting.items()}
        cycle, turn = np.divmod(np.arange(count), per_cycle)
        return rows | {"sent_s": cycle_starts_s[cycle] + turn / ROWS_PER_S}

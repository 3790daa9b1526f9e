"""Cuts a log into arcs: stretches with no long gap, firing or jump in rods or wheels, short enough to fly whole."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .....arrays import Bools, Floats, Ints
from .....physics.constants import EARTH_MU_M3_S2, NANOTESLA_T
from .....physics.elements import ElementHistory
from .....physics.field import field_inertial_t
from .....physics.quaternions import unit
from .....physics.vector import ZERO, Mat3, Vec3, as_mat3
from ....logs.attitude_log import AttitudeLog
from .unknowns import TYPICAL_FIELD_T

LEAST_SAMPLES = 8
_GAP_S = (60.0, 200.0)  # A gap ends an arc if it is over three and a half rows, within these bounds.
_LONGEST_S = 720.0
_LONGEST_STEP_S = 2.5
_WIDEST_STEP_RAD = np.radians(30.0)
_FASTEST_RAD_S = np.radians(400.0)
_WHEEL_JUMP_RAD_S = np.radians(0.5)  # in the body's rate. When it came between two rows is not known.
_ROD_JUMP = 0.5  # of the greatest drive


class ArcTables(NamedTuple):
    """An arc as the kernels take it. Vectors of the orbit are in TEME, and are zero where it is not known."""

    time_s: Floats
    """From the middle row."""
    model_field_t: Floats
    model_field_rate_t_s: Floats
    vertical: Floats
    """√(3μ/r³) r̂"""
    flow: Floats
    drive: Floats
    """From each row to the next, as a share of the log's greatest."""
    wheel_nms: Floats
    assumed_field_t: Vec3
    """Stands in for the model where there is no orbit."""
    flex: Mat3
    """What a flex of one adds to the inertia, over the mean moment."""
    middle: int
    reach_s: float
    step_s: float


@dataclass(frozen=True)
class PassArc:
    """Rows of one pass, with their readings."""

    rows: Ints
    """In the log."""
    middle_s: float
    pass_number: int
    """Arcs with no gap between them have the same."""
    readings: Floats
    """The magnetometer in T, then the gyro in rad/s. NaN where lost."""
    tables: ArcTables

    @property
    def has_orbit(self) -> bool:
        return self.tables.assumed_field_t == ZERO

    @property
    def has_field(self) -> Bools:
        return np.isfinite(self.readings[:, 0])

    @property
    def time_s(self) -> Floats:
        return self.middle_s + self.tables.time_s

    def within(self, reach_s: float, least_rows: int = 2) -> Self:
        """The rows so near the middle, and at least `least_rows` on each side."""
        tables = self.tables
        first = max(0, min(int(np.searchsorted(tables.time_s, -reach_s)), tables.middle - least_rows))
        kept = slice(first, max(int(np.searchsorted(tables.time_s, reach_s)), tables.middle + least_rows + 1))
        cut = ArcTables(*(each[kept] if isinstance(each, np.ndarray) else each for each in tables))  # type: ignore[arg-type]
        return replace(
            self, rows=self.rows[kept], readings=self.readings[kept], tables=cut._replace(middle=tables.middle - first)
        )

    def without_gyro(self) -> Self:
        readings = self.readings.copy()
        readings[:, 3:] = np.nan
        step_s = _step_s(self.tables.time_s, readings)
        return replace(self, readings=readings, tables=self.tables._replace(step_s=step_s))

    def in_orbit(self, elements: ElementHistory, field_sign: float) -> Self:
        """With the model's field. Raises `InputError` if the elements give no orbit at its time."""
        position_m, velocity_m_s = elements.state_teme(self.time_s)
        radius_m = np.linalg.norm(position_m, axis=1, keepdims=True)
        field_t = np.ascontiguousarray(field_sign * field_inertial_t(self.time_s, position_m))
        tables = self.tables._replace(
            model_field_t=field_t,
            model_field_rate_t_s=np.gradient(field_t, self.tables.time_s, axis=0),
            vertical=np.ascontiguousarray(position_m * np.sqrt(3 * EARTH_MU_M3_S2 / radius_m**5)),
            flow=np.ascontiguousarray(unit(velocity_m_s)),
            assumed_field_t=ZERO,
        )
        return replace(self, tables=tables)


def cut_arcs(log: AttitudeLog, drive: Floats, wheel_nms: Floats, inertia_kg_m2: Floats) -> list[PassArc]:
    """Every arc of at least `LEAST_SAMPLES`, with no orbit yet.

    The log is in order. `drive` and `wheel_nms` have a row for each of its rows, with none lost.
    """
    readings = _readings(log)
    sampled = np.flatnonzero(np.isfinite(readings[:, 0]))
    if len(sampled) < LEAST_SAMPLES:
        return []
    gaps_s = np.diff(log.time_s[sampled])
    broken = gaps_s > np.clip(3.5 * np.median(gaps_s), *_GAP_S)
    lengths = np.bincount(np.concatenate([[0], np.cumsum(broken)]))
    if 2 * lengths[lengths >= LEAST_SAMPLES].sum() <= len(sampled):  # Beacons heard so seldom cannot be spared.
        broken = gaps_s > _GAP_S[1]
    pass_numbers = np.concatenate([[0], np.cumsum(broken)])
    if log.rod_unit != "s":
        broken |= np.abs(np.diff(drive[sampled], axis=0)).max(axis=1) > _ROD_JUMP
    broken |= (
        np.linalg.norm(np.diff(wheel_nms[sampled], axis=0), axis=1) > _WHEEL_JUMP_RAD_S * np.trace(inertia_kg_m2) / 3
    )
    if log.thruster_firing is not None:
        fired = np.concatenate([[0], np.cumsum(np.nan_to_num(log.thruster_firing).any(axis=1))])
        broken |= fired[sampled[1:] + 1] > fired[sampled[:-1]]
    flex, arcs = _flex(inertia_kg_m2), []
    for run in np.split(np.arange(len(sampled)), np.flatnonzero(broken) + 1):
        pieces = min(int(np.ptp(log.time_s[sampled[run]]) // _LONGEST_S) + 1, len(run) // LEAST_SAMPLES)
        for piece in np.array_split(sampled[run], pieces) if pieces else ():
            rows = np.arange(piece[0], piece[-1] + 1)
            middle = piece[len(piece) // 2]
            time_s, held = log.time_s[rows] - log.time_s[middle], drive[rows]
            if log.rod_unit != "s":
                held[:-1] = (held[:-1] + held[1:]) / 2
            no_orbit = np.zeros((len(rows), 3))
            tables = ArcTables(
                time_s=time_s,
                model_field_t=no_orbit,
                model_field_rate_t_s=no_orbit,
                vertical=no_orbit,
                flow=no_orbit,
                drive=held,
                wheel_nms=wheel_nms[rows],
                assumed_field_t=(0.0, 0.0, TYPICAL_FIELD_T),
                flex=flex,
                middle=int(middle - rows[0]),
                reach_s=float(np.abs(time_s).max()),
                step_s=_step_s(time_s, readings[rows]),
            )
            arcs.append(PassArc(rows, float(log.time_s[middle]), int(pass_numbers[run[0]]), readings[rows], tables))
    return arcs


def _readings(log: AttitudeLog) -> Floats:
    readings = np.full((len(log), 6), np.nan)
    readings[log.has_field, :3] = log.field_nt[log.has_field] * NANOTESLA_T
    if log.gyro_deg_s is not None:
        gyro_rad_s = np.radians(log.gyro_deg_s)
        working = (np.abs(gyro_rad_s) < _FASTEST_RAD_S).all(axis=1) & gyro_rad_s.any(axis=1)
        readings[working, 3:] = gyro_rad_s[working]
    return readings


def _flex(inertia_kg_m2: Floats) -> Mat3:
    """Moves the least moment by its own size, or by its distance from the next if that is less."""
    (least, middle, _), axes = np.linalg.eigh(inertia_kg_m2)
    return as_mat3(np.outer(axes[:, 0], axes[:, 0]) * min(least, middle - least) * 3 / np.trace(inertia_kg_m2))


def _step_s(time_s: Floats, readings: Floats) -> float:
    rates_rad_s = np.linalg.norm(readings[np.isfinite(readings[:, 3]), 3:], axis=1)
    # With no gyro, no more than a quarter turn a row could be followed.
    fastest_rad_s = np.quantile(rates_rad_s, 0.8) if len(rates_rad_s) else np.pi / 2 / np.median(np.diff(time_s))
    return float(min(_LONGEST_STEP_S, _WIDEST_STEP_RAD / fastest_rad_s))

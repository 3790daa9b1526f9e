"""The attitude log: what a spacecraft measured and what its actuators did, a row per magnetometer sample."""

from dataclasses import dataclass, replace
from typing import Self, TypeGuard

import numpy as np

from ...arrays import Bools, Floats, Ints, split_at_gaps
from ...assumptions import Assumptions
from ...physics.frames import j2000_from_inertial
from ...physics.quaternions import compose, quaternion_from_matrix

AXES = "XYZ"
LONGEST_GAP_S = 120.0
"""A longer silence of the magnetometer ends a stretch."""
NO_FIELD = "there are no magnetometer samples in that span."
NO_ORBIT = "the orbit is not known. Give the satellite's elements (--elements)."


@dataclass(frozen=True)
class AttitudeLog:
    """Vectors are in body axes. A lost value is NaN, and what the spacecraft does not report is None."""

    time_s: Floats
    field_nt: Floats
    rod_drive: Floats | None = None
    """In `rod_unit`. Seconds are a signed on-time that starts at the row; any other unit holds until the next row."""
    wheel_rpm: Floats | None = None
    """A column per wheel."""
    gyro_deg_s: Floats | None = None
    body_from_inertial: Floats | None = None
    angles_deg: Floats | None = None
    """Roll, pitch and yaw from the orbit frame, as the spacecraft estimates them."""
    thruster_firing: Floats | None = None
    """A column per thruster: seconds fired, or shots."""
    rod_unit: str = "s"
    source: str = ""
    assumptions: Assumptions = ()

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def has_field(self) -> Bools:
        """The rows with a magnetometer sample. Three zeros are a sensor that is switched off."""
        return np.asarray(np.isfinite(self.field_nt).all(axis=1) & self.field_nt.any(axis=1))

    @property
    def has_attitude(self) -> Bools:
        """The rows with a quaternion or, where the log has none, with angles."""
        if self.body_from_inertial is not None:
            return np.asarray(np.isfinite(self.body_from_inertial).all(axis=1) & self.body_from_inertial.any(axis=1))
        if self.angles_deg is None:
            return np.zeros(len(self), bool)
        return np.asarray(np.isfinite(self.angles_deg).all(axis=1))

    @property
    def running_wheels(self) -> int:
        """How many wheels turn at some time in the log."""
        return 0 if self.wheel_rpm is None else int(np.nan_to_num(self.wheel_rpm).any(axis=0).sum())

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0]) if len(self) else 0.0

    def take(self, rows: Ints | Bools | slice) -> Self:
        tables = [name for name, value in vars(self).items() if isinstance(value, np.ndarray)]
        return replace(self, **{name: getattr(self, name)[rows] for name in tables})

    def between(self, start_s: float | None, end_s: float | None) -> Self:
        start_s, end_s = -np.inf if start_s is None else start_s, np.inf if end_s is None else end_s
        return self.take((self.time_s >= start_s) & (self.time_s <= end_s))

    def in_order(self) -> Self:
        """Sorted by time, with one row for each time (one that has a field, if any does) and none undated."""
        order = np.lexsort((~self.has_field, self.time_s))
        order = order[np.isfinite(self.time_s[order])]
        return self.take(order[np.diff(self.time_s[order], prepend=-np.inf) > 0])

    def stretches(self) -> list[Ints]:
        """For a log in order: the rows with a field sample, cut at each long gap. With none, there is one empty run."""
        rows = np.flatnonzero(self.has_field)
        return [rows[run] for run in split_at_gaps(self.time_s[rows], LONGEST_GAP_S)]

    def with_field(self, field_nt: Floats) -> Self:
        return replace(self, field_nt=field_nt)

    def with_quaternion_from_j2000(self) -> Self:
        """For a log whose quaternion was from J2000: the same, with it from TEME, as the analyses take it."""
        dated_s = self.time_s[np.isfinite(self.time_s)]
        if self.body_from_inertial is None or not dated_s.size:
            return self
        # The two frames part by under a minute of arc a year.
        knots_s = np.linspace(dated_s.min(), dated_s.max(), 16)
        turns = filled(knots_s, quaternion_from_matrix(j2000_from_inertial(knots_s)), self.time_s)
        return replace(self, body_from_inertial=compose(self.body_from_inertial, turns))

    @property
    def has_samples(self) -> bool:
        """Whether it holds anything to estimate from: the field, or the attitude with wheel speeds."""
        return bool(self.has_field.any() or (self.has_attitude.any() and self.wheel_rpm is not None))


def filled(time_s: Floats, table: Floats, at_s: Floats | None = None) -> Floats:
    """Each column interpolated over its lost values, at its own times or at `at_s`. An empty column is zero."""
    at_s = time_s if at_s is None else at_s
    result = np.zeros((len(at_s), table.shape[1]))
    for index, column in enumerate(table.T):
        if (known := np.isfinite(column)).any():
            result[:, index] = np.interp(at_s, time_s[known], column[known])
    return result


def bridged(time_s: Floats, table: Floats, longest_gap_s: float) -> Floats:
    """Each column interpolated over its shorter gaps, and NaN in the others. An empty column is zero."""
    result = filled(time_s, table)
    for index, known in enumerate(np.isfinite(table).T):
        if known.any():
            known_s = np.concatenate([[-np.inf], time_s[known], [np.inf]])
            gap_s = np.diff(known_s)[np.searchsorted(known_s, time_s) - 1]
            result[~known & (gap_s > longest_gap_s), index] = np.nan
    return result


def same_hemisphere(quaternions: Floats) -> Floats:
    """The same attitudes, each with the sign that is nearer the one before, so that they can be interpolated."""
    flips = np.cumsum(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0) % 2
    return quaternions * np.append(1, 1 - 2 * flips)[: len(quaternions), None]


def ever_nonzero(table: Floats | None) -> TypeGuard[Floats]:
    """Whether the columns are there and hold anything but zero and NaN."""
    return table is not None and bool(np.nan_to_num(table).any())


def robust_sigma(values: Floats) -> float:
    """The σ of values about zero, little moved by wild ones."""
    known = np.abs(values[np.isfinite(values)])
    return 1.4826 * float(np.median(known)) if known.size else 0.0


def white_noise(values: Floats) -> float:
    """The σ of the noise on a smooth series, from its third differences."""
    return robust_sigma(np.diff(values, 3, axis=0)) / 20**0.5

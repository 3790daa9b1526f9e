"""A magnetometer's calibration, in the form in which it is applied and kept."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from ...arrays import Floats
from ..logs.attitude_log import AttitudeLog, filled

Three = tuple[float, float, float]


class Calibration(BaseModel):
    """true field = M (reading × unit_factor − offset − coupling × rod drive), with M symmetric."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format: Literal[1] = 1
    unit_factor: float = 1.0
    offset_nt: Three = (0.0, 0.0, 0.0)
    scale: Three = (1.0, 1.0, 1.0)
    """M's diagonal."""
    skew: Three = (0.0, 0.0, 0.0)
    """M's XY, XZ and YZ."""
    rod_coupling_nt: tuple[Three, Three, Three] | None = None
    """A row per sensor axis and a column per rod, for one unit of drive."""
    rod_delay_rows: Literal[0, 1] = 0
    """1 where a sample feels the drive of the row before it."""

    @property
    def matrix(self) -> Floats:
        return symmetric_matrix(np.array([*self.scale, *self.skew]))

    def apply(self, log: AttitudeLog) -> AttitudeLog:
        field_nt = np.where(log.has_field[:, None], log.field_nt * self.unit_factor - self.offset_nt, np.nan)
        if self.rod_coupling_nt is not None and log.rod_drive is not None:
            field_nt -= felt_drive(log, self.rod_delay_rows) @ np.transpose(self.rod_coupling_nt)
        return log.with_field(field_nt @ self.matrix)


def symmetric_matrix(elements: Floats) -> Floats:
    """From xx, yy, zz, xy, xz, yz."""
    return elements[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def symmetric_elements(matrix: Floats) -> Floats:
    """A symmetric matrix as XX, YY, ZZ, XY, XZ, YZ."""
    return matrix[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def felt_drive(log: AttitudeLog, delay_rows: int) -> Floats:
    """The rod drive that each sample feels."""
    if log.rod_drive is None:
        return np.zeros((len(log), 3))
    return filled(log.time_s, log.rod_drive)[np.maximum(np.arange(len(log)) - delay_rows, 0)]


def three(values: Floats) -> Three:
    """Three values as a tuple of plain floats."""
    x, y, z = (float(value) for value in values)
    return x, y, z

"""An estimate as it is kept, so that a dipole's drift can be followed over months."""

from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from .analysis import DipoleAnalysis
from .estimators.estimate import Method, milli_text

_Axes = tuple[float | None, float | None, float | None]


class KeptEstimate(BaseModel):
    """None on an axis that was not determined."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    start_s: float
    end_s: float
    method: Method
    source: str
    dipole_am2: _Axes
    sigma_am2: _Axes

    @classmethod
    def of(cls, analysis: DipoleAnalysis, source: str) -> Self:
        """From the analysis's first method."""
        estimate = analysis.estimate
        dipole, sigma = (
            [float(value) if known else None for value, known in zip(values, estimate.determined, strict=True)]
            for values in (estimate.dipole_am2, estimate.sigma_am2)
        )
        span = {"start_s": analysis.start_s, "end_s": analysis.end_s}
        return cls.model_validate(
            span | {"method": estimate.method, "source": source, "dipole_am2": dipole, "sigma_am2": sigma}
        )

    def axis_text(self, axis: int) -> str:
        dipole, sigma = self.dipole_am2[axis], self.sigma_am2[axis]
        return "not determined" if dipole is None or sigma is None else milli_text(dipole, sigma)


def drift_text(kept: list[KeptEstimate]) -> str:
    """Compares the last two."""
    if len(kept) < 2:
        return ""
    change = np.diff(np.array([each.dipole_am2 for each in kept[-2:]], dtype=float), axis=0)[0]
    sigma = np.hypot(*np.array([each.sigma_am2 for each in kept[-2:]], dtype=float))
    moved = [
        f"{'XYZ'[axis]} by {milli_text(change[axis], sigma[axis])}"
        for axis in np.flatnonzero(np.abs(change) > 3 * sigma)
    ]
    if not moved:
        return "The last two estimates agree within their uncertainty."
    return f"The dipole has changed between the last two estimates: {', '.join(moved)} mA m²."

"""How steady the attitude was over a span of time."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...mission.mission import Mission
from ...telemetry.series import Telemetry


@dataclass(frozen=True)
class Spread:
    """How one quantity varied over a span. `swing` is half of the distance from the least sample to the greatest."""

    samples: int
    mean: float
    sigma: float
    swing: float


def spread(values: Floats) -> Spread | None:
    """Of the finite values, if there are any."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return None
    return Spread(len(finite), float(finite.mean()), float(finite.std()), float(np.ptp(finite) / 2))


def angle_spread(angles_deg: Floats) -> Spread | None:
    """Taken about the mean direction, so that a wobble across ±180° is as small as it would be about zero."""
    finite = angles_deg[np.isfinite(angles_deg)]
    centre_deg = np.angle(np.exp(1j * np.radians(finite)).sum(), deg=True)
    return spread(centre_deg + (finite - centre_deg + 180.0) % 360.0 - 180.0)


def span_statistics(mission: Mission, telemetry: Telemetry, start_s: float, end_s: float) -> dict[str, Spread]:
    """By role series: the angles, the true angles and the wheel speeds that have samples in the span."""
    spreads = {
        name: method(telemetry.samples(name, start_s, end_s)[1])
        for role, method in (("angles", angle_spread), ("true_angles", angle_spread), ("wheel_speed", spread))
        for name in mission.role_series(role)
    }
    return {name: found for name, found in spreads.items() if found}

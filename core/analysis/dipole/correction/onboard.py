"""What the spacecraft is doing about its dipole now, by its telemetry."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....arrays import Floats
from ....mission.mission import Mission
from ....sim.models.table import MODELS
from ....telemetry.series import Telemetry

_SAME_BIAS_S = 0.006


@dataclass(frozen=True)
class Onboard:
    """The defaults are a spacecraft of which nothing is known: no biases, and the controller as first flown."""

    bias_s: Floats = field(default_factory=lambda: np.zeros(3))
    assumed_dipole_am2: Floats = field(default_factory=lambda: np.zeros(3))
    wheel_setpoint_rpm: float | None = None
    mode: str = ""
    tuning: dict[str, float] = field(default_factory=dict)
    reported: bool = False
    """Whether the biases came from telemetry."""

    def without_calibration(self) -> "Onboard":
        kept = {name: value for name, value in self.tuning.items() if not name.startswith(("offset_nt.", "scale."))}
        return replace(self, tuning=kept)

    def flies(self, bias_s: Floats) -> bool:
        return self.reported and np.allclose(self.bias_s, bias_s, rtol=0, atol=_SAME_BIAS_S)


def read_onboard(mission: Mission, telemetry: Telemetry, at_s: float | None = None) -> Onboard:
    """The biases, mode and tuning last reported by `at_s`. Whatever is not reported keeps its default."""

    def latest(names: list[str]) -> list[float | str]:
        return [sample.value for name in names if (sample := telemetry.latest(name, at_s))]

    bias_s, assumed_am2, setpoints, mode = (
        latest(mission.role_series(role)) for role in ("rod_bias", "assumed_dipole", "wheel_setpoint", "mode")
    )
    model = MODELS.get(mission.spec.spacecraft.controller or "")
    tuning = {
        setting + name.removeprefix(prefix): float(value)
        for prefix, setting in (model.tuning_prefixes.items() if model else ())
        for name in mission.dictionary.parameters
        if name.startswith(prefix)
        for value in latest([name])
        if not isinstance(value, str)
    }
    return Onboard(
        np.array(bias_s or [0, 0, 0], dtype=float),
        np.array(assumed_am2 or [0, 0, 0], dtype=float),
        float(setpoints[0]) if setpoints else None,
        str(mode[0]) if mode else "",
        tuning,
        bool(bias_s),
    )

"""What the spacecraft is doing about its dipole now, by its telemetry, and the command that changes it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....arrays import Floats
from ....commanding.rod_bias import commanded_bias_scale, reported_bias_scale
from ....errors import InputError
from ....mission.mission import Mission
from ....sim.models.table import MODELS
from ....telemetry.series import Telemetry
from .compensation import Compensation

_SAME_BIAS_S = 0.006
_SAME_BIAS_SHARE = 0.03  # Telemetry rounds a continuous bias, and so may the operator.


@dataclass(frozen=True)
class Onboard:
    """The defaults are a spacecraft of which nothing is known: no biases, and the controller as first flown."""

    bias_am2: Floats = field(default_factory=lambda: np.zeros(3))
    """The mean moment that the rods are stated to give for the biases."""
    assumed_dipole_am2: Floats = field(default_factory=lambda: np.zeros(3))
    wheel_setpoint_rpm: float | None = None
    mode: str = ""
    tuning: dict[str, float] = field(default_factory=dict)
    reported: bool = False
    """Whether the biases came from telemetry."""

    def without_calibration(self) -> "Onboard":
        kept = {name: value for name, value in self.tuning.items() if not name.startswith(("offset_nt.", "scale."))}
        return replace(self, tuning=kept)

    def flies(self, compensation: Compensation) -> bool:
        """Whether the reported biases are those of `compensation`."""
        if not (self.reported and compensation.scale):
            return False
        sent_am2, pulse_am2 = compensation.command_am2, _SAME_BIAS_S * compensation.scale.am2_per_unit
        near_am2 = pulse_am2 if compensation.unit == "s" else _SAME_BIAS_SHARE * np.linalg.norm(sent_am2)
        return bool((np.abs(self.bias_am2 - sent_am2) <= near_am2).all())


def bias_command(mission: Mission, compensation: Compensation) -> tuple[str, dict[str, float]]:
    """The mission's `rod_bias` command and its arguments: the biases in its own unit, then the dipole if it takes it.

    Raises `InputError` if the mission has no such command, or its unit cannot be reached from the compensation's.
    """
    role, scale = mission.command_role("rod_bias"), commanded_bias_scale(mission)
    if role is None or scale is None or not compensation.by_rods:
        raise InputError(
            "it needs a rod_bias command role, and the rods' strength in that command's unit.", mission.name
        )
    biases = compensation.command
    if compensation.unit != scale.unit:
        biases = np.clip(compensation.command_am2 / scale.am2_per_unit, -scale.most, scale.most)
    values = [*biases.round(9 if scale.step else scale.decimals).tolist(), *compensation.dipole_am2.round(4).tolist()]
    arguments = dict(zip(role.arguments, values, strict=False))
    taken = mission.dictionary.commands[role.command].arguments
    whole = [each.name for each in taken if each.kind == "integer" and not (each.calibration or each.to_raw)]
    return role.command, {name: round(value) if name in whole else value for name, value in arguments.items()}


def read_onboard(mission: Mission, telemetry: Telemetry, at_s: float | None = None) -> Onboard:
    """The biases, mode and tuning last reported by `at_s`. Whatever is not reported keeps its default."""

    def latest(names: list[str]) -> list[float | str]:
        return [sample.value for name in names if (sample := telemetry.latest(name, at_s))]

    scale = reported_bias_scale(mission)
    bias, assumed_am2, setpoints, mode = (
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
        np.array(bias or [0, 0, 0], dtype=float) * (scale.am2_per_unit if scale else 0.0),
        np.array(assumed_am2 or [0, 0, 0], dtype=float),
        float(setpoints[0]) if setpoints else None,
        str(mode[0]) if mode else "",
        tuning,
        bool(bias and scale),
    )

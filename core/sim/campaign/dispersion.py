"""Draws the settings in which one run of a campaign differs from its scenario.

They are text, as `--set` takes it, so that any run can be flown again from the command line to the last bit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ...physics.inertia import inertia_matrix
from ..ppt3u.settings import Settings as CubeSatSettings
from ..scenario import Scenario
from ..settings import Fraction, Section
from ..snap1.settings import Settings as Snap1Settings

# Keeps these draws apart from those that the run itself makes from the same seed.
_STREAM = 0x0D15
_GYRO_BIAS_DEG_S = 0.05


class Dispersion(Section):
    """All but the last are standard deviations. Zero leaves that part as the scenario has it."""

    dipole_am2: float = Field(default=0.005, ge=0, le=0.5)
    inertia: float = Field(default=0.05, ge=0, le=0.2)
    sensors: float = Field(default=0.3, ge=0, le=1)
    failures: Fraction = 0.1


def dispersed_settings(scenario: Scenario, dispersion: Dispersion, seed: int) -> dict[str, str]:
    """Each part has its own stream, so that turning one off leaves the others' draws as they were."""
    streams = np.random.default_rng([_STREAM, seed]).spawn(4)
    spreads = (dispersion.dipole_am2, dispersion.inertia, dispersion.sensors, dispersion.failures)
    changes: dict[str, str] = {}
    for part, spread, random in zip(_PARTS[scenario.model.name], spreads, streams, strict=True):
        changes |= part(scenario.settings, spread, random) if spread else {}
    return changes


def _text(values: ArrayLike) -> str:
    return ",".join(f"{value:.4g}" for value in np.ravel(values))


def _scaled(values: dict[str, float], spread: float, random: np.random.Generator) -> dict[str, str]:
    return {key: _text(value * random.lognormal(0, spread)) for key, value in values.items()}


def _dipole(settings: Snap1Settings | CubeSatSettings, spread: float, random: np.random.Generator) -> dict[str, str]:
    return {"dipole_am2": _text(random.normal(settings.dipole_am2 or (0.0, 0.0, 0.0), spread))}


def _snap1_inertia(settings: Snap1Settings, spread: float, random: np.random.Generator) -> dict[str, str]:
    """The size of the error; the run gives it a sign on each axis."""
    return {"errors.inertia": _text(min(abs(random.normal(0, spread)), 0.3))}


def _snap1_sensors(settings: Snap1Settings, spread: float, random: np.random.Generator) -> dict[str, str]:
    errors = {
        "magnetometer.noise_nt": settings.magnetometer.noise_nt,
        "errors.magnetometer_offset_nt": settings.errors.magnetometer_offset_nt,
        "errors.magnetometer_scale": settings.errors.magnetometer_scale,
    }
    return _scaled(errors, spread, random)


def _snap1_failure(settings: Snap1Settings, chance: float, random: np.random.Generator) -> dict[str, str]:
    """A rod dies or the wheel sticks, at any time in the run."""
    if random.random() >= chance:
        return {}
    rod, at_s = int(random.integers(4)), int(random.uniform(0, settings.duration_s))
    faults = [(fault.at_s, fault.fault, fault.value) for fault in settings.faults]
    faults.append((at_s, "rod", rod) if rod else (at_s, "wheel", None))
    tables = (f'at_s={at},fault="{name}"' + ("" if value is None else f",value={value}") for at, name, value in faults)
    return {"faults": "[" + ",".join(f"{{{table}}}" for table in tables) + "]"}


def _cubesat_inertia(settings: CubeSatSettings, spread: float, random: np.random.Generator) -> dict[str, str]:
    """Stretches the mass along each axis, which always gives an inertia that a body can have."""
    inertia = inertia_matrix(settings.inertia_kg_m2 or settings.spacecraft.inertia_kg_m2 or ())
    stretch = random.lognormal(0, spread / 2, 3)
    mass_moments = (np.trace(inertia) / 2 * np.eye(3) - inertia) * np.outer(stretch, stretch)
    inertia = np.trace(mass_moments) * np.eye(3) - mass_moments
    return {"inertia_kg_m2": _text(inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])}


def _cubesat_sensors(settings: CubeSatSettings, spread: float, random: np.random.Generator) -> dict[str, str]:
    noises = settings.model_dump(include={"gyro_noise_deg_s", "sun_noise_deg", "field_noise_nt"})
    bias_deg_s = random.normal(settings.gyro_bias_deg_s, spread * _GYRO_BIAS_DEG_S)
    return _scaled(noises, spread, random) | {"gyro_bias_deg_s": _text(bias_deg_s)}


def _cubesat_failure(settings: CubeSatSettings, chance: float, random: np.random.Generator) -> dict[str, str]:
    """One more thruster is dead from the start, and known to be."""
    working = [n for n in range(1, len(settings.spacecraft.thrusters) + 1) if n not in settings.failed]
    if random.random() >= chance or not working:
        return {}
    return {"failed": _text([*settings.failed, random.choice(working)])}


# By model, in the order of `Dispersion`'s fields.
_PARTS: dict[str, tuple[Callable[[Any, float, np.random.Generator], dict[str, str]], ...]] = {
    "snap1": (_dipole, _snap1_inertia, _snap1_sensors, _snap1_failure),
    "ppt3u": (_dipole, _cubesat_inertia, _cubesat_sensors, _cubesat_failure),
}

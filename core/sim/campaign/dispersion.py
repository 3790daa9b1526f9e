"""Draws the settings in which one run of a campaign differs from its scenario.

They are text, as `--set` takes it, so that any run can be flown again from the command line to the last bit.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ..scenario import Scenario
from ..settings import Fraction, SettingsTable

# Keeps these draws apart from those that the run itself makes from the same seed.
_STREAM = 0x0D15


class Dispersion(SettingsTable):
    """How widely a campaign's runs differ.

    All but the last are standard deviations. Zero leaves that part as the scenario has it.
    """

    dipole_am2: float = Field(default=0.005, ge=0, le=0.5)
    inertia: float = Field(default=0.05, ge=0, le=0.2)
    sensors: float = Field(default=0.3, ge=0, le=1)
    failures: Fraction = 0.1


def dispersed_settings(scenario: Scenario, dispersion: Dispersion, seed: int) -> dict[str, str]:
    """The settings that one seed changes, as `--set` takes them.

    Each part has its own stream, so that turning one off leaves the others' draws as they were.
    """
    streams = np.random.default_rng([_STREAM, seed]).spawn(4)
    spreads = (dispersion.dipole_am2, dispersion.inertia, dispersion.sensors, dispersion.failures)
    changes: dict[str, str] = {}
    for part, spread, random in zip(scenario.model.dispersers, spreads, streams, strict=True):
        changes |= part(scenario.settings, spread, random) if spread else {}
    return changes


def as_setting(values: ArrayLike) -> str:
    """Numbers as the text of one setting, to four figures."""
    return ",".join(f"{value:.4g}" for value in np.ravel(values))


def scaled_settings(values: dict[str, float], spread: float, random: np.random.Generator) -> dict[str, str]:
    """Each setting times its own log-normal factor, whose σ is `spread`."""
    return {key: as_setting(value * random.lognormal(0, spread)) for key, value in values.items()}


def dispersed_dipole(settings: Any, spread: float, random: np.random.Generator) -> dict[str, str]:
    """A `Disperser` for any model with a `dipole_am2` setting. `spread` is the σ on each axis."""
    return {"dipole_am2": as_setting(random.normal(settings.dipole_am2 or (0.0, 0.0, 0.0), spread))}

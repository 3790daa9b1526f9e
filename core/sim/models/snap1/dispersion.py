"""How a campaign varies SNAP-1."""

import numpy as np

from ...campaign.dispersion import as_setting, dispersed_dipole, scaled_settings
from ...model import Dispersers
from .settings import Snap1Settings


def _inertia(settings: Snap1Settings, spread: float, random: np.random.Generator) -> dict[str, str]:
    """The size of the error; the run gives it a sign on each axis."""
    return {"errors.inertia": as_setting(min(abs(random.normal(0, spread)), 0.3))}


def _sensors(settings: Snap1Settings, spread: float, random: np.random.Generator) -> dict[str, str]:
    errors = {
        "magnetometer.noise_nt": settings.magnetometer.noise_nt,
        "errors.magnetometer_offset_nt": settings.errors.magnetometer_offset_nt,
        "errors.magnetometer_scale": settings.errors.magnetometer_scale,
    }
    return scaled_settings(errors, spread, random)


def _failure(settings: Snap1Settings, chance: float, random: np.random.Generator) -> dict[str, str]:
    """A rod dies or the wheel sticks, at any time in the run."""
    if random.random() >= chance:
        return {}
    rod, at_s = int(random.integers(4)), int(random.uniform(0, settings.duration_s))
    faults = [(fault.at_s, fault.fault, fault.value) for fault in settings.faults]
    faults.append((at_s, "rod", rod) if rod else (at_s, "wheel", None))
    tables = (f'at_s={at},fault="{name}"' + ("" if value is None else f",value={value}") for at, name, value in faults)
    return {"faults": "[" + ",".join(f"{{{table}}}" for table in tables) + "]"}


DISPERSERS = Dispersers(dispersed_dipole, _inertia, _sensors, _failure)

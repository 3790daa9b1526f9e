"""How a campaign varies the CubeSat."""

import numpy as np

from ....physics.inertia import inertia_matrix
from ...campaign.dispersion import as_setting, dispersed_dipole, scaled_settings
from ...model import Dispersers
from .settings import Ppt3uSettings

_GYRO_BIAS_DEG_S = 0.05


def _inertia(settings: Ppt3uSettings, spread: float, random: np.random.Generator) -> dict[str, str]:
    """Stretches the mass along each axis, which always gives an inertia that a body can have."""
    inertia = inertia_matrix(settings.inertia_kg_m2 or settings.spacecraft.inertia_kg_m2 or ())
    stretch = random.lognormal(0, spread / 2, 3)
    mass_moments = (np.trace(inertia) / 2 * np.eye(3) - inertia) * np.outer(stretch, stretch)
    inertia = np.trace(mass_moments) * np.eye(3) - mass_moments
    return {"inertia_kg_m2": as_setting(inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])}


def _sensors(settings: Ppt3uSettings, spread: float, random: np.random.Generator) -> dict[str, str]:
    noises = settings.model_dump(include={"gyro_noise_deg_s", "sun_noise_deg", "field_noise_nt"})
    bias_deg_s = random.normal(settings.gyro_bias_deg_s, spread * _GYRO_BIAS_DEG_S)
    return scaled_settings(noises, spread, random) | {"gyro_bias_deg_s": as_setting(bias_deg_s)}


def _failure(settings: Ppt3uSettings, chance: float, random: np.random.Generator) -> dict[str, str]:
    """One more thruster is dead from the start, and known to be."""
    working = [n for n in range(1, len(settings.spacecraft.thrusters) + 1) if n not in settings.failed]
    if random.random() >= chance or not working:
        return {}
    return {"failed": as_setting([*settings.failed, random.choice(working)])}


DISPERSERS = Dispersers(dispersed_dipole, _inertia, _sensors, _failure)

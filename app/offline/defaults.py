"""What the released commands assume when they are told nothing. It is SNAP-1's.

Whatever uses one of these for a user's own spacecraft must tell the user that it did.
"""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...core.analysis.orbit.phasing import Propulsion, Situation

TABLE_MISSION = "snap1"
"""Whose hardware and orbit a plain table is given, since it names no spacecraft."""

EXAMPLE_RENDEZVOUS = "SNAP-1 and Tsinghua-1 in August 2000"
# Steyn and Hashida give no decay and no propellant: those two are assumed.
THRUST_N, MASS_KG, PROPELLANT_M_S = 0.05, 6.5, 3.0


def example_situation() -> "Situation":
    """Where SNAP-1 stood relative to Tsinghua-1."""
    from ...core.analysis.orbit.phasing import Situation
    from ...core.physics.constants import DAY_S, EARTH_RADIUS_M
    from ...core.utc import parse_utc

    return Situation(parse_utc("2000-08-15"), EARTH_RADIUS_M + 704e3, math.pi / 2, -1500.0, -6 / DAY_S)


def example_propulsion() -> "Propulsion":
    """SNAP-1's butane thruster."""
    from ...core.analysis.orbit.phasing import Propulsion

    return Propulsion(THRUST_N, MASS_KG, PROPELLANT_M_S)

"""Orbital elements in any common form: `tle.py` and `omm.py` read and write the `ElementSet` of `sets.py`.

Start with `parse_elements(text)`, which gives sets; `select_satellite(sets, name)` gives one satellite's
`ElementHistory`, and `tle_text(set)` a TLE. `ElementSet.from_altitude(...)` makes a set from numbers.
"""

from .choice import mission_satellite, satellites_in, select_satellite
from .history import STALE_AFTER_S, ElementHistory
from .parsing import MAX_ELEMENTS_BYTES, parse_elements
from .sets import ElementSet
from .tle import tle_lines, tle_text

__all__ = [
    "MAX_ELEMENTS_BYTES",
    "STALE_AFTER_S",
    "ElementHistory",
    "ElementSet",
    "mission_satellite",
    "parse_elements",
    "satellites_in",
    "select_satellite",
    "tle_lines",
    "tle_text",
]

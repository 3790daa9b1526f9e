"""The limits of a mission's series, as lines on a plot and as the colour of a value."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ...core.alarms.limits import Limit, limits_of
from ...core.mission.mission import Mission
from ...core.mission.roles import role_of

_limits: WeakKeyDictionary[Mission, dict[str, Limit]] = WeakKeyDictionary()


def limits_by_series(mission: Mission) -> dict[str, Limit]:
    """`limits_of`, worked out once for each mission."""
    if mission not in _limits:
        _limits[mission] = limits_of(mission)
    return _limits[mission]


def limit_lines(mission: Mission, series: str) -> tuple[tuple[float, str], ...]:
    """The value and tone of each closed end of its limits. A role series that is just a parameter has that one's."""
    limits = limits_by_series(mission)
    if series not in limits and (parameter := mission.role_columns.parameter_of(series)):
        role = next(each for name, each in mission.spec.roles.items() if name == role_of(series))
        if {mission.unit(parameter), role.unit or mission.unit(series)} == {mission.unit(series)}:
            series = series if role.axes or role.conjugate else parameter
    ranges = limits[series].ranges if series in limits else {}
    return tuple(
        (float(end), level.name.lower()) for level, ends in ranges.items() for end in ends if math.isfinite(end)
    )


def limit_tone(mission: Mission, series: str, value: float | str) -> str:
    """ "warning" or "critical" for a value beyond the series' limits, and otherwise nothing."""
    limit = limits_by_series(mission).get(series)
    return ("", "warning", "critical")[limit.levels(np.array([value]))[0]] if limit else ""

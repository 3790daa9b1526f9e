"""Asks whether the log makes more sense with an axis flipped, two swapped, or a wheel turning the other way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .problem import Problem
from .search import ranked_starts
from .smoother import Fit, fit_from
from .states import Inputs
from .verdict import faults

_MIRRORS = ("-x,y,z", "x,-y,z", "x,y,-z")
_OTHERS = ("-x,-y,z", "-x,y,-z", "x,-y,-z", "-x,-y,-z", "y,x,z", "z,y,x", "x,z,y")
_WORTH_FITTING = 60.0  # in the search's cost
_MOST_FITTED = 4
_DECISIVE = 20.0


@dataclass(frozen=True)
class Suspicion:
    description: str
    fit: Fit


def suspicions(problem: Problem, search_cost: float, thorough: bool) -> list[Suspicion]:
    """The other readings of the log that a dipole explains, best first."""
    promising = []
    for description, inputs in _readings(problem.inputs, thorough):
        other = replace(problem, inputs=inputs)
        starts = ranked_starts(other)
        if starts and starts[0].cost < search_cost + _WORTH_FITTING:
            promising.append((starts[0], description, other))
    promising.sort(key=lambda each: each[0].cost)
    fits = [(description, fit_from(other, start)) for start, description, other in promising[:_MOST_FITTED]]
    return sorted((Suspicion(text, fit) for text, fit in fits if fit and not faults(fit)), key=lambda s: s.fit.cost)


def accusation(found: list[Suspicion], cost: float) -> str | None:
    """A sentence, if another reading beats `cost`, that of the log as given."""
    if not found or found[0].fit.cost > cost - _DECISIVE:
        return None
    likely = [each.description for each in found if each.fit.cost < found[0].fit.cost + _DECISIVE]
    return (
        f"An axis is probably flipped or swapped: the motion fits far better with {', or with '.join(likely)}. "
        + ("The log cannot tell which. " if len(likely) > 1 else "")
        + "Check that against the spacecraft, correct the columns or the mission's roles, and estimate again."
    )


def _readings(inputs: Inputs, thorough: bool) -> Iterator[tuple[str, Inputs]]:
    for axes in _MIRRORS + (_OTHERS if thorough else ()):
        names = axes.split(",")
        signs = [-1.0 if name.startswith("-") else 1.0 for name in names]
        field_t = np.ascontiguousarray(inputs.field_t[:, ["xyz".index(name[-1]) for name in names]] * signs)
        yield f"the magnetometer's axes as {axes}", inputs._replace(field_t=field_t)
    if inputs.wheel_nms.any():
        yield "the wheel speed's sign reversed", inputs._replace(wheel_nms=-inputs.wheel_nms)
    if thorough and inputs.rod_am2.any():
        yield "the rods' signs reversed", inputs._replace(rod_am2=-inputs.rod_am2)

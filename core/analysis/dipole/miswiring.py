"""Asks whether the log makes more sense with an axis flipped, two swapped, or a wheel turning the other way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..attitude_log import AXES
from .problem import Problem
from .rows import with_rods_scaled
from .search import Start, ranked_starts
from .smoother import first_pass_cost, fit_from
from .states import Inputs
from .verdict import DECISIVE_COST, faults

_MIRRORS = ("-x,y,z", "x,-y,z", "x,y,-z")
_OTHERS = ("-x,-y,z", "-x,y,-z", "x,-y,-z", "-x,-y,-z", "y,x,z", "z,y,x", "x,z,y")
_WORTH_FITTING = 100.0  # in cost
_MOST_FITTED = 4


def miswiring(problem: Problem, start: Start | None, cost: float, thorough: bool) -> str | None:
    """A sentence, if another reading of the log fits far better than `cost`, the best for the log as given."""
    bar = first_pass_cost(problem, start) + _WORTH_FITTING if start else np.inf
    promising = []
    for description, inputs in _readings(problem.inputs, thorough):
        other = replace(problem, inputs=inputs)
        for first in ranked_starts(other)[:1]:
            if (first_cost := first_pass_cost(other, first)) < bar:
                promising.append((first_cost, description, other, first))
    promising.sort(key=lambda each: each[0])
    costs = {}
    for _, description, other, first in promising[:_MOST_FITTED]:
        fit = fit_from(other, first, cost + _WORTH_FITTING)
        if fit and not faults(fit) and fit.cost < cost - DECISIVE_COST:
            costs[description] = fit.cost
    if not costs:
        return None
    likely = [description for description in sorted(costs) if costs[description] < min(costs.values()) + DECISIVE_COST]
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
    used = inputs.rod_am2.any(axis=0)
    flips = {f"the {AXES[axis]} rod's": np.arange(3) == axis for axis in np.flatnonzero(used)}
    for rods, flipped in (flips | ({"every rod's": used} if used.sum() > 1 else {})).items() if thorough else ():
        yield f"{rods} sign reversed", with_rods_scaled(inputs, np.where(flipped, -1.0, 1.0))

"""Finds where a quaternion's scalar part stands, from angles or rates that were measured beside it."""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...physics import quaternions

_MOST_ROWS = 2000
_FEWEST_TURNS = 10


class QuaternionForm(NamedTuple):
    """Where a quaternion has its scalar part, and whether it turns the other way from ours."""

    scalar_first: bool
    conjugate: bool


def form_from_angles(components: Floats, angles: Floats) -> QuaternionForm | None:
    """The form in which the rows of four give these angles, in any sequence and in degrees or radians; if just one."""
    components, angles = _whole_rows(components, angles)
    attitudes = []
    for angles_rad in (np.radians(angles), angles):
        turns = np.moveaxis(quaternions.quaternion_from_rotation_vector(angles_rad[..., None] * np.eye(3)), -2, 0)
        attitudes += [quaternions.compose(a, quaternions.compose(b, c)) for a, b, c in permutations(turns)]

    def misfit_deg(body_from_frame: Floats) -> float:
        cosines = (np.median(np.abs(np.sum(body_from_frame * each, axis=1))) for each in attitudes)
        return float(np.degrees(2 * np.arccos(min(max(cosines), 1.0))))

    return _best_form(components, misfit_deg, good_deg=3.0, bad_deg=15.0) if len(components) else None


def form_from_rates(components: Floats, rates: Floats) -> QuaternionForm | None:
    """The form in which the attitude turns from row to row about the axis of these body rates; if just one."""
    components, rates = _whole_rows(components, rates)
    axes = rates[1:] + rates[:-1]

    def misfit_deg(body_from_frame: Floats) -> float:
        steps = quaternions.compose(body_from_frame[1:], quaternions.conjugate(body_from_frame[:-1]))
        turns = quaternions.rotation_vector_rad(steps)
        moving = turns.any(axis=1) & axes.any(axis=1)
        if moving.sum() < _FEWEST_TURNS:
            return 180.0
        # The faster half, in which noise and the orbit's own turning count for least.
        speeds = np.linalg.norm(axes, axis=1)
        fast = moving & (speeds >= np.median(speeds[moving]))
        return float(np.degrees(np.median(quaternions.angle_between_rad(turns[fast], axes[fast]))))

    return _best_form(components, misfit_deg, good_deg=15.0, bad_deg=40.0)


def _whole_rows(components: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    whole = np.isfinite(components).all(axis=1) & components.any(axis=1) & (np.abs(vectors) < 1e9).all(axis=1)
    rows = np.flatnonzero(whole)[:_MOST_ROWS]
    return quaternions.unit(components[rows]), vectors[rows]


def _best_form(
    components: Floats, misfit_deg: Callable[[Floats], float], good_deg: float, bad_deg: float
) -> QuaternionForm | None:
    misfits = {}
    for first in (False, True):
        ordered = np.roll(components, -1, axis=1) if first else components
        misfits[QuaternionForm(first, False)] = misfit_deg(ordered)
        misfits[QuaternionForm(first, True)] = misfit_deg(quaternions.conjugate(ordered))
    best = min(misfits, key=lambda form: misfits[form])
    rivals = [misfit for form, misfit in misfits.items() if form.scalar_first != best.scalar_first]
    if not misfits[best] < good_deg or min(rivals) < bad_deg:
        return None
    plain = best._replace(conjugate=False)
    return plain if misfits[plain] < bad_deg else best

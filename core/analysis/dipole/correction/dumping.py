"""How a spacecraft's rods answer its wheels, learnt from its log, and what the wheels would do with another bias.

Most spacecraft dump momentum by the cross-product law, rods = bias + k (h − h₀) × B / |B|². That is linear in k, k h₀
and the bias, so the log gives them, and no model of the controller is needed.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ....physics.elements import ElementHistory
from ....physics.frames import orbit_from_inertial
from ....physics.quaternions import compose, conjugate, quaternion_from_matrix, unit
from ...logs.attitude_log import filled, same_hemisphere
from ..estimators.momentum.torques import body_surroundings

_LEAST_EXPLAINED = 0.8  # of the variance of the rods' drive
_STEADY_AM2 = 1e-4
_LEAST_ROWS = 20
_CHANGE_EXPLAINS = 0.6  # of what the law leaves with one bias throughout
_LEAST_CHANGE = 0.1  # of the rods' rms
_STEP_S = 30.0


@dataclass(frozen=True)
class DumpingLaw:
    """The rate is zero for rods that hold a steady drive."""

    rate_per_s: float
    bias_am2: Floats


def dumping_law(wheels_nms: Floats, field_body_t: Floats, rods_am2: Floats) -> DumpingLaw | None:
    """From rows with one bias throughout. None if the rods follow some other law."""
    variance = float(rods_am2.var(axis=0).sum())
    if variance < _STEADY_AM2**2:
        return DumpingLaw(0.0, rods_am2.mean(axis=0))
    columns, sizes = _columns(wheels_nms, field_body_t)
    found, residual = _fitted(columns, rods_am2)
    if residual.var(axis=0).sum() > (1 - _LEAST_EXPLAINED) * variance or found[0] < 0:
        return None
    return DumpingLaw(float(found[0] / sizes[0]), found[4:] / sizes[4:])


def bias_change(wheels_nms: Floats, field_body_t: Floats, rods_am2: Floats) -> int | None:
    """The first row with a new bias, where one step in it explains most of what the law does not. None otherwise."""
    if len(rods_am2) < 3 * _LEAST_ROWS or not rods_am2.any():
        return None
    columns, _ = _columns(wheels_nms, field_body_t)
    residual = _fitted(columns, rods_am2)[1]
    rows = np.arange(_LEAST_ROWS, len(rods_am2) - _LEAST_ROWS)
    pull, overlap = (np.cumsum(each[::-1], axis=0)[::-1][rows] for each in (residual, columns))
    shared = overlap @ np.linalg.pinv(np.einsum("nij,nik->jk", columns, columns)) @ overlap.transpose(0, 2, 1)
    steps_am2 = np.linalg.solve((len(rods_am2) - rows)[:, None, None] * np.eye(3) - shared, pull[:, :, None])[:, :, 0]
    best = int(np.argmax(explained := np.sum(steps_am2 * pull, axis=1)))
    large = np.sum(steps_am2[best] ** 2) > _LEAST_CHANGE**2 * np.mean(np.sum(rods_am2**2, axis=1))
    return int(rows[best]) if large and explained[best] > _CHANGE_EXPLAINS * np.sum(residual**2) else None


def wheel_response_nms(
    time_s: Floats, body_from_inertial: Floats, elements: ElementHistory, rate_per_s: float
) -> Floats:
    """(times, 3, 3): the wheels' added momentum in body axes, for 1 A m² more on each axis from the first time on.

    Across a gap the attitude is taken to move steadily, in the inertial or the orbit frame, whichever it holds better.
    """
    grid_s = np.linspace(time_s[0], time_s[-1], int(np.ptp(time_s) / _STEP_S) + 2)
    around = body_surroundings(grid_s, _attitude_at(grid_s, time_s, body_from_inertial, elements), elements)
    step_s, turns = grid_s[1] - grid_s[0], around.inertial_from_body
    impulses = turns @ np.cross(around.field_t[:, None, :], np.eye(3)) * step_s / 2
    along = unit(np.einsum("nij,nj->ni", turns, around.field_t))
    kept = np.eye(3) + np.expm1(-rate_per_s * step_s) * (np.eye(3) - along[:, :, None] * along[:, None, :])
    response = np.zeros((len(grid_s), 3, 3))
    for k in range(1, len(grid_s)):
        response[k] = kept[k] @ (response[k - 1] + impulses[k - 1]) + impulses[k]
    return filled(grid_s, (turns.transpose(0, 2, 1) @ response).reshape(-1, 9), time_s).reshape(-1, 3, 3)


def _attitude_at(at_s: Floats, time_s: Floats, body_from_inertial: Floats, elements: ElementHistory) -> Floats:
    def orbit(times_s: Floats) -> Floats:
        return quaternion_from_matrix(orbit_from_inertial(*elements.state_teme(times_s)))

    inertial, from_orbit = map(
        same_hemisphere, (body_from_inertial, compose(body_from_inertial, conjugate(orbit(time_s))))
    )
    if np.abs(np.diff(inertial, axis=0)).sum() < np.abs(np.diff(from_orbit, axis=0)).sum():
        return unit(filled(time_s, inertial, at_s))
    return compose(unit(filled(time_s, from_orbit, at_s)), orbit(at_s))


def _columns(wheels_nms: Floats, field_body_t: Floats) -> tuple[Floats, Floats]:
    """(rows, 3, 7) for k, k h₀ and the bias, each scaled to an rms of one; and the scales."""
    across = np.cross((field_body_t / np.sum(field_body_t**2, axis=1, keepdims=True))[:, None, :], np.eye(3))
    dumped = across @ (wheels_nms - wheels_nms.mean(axis=0))[:, :, None]
    columns = np.dstack([dumped, across, np.broadcast_to(np.eye(3), across.shape)])
    sizes = np.sqrt(np.mean(columns**2, axis=(0, 1))) + 1e-300
    return columns / sizes, sizes


def _fitted(columns: Floats, rods_am2: Floats) -> tuple[Floats, Floats]:
    found = np.asarray(np.linalg.lstsq(columns.reshape(-1, columns.shape[2]), rods_am2.ravel())[0], dtype=float)
    return found, rods_am2 - columns @ found

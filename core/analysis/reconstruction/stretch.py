"""Fits the motion through one unbroken stretch of a log, with the dipole's smoother."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ...progress import unwatched
from ..dipole.checks.screening import check_length, screen
from ..dipole.checks.verdict import RIVAL_COST, faults
from ..dipole.estimators.estimate import INERTIA_TOLERANCE, Unusable
from ..dipole.estimators.smoother import SmootherFit, retuned
from ..dipole.smoother_method import build_problem, search_fits
from ..logs.attitude_log import AttitudeLog

MOUNTING_RAD = np.radians(1.0) / 3**0.5  # About each axis, for 1° in all. No fit can see it.


class StretchFit(NamedTuple):
    """The best motion, the others that the stretch cannot rule out, and what was noticed of the log."""

    best: SmootherFit
    rivals: list[SmootherFit]
    notes: list[str]


def unbroken_stretches(log: AttitudeLog) -> list[Ints]:
    """The rows of each stretch with no long gap in the field, from its first field sample to its last."""
    return [np.arange(run[0], run[-1] + 1) for run in log.stretches() if len(run)]


def fit_stretch(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory) -> StretchFit:
    """Raises `Unusable`, with the cause, if no motion explains the stretch, and `InputError` for a missing constant."""
    check_length(log)
    screened = screen(log, elements, spacecraft.magnetometer.noise_nt)
    problem = build_problem(screened, spacecraft, elements, INERTIA_TOLERANCE)
    fits = search_fits(problem, unwatched)[2]
    if not fits or faults(best := retuned(fits[0])):
        raise Unusable(
            "No motion explains the readings. Check that the log holds every rod, wheel and thruster that acted; "
            "`flinders dipole` tries the constants and the axes."
        )
    return StretchFit(best, [fit for fit in fits[1:] if fit.cost < fits[0].cost + RIVAL_COST], screened.notes)

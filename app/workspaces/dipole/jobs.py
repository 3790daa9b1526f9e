"""The workbench's long computations, each as a function of one argument for a job's process to call."""

from collections.abc import Callable
from typing import NamedTuple

from ....core.analysis.calibration.fit import CalibrationFit, calibrate
from ....core.analysis.calibration.model import Calibration
from ....core.analysis.dipole.analysis import DipoleAnalysis, estimate_dipole
from ....core.analysis.dipole.correction.onboard import Onboard
from ....core.analysis.dipole.correction.rehearsal import Rehearsal, rehearse
from ....core.analysis.dipole.estimators.estimate import METHOD_TITLES, DipoleEstimate
from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory

Progress = Callable[[float, str], None]


class JobInputs(NamedTuple):
    log: AttitudeLog
    spacecraft: Spacecraft
    elements: ElementHistory
    calibration: Calibration | None


def estimate_job(given: JobInputs, progress: Progress) -> DipoleAnalysis:
    methods = list(METHOD_TITLES)
    return estimate_dipole(given.log, given.spacecraft, given.elements, methods, given.calibration, progress=progress)


def calibration_job(given: JobInputs, progress: Progress) -> CalibrationFit:
    return calibrate(given.log, given.elements, progress=progress)


def rehearsal_job(
    given: tuple[DipoleEstimate, Spacecraft, ElementHistory, Onboard | None], progress: Progress
) -> Rehearsal:
    return rehearse(*given, progress=progress)

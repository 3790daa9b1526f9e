"""The workbench's long computations, each as a function of one argument for a job's process to call."""

from dataclasses import replace
from typing import NamedTuple

from ....core.analysis.calibration.fit import CalibrationFit, calibrate
from ....core.analysis.calibration.model import Calibration
from ....core.analysis.dipole.analysis import DipoleAnalysis, estimate_dipole
from ....core.analysis.dipole.correction.onboard import Onboard
from ....core.analysis.dipole.correction.rehearsal import Rehearsal, rehearse
from ....core.analysis.dipole.estimators.estimate import DipoleEstimate
from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory
from ....core.progress import Progress


class JobInputs(NamedTuple):
    log: AttitudeLog
    spacecraft: Spacecraft
    elements: ElementHistory | None
    calibration: Calibration | None


def estimate_job(given: JobInputs, progress: Progress) -> DipoleAnalysis:
    """By the method that suits the log; and where that is the smoother, by the paper's two as well."""
    log, spacecraft, elements, calibration = given
    analysis = estimate_dipole(log, spacecraft, elements, ("auto", "ekf", "compass"), calibration, progress=progress)
    first = analysis.estimate
    return analysis if first.method == "smoother" else replace(analysis, estimates={first.method: first})


def calibration_job(given: JobInputs, progress: Progress) -> CalibrationFit:
    assert given.elements is not None
    return calibrate(given.log, given.elements, progress=progress)


def rehearsal_job(
    given: tuple[DipoleEstimate, Spacecraft, ElementHistory | None, Onboard | None], progress: Progress
) -> Rehearsal:
    return rehearse(*given, progress=progress)

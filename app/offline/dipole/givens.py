"""The hardware and the orbit with which the command line analyses a log, and which of them were only assumed."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path

from ....core.analysis.dipole.analysis import DipoleAnalysis
from ....core.analysis.dipole.checks.screening import OLDEST_ELEMENTS_S
from ....core.analysis.dipole.choice import choose_method, has_gyro
from ....core.analysis.dipole.estimators.estimate import DipoleEstimate, listed
from ....core.analysis.dipole.hardware import with_hardware, without_pulsed_rods
from ....core.analysis.logs.attitude_log import ever_nonzero
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory
from ....drivers.files.missions.loading import mission_elements
from ..defaults import TABLE_MISSION
from .source import LogSource


@dataclass(frozen=True)
class HardwareOptions:
    """As typed. What is empty was not given."""

    inertia: str = ""
    rod_am2: str = ""
    rod_cycle: str = ""
    wheels: tuple[str, ...] = ()
    elements: Path | None = None
    satellite: str | None = None


@dataclass(frozen=True)
class Givens:
    """The hardware and the orbit to analyse a log with, and the warnings for any that were lent."""

    spacecraft: Spacecraft
    """For the estimate. With no mission, a slow unbroken log must account for rods and wheels that may have run."""
    commanded: Spacecraft
    """For the cure: it has no rods that neither the log nor the operator spoke of."""
    elements: ElementHistory | None
    estimate_warning: str = ""
    cure_warning: str = ""
    """Each names what was lent for that step, if anything was."""
    lacks_inertia: bool = False
    """The inertia was lent, and nothing in the log is of the lender's kind."""

    def vetted(self, analysis: DipoleAnalysis) -> DipoleAnalysis:
        """The analysis, less any answer from passes that has nothing but a lent inertia to set its size."""
        if not self.lacks_inertia or analysis.estimate.method != "passes":
            return analysis
        estimates = copy(analysis.estimates)
        estimates["passes"] = DipoleEstimate.refused(
            "passes", "The inertia is not known, and the dipole scales with it. Give --inertia or --mission."
        )
        return replace(analysis, estimates=estimates)


def givens_for(source: LogSource, typed: HardwareOptions, method: str) -> Givens:
    """What was typed, over the mission's. Raises `InputError` for a value or a file that cannot be used.

    A plain table with no mission is lent the default mission's constants, where its columns suit them and they are
    needed. The warnings name each one.
    """
    log, stated = source.log, source.mission.spec.spacecraft
    lent = source.mission_is_lent
    hardware = without_pulsed_rods(stated, log) if lent else stated
    spacecraft = with_hardware(hardware, typed.inertia, typed.rod_am2, typed.rod_cycle, typed.wheels)
    elements = source.elements(typed.elements, typed.satellite)
    if not lent:
        return Givens(spacecraft, spacecraft, elements)

    lent_elements = None
    if elements is None and method != "compass" and (default := mission_elements(source.mission)):
        stale = default.age_s(float(log.time_s[-1])) > OLDEST_ELEMENTS_S
        elements = lent_elements = None if stale and has_gyro(log) else default
    has_rods = "rods" in source.quantities or bool(typed.rod_am2 or typed.rod_cycle)
    pulsed, wheel_ran = has_rods and hardware.rods == stated.rods, ever_nonzero(log.wheel_rpm)
    own = {
        "rods": spacecraft.rods if has_rods else None,
        "wheels": spacecraft.wheels if wheel_ran or typed.wheels else (),
        "controller": stated.controller if pulsed and wheel_ran and len(spacecraft.wheels) == 1 else None,
    }
    commanded = spacecraft.model_copy(update=own)
    if method == "passes" or (
        method in ("auto", "all") and choose_method(log.in_order(), commanded, bool(elements))[0] == "passes"
    ):
        spacecraft = commanded
    strength = {("--rod-am2", "rod strength"): pulsed and not typed.rod_am2}
    rods_ran = ever_nonzero(log.rod_drive)
    for_estimate = {
        ("--inertia", "inertia"): not typed.inertia,
        ("--elements", "elements"): lent_elements,
        **(strength if rods_ran else {}),
        ("--wheel", "wheel constant"): wheel_ran and not typed.wheels,
        ("--mission", "thrusters"): ever_nonzero(log.thruster_firing),
    }
    for_cure = {**({} if rods_ran else strength), ("--rod-cycle", "rod cycle"): pulsed and not typed.rod_cycle}
    title = source.mission.title
    warnings = _lent_text(for_estimate, title), _lent_text(for_cure, title)
    lacks_inertia = not typed.inertia and not ("rods" in source.quantities and pulsed)
    return Givens(spacecraft, commanded, elements, *warnings, lacks_inertia)


def _lent_text(options: Mapping[tuple[str, str], object], title: str) -> str:
    """Names each option, by its flag and its meaning, that is true."""
    if not (taken := [option for option, is_taken in options.items() if is_taken]):
        return ""
    flags, names = zip(*taken, strict=True)
    lender = f"the mission {TABLE_MISSION} ({title})"
    return f"With no {' or '.join(flags)}, the {listed(list(names))} of {lender} will be used."

"""The hardware and the orbit with which the command line analyses a log, and which of them were only assumed."""

from dataclasses import dataclass
from pathlib import Path

from ....core.analysis.dipole.checks.screening import OLDEST_ELEMENTS_S
from ....core.analysis.dipole.choice import has_gyro
from ....core.analysis.dipole.estimators.estimate import listed
from ....core.analysis.dipole.hardware import with_hardware, without_pulsed_rods
from ....core.analysis.logs.attitude_log import ever_nonzero
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory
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
    spacecraft: Spacecraft
    """For the estimate. Unless a mission says otherwise it may have rods and wheels, which the log must account for."""
    commanded: Spacecraft
    """For the cure: it has no rods that neither the log nor the operator spoke of."""
    elements: ElementHistory | None
    warnings: tuple[str, ...] = ()


def givens_for(source: LogSource, typed: HardwareOptions, has_mission: bool, needs_orbit: bool = True) -> Givens:
    """What was typed, over the mission's. Raises `InputError` for a value or a file that cannot be used.

    A plain table with no mission is lent the default mission's constants, where its columns suit them and they are
    needed. The warning names each one.
    """
    log, stated = source.log, source.mission.spec.spacecraft
    lent = source.telemetry is None and not has_mission
    hardware = without_pulsed_rods(stated, log) if lent else stated
    spacecraft = with_hardware(hardware, typed.inertia, typed.rod_am2, typed.rod_cycle, typed.wheels)
    elements = source.elements(typed.elements, typed.satellite)
    if not lent:
        return Givens(spacecraft, spacecraft, elements)

    if elements and not typed.elements:
        stale = elements.age_s(float(log.time_s[-1])) > OLDEST_ELEMENTS_S
        elements = None if not needs_orbit or (stale and has_gyro(log)) else elements
    has_rods = "rods" in source.quantities or bool(typed.rod_am2 or typed.rod_cycle)
    pulsed = has_rods and hardware.rods == stated.rods
    flies_alike = pulsed and ever_nonzero(log.wheel_rpm) and len(spacecraft.wheels) == len(stated.wheels)
    commanded = spacecraft.model_copy(
        update={"rods": spacecraft.rods if has_rods else None, "controller": stated.controller if flies_alike else None}
    )
    taken = {
        ("--inertia", "inertia"): not typed.inertia,
        ("--elements", "elements"): elements and not typed.elements,
        ("--rod-am2", "rod strength"): pulsed and not typed.rod_am2,
        ("--rod-cycle", "rod cycle"): pulsed and not typed.rod_cycle,
        ("--wheel", "wheel constant"): ever_nonzero(log.wheel_rpm) and not typed.wheels,
        ("--mission", "thrusters"): ever_nonzero(log.thruster_firing),
    }
    if not any(taken.values()):
        return Givens(spacecraft, commanded, elements)
    flags, names = zip(*(option for option, is_taken in taken.items() if is_taken), strict=True)
    warning = (
        f"With no {' or '.join(flags)}, the {listed(list(names))} of the mission {TABLE_MISSION} "
        f"({source.mission.title}) will be used."
    )
    return Givens(spacecraft, commanded, elements, (warning,))

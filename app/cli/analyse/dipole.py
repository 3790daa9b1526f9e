"""`flinders dipole`: the dipole workbench with no window."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ....drivers.files.writing import write_file
from ...offline.defaults import TABLE_MISSION
from .. import log_options as options
from ..output import JsonFlag, emit, guard_outputs, note, progress, warn
from ..recording_options import DayFirstOption

if TYPE_CHECKING:
    from ....core.analysis.dipole.estimators.estimate import Method
    from ....core.analysis.logs.attitude_log import AttitudeLog

cli = typer.Typer()

_LATEST_S = 6 * 3600.0


class MethodChoice(StrEnum):
    SMOOTHER = "smoother"
    EKF = "ekf"
    COMPASS = "compass"
    ALL = "all"


@cli.command()
def dipole(
    log: options.Log,
    mission: options.MissionName = None,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    inertia: Annotated[str, typer.Option(help="In kg m². Default: the mission's.", metavar="XX,YY,ZZ[,XY,XZ,YZ]")] = "",
    inertia_tolerance: Annotated[float, typer.Option(min=0.1, max=30, help="How rough it is: 1σ, in per cent.")] = 5.0,
    rod_am2: Annotated[
        str, typer.Option(help="A rod's dipole while on, or for one unit of drive.", metavar="AM2")
    ] = "",
    rod_cycle: Annotated[str, typer.Option(help="Pulsed rods' cycle and longest pulse.", metavar="S[,S]")] = "",
    wheel: Annotated[
        list[str] | None, typer.Option(help="A wheel's momentum in N m s per rpm; once for each.", metavar="X,Y,Z")
    ] = None,
    method: Annotated[MethodChoice, typer.Option(help="With all, the three side by side.")] = MethodChoice.SMOOTHER,
    calibration: Annotated[Path | None, typer.Option(help="A file from flinders calibrate --out.")] = None,
    start: options.Start = None,
    end: options.End = None,
    rehearse: Annotated[bool, typer.Option("--rehearse", help="Predict what the biases will do.")] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Compare before and after an archive's last biases.")
    ] = False,
    report: Annotated[Path | None, typer.Option(help="Write a one-page report.", metavar="HTML")] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Add it to the mission's kept estimates, and list them.")
    ] = False,
    time: options.Time = "",
    field: options.Field = "",
    field_unit: options.FieldUnit = "",
    rods: options.Rods = "",
    rod_unit: options.RodUnit = "",
    wheels: options.Wheels = "",
    wheel_unit: options.WheelUnit = "",
    gyro: options.Gyro = "",
    gyro_unit: options.GyroUnit = "",
    quaternion: options.Quaternion = "",
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate the stray magnetic dipole, and the rod biases that cancel it.

    From an archive or a recording, the last six hours are used unless --start is given.
    """
    from ....core.analysis.dipole.analysis import estimate_dipole
    from ....core.analysis.dipole.hardware import with_hardware
    from ....drivers.files.dipole_results import read_calibration
    from ...offline.dipole.summary import Summary

    guard_outputs([report], [log, mission, elements, calibration])
    source = options.open_source(
        log, mission, (start, end), time, day_first, _LATEST_S,
        field=(field, field_unit), rods=(rods, rod_unit), wheels=(wheels, wheel_unit), gyro=(gyro, gyro_unit),
        quaternion=(quaternion, ""),
    )  # fmt: skip
    if source.columns_text:
        note(source.columns_text)
    spacecraft = with_hardware(source.mission.spec.spacecraft, inertia, rod_am2, rod_cycle, wheel or ())
    guessed = source.telemetry is None and not mission
    orbit = (
        None if guessed and not elements and method is MethodChoice.COMPASS else source.elements(elements, satellite)
    )
    if guessed:
        _warn_of_defaults(source.log, bool(inertia), bool(elements) or not orbit, bool(rod_am2), bool(wheel))

    every: tuple[Method, ...] = ("smoother", "ekf", "compass")
    methods = [name for name in every if method in (name, MethodChoice.ALL)]
    if rehearse and "smoother" not in methods:
        raise InputError("a rehearsal starts from the smoother's estimate. Use --method smoother or all.", "--rehearse")
    with progress("Estimating") as advance:
        applied = read_calibration(calibration) if calibration else None
        analysis = estimate_dipole(source.log, spacecraft, orbit, methods, applied, inertia_tolerance / 100, advance)
        summary = Summary(source, spacecraft, orbit, analysis)
        if rehearse:
            summary.rehearse(advance)
    if verify:
        summary.verify()
    if keep:
        summary.keep(log.name)
    if report:
        write_file(report, summary.html(log.name))
    for warning in summary.warnings:
        warn(warning)
    if as_json:
        for reason in summary.estimate.reasons:
            warn(f"Not determined. {reason}")
        for remark in summary.estimate.notes:
            note(remark)
    emit(summary.json(), summary.text(), as_json)


def _warn_of_defaults(log: "AttitudeLog", inertia: bool, elements: bool, rod_am2: bool, wheel: bool) -> None:
    """A table names no spacecraft, so what it needs and was not given is the default mission's."""
    from ....core.analysis.dipole.estimators.estimate import listed
    from ....core.analysis.logs.attitude_log import ever_nonzero

    settled = {
        ("--inertia", "inertia"): inertia,
        ("--elements", "elements"): elements,
        ("--rod-am2", "rod strength"): rod_am2 or log.rod_unit == "A m²" or not ever_nonzero(log.rod_drive),
        ("--wheel", "wheel constant"): wheel or not ever_nonzero(log.wheel_rpm),
    }
    if taken := [option for option, given in settled.items() if not given]:
        flags, names = zip(*taken, strict=True)
        warn(f"With no {' or '.join(flags)}, the {listed(list(names))} of the mission {TABLE_MISSION} will be used.")

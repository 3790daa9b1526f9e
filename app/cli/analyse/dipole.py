"""`flinders dipole`: the dipole workbench with no window."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ....core.errors import InputError
from ....drivers.files.writing import write_file
from .. import log_options as options
from ..number_options import number_option
from ..output import JsonFlag, emit, guard_outputs, note, progress, warn
from ..source_options import DayFirstOption

if TYPE_CHECKING:
    from ....core.analysis.dipole.estimators.estimate import Method
    from ...offline.dipole.source import LogSource

cli = typer.Typer()


class MethodOption(StrEnum):
    """The choices of --method."""

    AUTO = "auto"
    SMOOTHER = "smoother"
    MOMENTUM = "momentum"
    PASSES = "passes"
    EKF = "ekf"
    COMPASS = "compass"
    ALL = "all"


@cli.command()
def dipole(
    log: options.Log,
    mission: options.MissionName = None,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    inertia: options.Inertia = "",
    inertia_tolerance: Annotated[
        float, number_option("--inertia-tolerance", "How rough it is: 1σ, in per cent.", (0.1, 30))
    ] = 5.0,
    rod_am2: Annotated[
        str, typer.Option(help="A rod's dipole while on, or for one unit of drive.", metavar="AM2")
    ] = "",
    rod_cycle: Annotated[str, typer.Option(help="Pulsed rods' cycle and longest pulse.", metavar="S[,S]")] = "",
    wheel: Annotated[
        list[str] | None, typer.Option(help="A wheel's momentum in N m s per rpm; once for each.", metavar="X,Y,Z")
    ] = None,
    method: Annotated[MethodOption, typer.Option(help="With all, the paper's two as well.")] = MethodOption.AUTO,
    calibration: Annotated[Path | None, typer.Option(help="A file from flinders calibrate --out.")] = None,
    start: options.Start = None,
    end: options.End = None,
    rehearse: Annotated[bool, typer.Option("--rehearse", help="Predict what the biases will do.")] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Compare before and after the log's last change of biases.")
    ] = False,
    after: Annotated[Path | None, typer.Option(help="Verify against this later log.", metavar="LOG")] = None,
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
    j2000: Annotated[bool, typer.Option("--j2000", help="The quaternion is from J2000, not TEME.")] = False,
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate the stray magnetic dipole, and the rod biases that cancel it.

    The method is chosen from what the log holds. Unless --start is given, a table is used whole, and of an archive
    the last six hours (a day with several wheels), or the last 30 days if it was heard in passes.
    """
    from ....core.analysis.dipole.analysis import estimate_dipole
    from ....drivers.files.dipole_results import read_calibration
    from ...offline.dipole.givens import HardwareOptions
    from ...offline.dipole.summary import Summary

    guard_outputs([report], [log, mission, elements, calibration, after])
    if rehearse and method in (MethodOption.EKF, MethodOption.COMPASS):
        raise InputError("the paper's methods give too little for a rehearsal. Leave --method out.", "--rehearse")
    columns = options.column_map(
        time, day_first, field=(field, field_unit), rods=(rods, rod_unit), wheels=(wheels, wheel_unit),
        gyro=(gyro, gyro_unit), quaternion=(quaternion, ""),
    )  # fmt: skip

    def opened(path: Path, start: str | None = None, end: str | None = None) -> "LogSource":
        source = options.open_source(path, mission, start, end, columns)
        from_j2000 = source.mission.quaternion_is_from_j2000
        still_from_j2000 = (j2000 or from_j2000) and not (from_j2000 and source.telemetry)
        return replace(source, log=source.log.with_quaternion_from_j2000()) if still_from_j2000 else source

    source = opened(log, start, end)
    typed = HardwareOptions(inertia, rod_am2, rod_cycle, tuple(wheel or ()), elements, satellite)
    givens = options.read_givens(source, typed, method.value)
    later = opened(after).log if after else None

    methods = cast("list[Method]", ["auto", "ekf", "compass"] if method is MethodOption.ALL else [method.value])
    with progress("Estimating") as advance:
        applied = read_calibration(calibration) if calibration else None
        analysis = estimate_dipole(
            source.log, givens.spacecraft, givens.elements, methods, applied, inertia_tolerance / 100, advance
        )
        summary = Summary(source, givens, givens.vetted(analysis))
        if rehearse:
            summary.rehearse(advance)
    role = source.mission.spec.roles.get("quaternion")
    if summary.estimate.budget and source.log.body_from_inertial is not None and not (j2000 or (role and role.frame)):
        summary.warnings.append(
            'The quaternion was taken to be from TEME. If it is from J2000, give --j2000, or frame = "j2000" in its '
            "role; the σ allows for the difference."
        )
    if verify or after:
        summary.verify(later)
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

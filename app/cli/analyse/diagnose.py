"""`flinders diagnose`: what went wrong with the attitude in a recording, and why."""

from typing import Annotated

import typer

from ....core.utc import format_utc
from .. import log_options as options
from ..number_options import read_span
from ..output import JsonFlag, emit, progress, say_assumed
from ..source_options import DayFirstOption

cli = typer.Typer()

_MOST_LIMITS_SHOWN = 20


@cli.command()
def diagnose(
    log: options.Log,
    mission: Annotated[str | None, typer.Option(help="A built-in name or a file. Default: the archive's own.")] = None,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    start: options.Start = None,
    end: options.End = None,
    time: options.Time = "",
    field: options.Field = "",
    field_unit: options.FieldUnit = "",
    rods: options.Rods = "",
    rod_unit: options.RodUnit = "",
    wheels: options.Wheels = "",
    wheel_unit: options.WheelUnit = "",
    gyro: options.Gyro = "",
    gyro_unit: options.GyroUnit = "",
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Look for a tumble, a failed wheel, rod, magnetometer or thruster, a changed dipole, and violated limits.

    Each finding has the time at which it could first have been told, had the data come live.
    """
    from ....drivers.files.missions.loading import load_mission
    from ....drivers.files.orbits.elements import read_elements
    from ...offline import diagnosis

    columns = options.column_map(
        time,
        day_first,
        field=(field, field_unit),
        rods=(rods, rod_unit),
        wheels=(wheels, wheel_unit),
        gyro=(gyro, gyro_unit),
    )
    start_s, end_s = read_span(start, end)
    with progress("Diagnosing") as report:
        found = diagnosis.diagnose(
            log,
            load_mission(mission) if mission else None,
            read_elements(elements, satellite) if elements else None,
            start_s=start_s,
            end_s=end_s,
            columns=columns,
            progress=report,
        )
    say_assumed(found.warnings)
    result = {
        "findings": [
            {
                "utc": format_utc(each.time_s),
                "kind": each.kind,
                "message": each.message,
                "since_utc": format_utc(each.since_s),
                "ended_utc": None if each.ended_s is None else format_utc(each.ended_s),
                "critical": each.critical,
            }
            for each in found.findings
        ],
        "watches": [watch._asdict() for watch in found.watches],
    }
    lines, limits = [], 0
    for each in found.findings:
        limits += each.kind == "limit"
        if each.kind != "limit" or limits <= _MOST_LIMITS_SHOWN:
            lines.append(f"{format_utc(each.time_s)}  {each.kind}: {each.seen}")
            lines += [f"    Likely cause: {each.cause}", f"    Next: {each.next_step}"] if each.cause else []
    if limits > _MOST_LIMITS_SHOWN:
        lines.append(f"Limits were violated {limits - _MOST_LIMITS_SHOWN:,} more times: --json lists them all.")
    hindered = ", ".join(watch.kind for watch in found.watches if watch.state in ("waiting", "partly"))
    nothing = "Nothing was found." + f" But these watches were not fully at work: {hindered}." * bool(hindered)
    lines += [*([] if lines else [nothing]), "", "The watches, at the end of the data:"]
    lines += [f"  {watch.kind:<14}{watch.state:<10}{watch.reason}".rstrip() for watch in found.watches]
    emit(result, "\n".join(lines), as_json)

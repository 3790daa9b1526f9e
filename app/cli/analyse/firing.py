"""`flinders firing`: a thruster's torque and offset, from the motion around its firings."""

from typing import Annotated

import typer

from ....core.utc import format_utc
from .. import log_options as options
from ..output import JsonFlag, emit, progress
from ..source_options import DayFirstOption

cli = typer.Typer()

_LATEST_S = 7 * 86_400.0


@cli.command()
def firing(
    log: options.Log,
    mission: options.MissionName = None,
    elements: options.Elements = None,
    satellite: options.Satellite = None,
    inertia: options.Inertia = "",
    thruster: Annotated[int, typer.Option(min=1, help="Which thruster, counting from 1.")] = 1,
    start: options.Start = None,
    end: options.End = None,
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate a thruster's torque and its offset from the centre of mass.

    The mission file's offset is not used. Of an archive, the last week is used unless --start is given.
    """
    from ....core.analysis.reconstruction.feed_forward import feed_forward_command, firing_table, firing_text
    from ....core.analysis.reconstruction.firing import estimate_firing
    from ...offline.dipole.givens import HardwareOptions
    from ...offline.dipole.summary import as_text

    source = options.open_source(log, mission, start, end, options.column_map("", day_first), _LATEST_S)
    givens = options.read_givens(source, HardwareOptions(inertia, elements=elements, satellite=satellite))
    with progress("Fitting") as advance:
        found = estimate_firing(source.log, givens.spacecraft, givens.elements, thruster, advance)
    lines = [firing_text(found), *found.notes]
    command = feed_forward_command(source.mission, found) if mission or source.telemetry else None
    if command:
        lines.append(
            f"To feed it forward, send: {' '.join([command[0], *(f'{k}={v}' for k, v in command[1].items())])}"
        )
    result = {
        "torque_mnm": found.torque_mnm,
        "sigma_mnm": found.sigma_mnm,
        "offset_mm": found.offset_mm,
        "offset_sigma_mm": found.offset_sigma_mm,
        "offset_vector_mm": found.offset_vector_mm,
        "firings": found.firings,
        "each_firing": [
            {"utc": format_utc(time_s), "duration_s": duration_s, "torque_mnm": torque_mnm, "sigma_mnm": sigma_mnm}
            for time_s, duration_s, torque_mnm, sigma_mnm, _ in found.each_firing
        ],
        "command": command and {"name": command[0], "arguments": command[1]},
        "notes": found.notes,
    }
    emit(result, as_text([firing_table(found), "\n".join(lines)]), as_json)

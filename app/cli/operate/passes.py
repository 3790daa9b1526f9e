"""`flinders passes`: when a satellite is in view."""

import time
from pathlib import Path
from typing import Annotated

import typer

from ....core.errors import InputError
from ....core.typed import read_time
from ....core.utc import format_utc
from ....drivers.files.writing import write_file
from ..number_options import number_option
from ..output import JsonFlag, emit, guard_outputs, say_assumed, warn

cli = typer.Typer()

_HEADING = "Rise (UTC)           Azimuth  Highest   Elevation  Set       Azimuth  Length"


@cli.command()
def passes(
    elements: Annotated[str, typer.Option(metavar="FILE|URL", help="TLE, 3LE, Alpha-5 or OMM.")],
    station: Annotated[
        str | None, typer.Option(metavar="LAT,LON,HEIGHT_M", help="By default, the one saved in the window.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="ISO 8601 UTC. By default, now.")] = None,
    hours: Annotated[float, number_option("--hours", "How far ahead to look.")] = 24.0,
    mask: Annotated[float | None, number_option("--mask", "The lowest elevation that counts.", metavar="DEG")] = None,
    horizon: Annotated[str | None, typer.Option(metavar="AZ:EL,...", help="A mask that varies with azimuth.")] = None,
    satellite: Annotated[str | None, typer.Option(help="A name or catalogue number, if there are several.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Also write the passes as CSV.")] = None,
    ics: Annotated[Path | None, typer.Option(help="Also write the passes as an iCalendar file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict a satellite's passes over a station."""
    from ....core.analysis.passes.export import pass_record, passes_csv, passes_icalendar
    from ....core.analysis.passes.search import MAX_WINDOW_S, find_passes
    from ....drivers.files.orbits.elements import read_elements
    from ...station.tracking.site import chosen_site

    guard_outputs([csv, ics], [elements])
    if not 0 < hours <= MAX_WINDOW_S / 3600:
        raise InputError(f"give more than 0 and at most {MAX_WINDOW_S / 3600:.0f}.", "--hours")
    site = chosen_site(station, mask, horizon)
    start_s = time.time() if start is None else read_time(start, "--start")
    history = read_elements(elements, satellite)
    say_assumed(history.assumptions)
    found = find_passes(history, site, start_s, start_s + hours * 3600)
    if warning := history.age_warning(max(start_s, start_s + hours * 3600, key=history.age_s)):
        warn(warning)
    if csv:
        write_file(csv, passes_csv(found, history))
    if ics:
        write_file(ics, passes_icalendar(found, history, site, time.time()))
    lines = [
        f"{format_utc(each.start_s)[:19].replace('T', ' ')}{' ' if each.rises else '*'}{each.start_azimuth_deg:7.0f}°  "
        f"{format_utc(each.culmination_s)[11:19]}  {each.max_elevation_deg:8.1f}°  "
        f"{format_utc(each.end_s)[11:19]}{' ' if each.sets else '*'}{each.end_azimuth_deg:7.0f}°  "
        f"{each.duration_s / 60:4.1f} min"
        for each in found
    ]
    if not all(each.rises and each.sets for each in found):
        lines.append("* Already or still in view at the edge of the time searched.")
    title = f"{history.name}: {len(found)} {'pass' if len(found) == 1 else 'passes'} in {hours:g} h"
    result = {
        "satellite": history.name,
        "catalog_number": history.catalog_number,
        "elements_age_days": history.age_s(start_s) / 86400,
        "passes": [pass_record(each) for each in found],
        "warnings": [warning] if warning else [],
    }
    emit(result, "\n".join([title, _HEADING, *lines] if found else [title]), as_json)

"""`flinders reproduce`"""

from enum import StrEnum
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from ..output import JsonFlag, emit, progress

cli = typer.Typer()


class Part(StrEnum):
    """Each is a module of `app/offline/reproduce` with `sections(seeds, progress)`."""

    SNAP1 = "snap1"
    RENDEZVOUS = "rendezvous"
    PPT3U = "ppt3u"


@cli.command()
def reproduce(
    out: Annotated[Path, typer.Option(help="The HTML report.")] = Path("reproduce.html"),
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each scenario.")] = 10,
    only: Annotated[list[Part] | None, typer.Option(help="One part of the report; may be repeated.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run every scenario, and write a report with both papers' figures beside ours."""
    from ....core.report.html import ReportSection, ReportTable, render_html
    from ....drivers.files.writing import write_file
    from ....drivers.recordings.outputs import check_output

    check_output(out)
    sections: list[ReportSection] = []
    for part in (part for part in Part if not only or part in only):
        with progress(f"Reproducing {part}") as report:
            sections += import_module(f"...offline.reproduce.{part}", __package__).sections(seeds, report)
    subtitle = f"Flinders {version('flinders')}, flinders reproduce --seeds {seeds}"
    write_file(out, render_html("The published results, and ours", sections, subtitle))
    tables = [
        {"section": section.title, "header": block.header, "rows": block.rows}
        for section in sections
        for block in section.blocks
        if isinstance(block, ReportTable)
    ]
    emit({"report": out, "seeds": seeds, "tables": tables}, f"Wrote {out}.", as_json)

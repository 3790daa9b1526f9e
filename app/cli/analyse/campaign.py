"""`flinders campaign`"""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ....core.progress import Progress
from ....core.report.text import aligned
from ..number_options import number_option
from ..output import JsonFlag, emit, note, progress, say_assumed_of

if TYPE_CHECKING:
    from ....core.sim.campaign.summary import Campaign

cli = typer.Typer()

_SPREAD = "Dispersion"


@cli.command()
def campaign(
    scenario: Annotated[str, typer.Argument(help="A built-in scenario or a scenario file.")],
    runs: Annotated[int, typer.Option(help="How many seeds to fly.")] = 100,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 200_000, help="The first seed.")] = 0,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Changes a setting; may be repeated.")
    ] = None,
    dipole: Annotated[
        float, number_option("--dipole", "σ of the dipole on each axis, A m².", (0, 0.5), rich_help_panel=_SPREAD)
    ] = 0.005,
    inertia: Annotated[
        float, number_option("--inertia", "σ of the inertia, as a fraction.", (0, 0.2), rich_help_panel=_SPREAD)
    ] = 0.05,
    sensors: Annotated[
        float,
        number_option("--sensors", "σ of the size of sensor errors, as a fraction.", (0, 1), rich_help_panel=_SPREAD),
    ] = 0.3,
    failures: Annotated[
        float, number_option("--failures", "Chance that an actuator fails in a run.", (0, 1), rich_help_panel=_SPREAD)
    ] = 0.1,
    out: Annotated[
        Path | None, typer.Option(help="The results file. Runs that it already holds are not flown again.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also writes an HTML report with the distributions.")] = None,
    rank: Annotated[
        str | None, typer.Option(metavar="METRIC", help="The metric whose greatest values are the worst.")
    ] = None,
    worst: Annotated[int, typer.Option(min=0, help="How many of the worst runs to list.")] = 5,
    processes: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Local processes. Default: one a processor.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Uses this Dask cluster: tcp://host:8786.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a scenario many times over dispersed errors and failures. The same command resumes after an interruption."""
    from ....core.report.html import render_html
    from ....core.sim.campaign.dispersion import Dispersion
    from ....core.sim.campaign.summary import report_sections
    from ....core.sim.scenario import parse_assignments
    from ....drivers.files.missions.scenarios import load_scenario
    from ....drivers.files.writing import write_file
    from ....drivers.recordings.outputs import check_output
    from ...offline.campaign import run_campaign

    say_assumed_of(load_scenario(scenario, parse_assignments(settings or ())).settings.given_elements())
    if report:
        check_output(report, [Path(scenario), out])
    dispersion = Dispersion(dipole_am2=dipole, inertia=inertia, sensors=sensors, failures=failures)
    try:
        with progress("Flying the first run, which may have to compile") as bar:
            flown, path = run_campaign(
                scenario,
                runs,
                first_seed=seed,
                settings={
                    key.strip(): value.strip() for key, _, value in (one.partition("=") for one in settings or ())
                },
                dispersion=dispersion,
                out=out,
                processes=processes,
                scheduler=scheduler,
                progress=bar if sys.stderr.isatty() else _progress_lines(),
            )
    except KeyboardInterrupt:
        note("Interrupted. The runs that ended are kept: give the same command to resume.")
        raise typer.Exit(130) from None
    try:
        metric = flown.ranking_metric(rank)
    except InputError as error:
        raise InputError(f"{error.cause} To rank them without flying again, add --out {path}", error.place) from None
    if report:
        title = f"{runs} runs of {Path(flown.plan.scenario).name}"
        write_file(report, render_html(title, report_sections(flown, metric, worst), f"Flinders {flown.plan.version}"))
    _show(flown, path, metric, worst, as_json)


def _progress_lines() -> Progress:
    """For a log: a line at each tenth, and whenever the campaign starts or stops waiting."""
    last: tuple[int, bool] | None = None

    def report(fraction: float, message: str) -> None:
        nonlocal last
        stage = (int(fraction * 10), message.startswith("Waiting"))
        if stage != last:
            last = stage
            note(message)

    return report


def _show(flown: "Campaign", path: Path, metric: str, count: int, as_json: bool) -> None:
    from ....core.sim.campaign.summary import distribution_table, shown

    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    table, worst = distribution_table(flown), flown.worst(metric, count)
    commands = [join(["flinders", "demo", *flown.arguments_of(run)]) for run, _ in worst]
    failed = sum(bool(run.error) for run in flown.runs)
    lines = [f"{len(flown.runs)} runs of {flown.plan.scenario}" + (f"; {failed} could not be flown" if failed else "")]
    lines += ["", aligned(table.header, table.rows)]
    lines += ["", f"Worst by {metric}, each with the command that opens it in the window:"] if worst else []
    for (run, value), command in zip(worst, commands, strict=True):
        lines += [f"  seed {run.seed}: {run.error or shown(value)}", f"    {command}"]
    result = {
        "scenario": flown.plan.scenario,
        "runs": len(flown.runs),
        "failed": failed,
        "file": path,
        "distributions": {name: spread._asdict() for name, spread in flown.distributions().items()},
        "ranked_by": metric,
        "worst": [
            {"seed": run.seed, "value": value, "settings": flown.settings_of(run), "command": command}
            for (run, value), command in zip(worst, commands, strict=True)
        ],
        "results": [run.model_dump() for run in flown.runs],
    }
    emit(result, "\n".join([*lines, "", f"Every run is in {path}"]), as_json)

"""`flinders simulate`"""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ..number_options import number_option
from ..output import JsonFlag, emit, note, progress, say_assumed_of

if TYPE_CHECKING:
    from ....core.sim.run import RunResult
    from ....core.sim.scenario import Scenario

cli = typer.Typer()


@cli.command()
def simulate(
    scenario: Annotated[
        str | None, typer.Argument(help="A built-in scenario or a scenario file. With none, lists those built in.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Fixes every random draw.")] = 0,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Changes a setting; may be repeated.")
    ] = None,
    archive: Annotated[Path | None, typer.Option(help="Keeps what a station would have heard.")] = None,
    serve: Annotated[
        str | None, typer.Option(metavar="URL", help="Acts as a radio on tcp://host:port, udp://host:port or pty.")
    ] = None,
    speed: Annotated[
        float | None, number_option("--speed", "With --serve, the multiple of real time. Default: 1.")
    ] = None,
    show_settings: Annotated[bool, typer.Option(help="Prints every setting, and does not run.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fly a simulated spacecraft, and print how it did."""
    import tomli_w

    from ....core.sim.scenario import checked_speed, parse_assignments
    from ....drivers.files.missions.scenarios import load_scenario, scenario_names

    if scenario is None:
        titles = {name: load_scenario(name).title for name in scenario_names()}
        emit({"scenarios": titles}, "\n".join(f"{name:<20} {title}" for name, title in titles.items()), as_json)
        return
    if speed is not None and serve is None:
        raise InputError("it is for --serve. Any other run goes as fast as it can.", "--speed")
    loaded = load_scenario(scenario, parse_assignments(settings or ()))
    if show_settings:
        table = {"settings": loaded.settings.model_dump(mode="json", exclude_none=True)}
        emit(table, tomli_w.dumps({"format": 1, "model": loaded.model.name, **table}).rstrip(), as_json)
        return
    say_assumed_of(loaded.settings.given_elements())
    if serve is None:
        result = _fly(loaded, seed, archive)
    else:
        result = _serve(loaded, seed, archive, serve, checked_speed(1.0 if speed is None else speed))
    lines = [f"{loaded.title}, seed {seed}", *(f"  {key:<22}{_shown(value)}" for key, value in result.metrics.items())]
    emit({"scenario": loaded.name, "seed": seed, "metrics": result.metrics}, "\n".join(lines), as_json)


def _fly(scenario: "Scenario", seed: int, archive: Path | None) -> "RunResult":
    from ....core.sim.run import run_scenario

    with progress(f"Flying {scenario.name}") as report:
        if archive is None:
            return run_scenario(scenario, seed, report)
        from ...offline.simulation import Simulation

        return Simulation(scenario, seed, archive).fly(report)


def _serve(scenario: "Scenario", seed: int, archive: Path | None, url: str, speed: float) -> "RunResult":
    from ....drivers.links.opening import serve_link
    from ...offline.simulation import Simulation

    with closing(serve_link(url)) as link:
        message = f"Serving on {link.name} at {speed:g}× real time, as mission {scenario.model.name}. Ctrl+C stops it."
        return Simulation(scenario, seed, archive).serve(link, speed, lambda: note(message))


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "none" if value is None else str(value)

"""`flinders demo`: the window, on the simulator."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.utc import format_utc
from ...window.launch import run_window
from ..output import say_assumed_of
from ..window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, window_options

if TYPE_CHECKING:
    from ...window.sources import OpenedSource

cli = typer.Typer()


@cli.command()
def demo(
    scenario: Annotated[str, typer.Argument(help="A built-in scenario, or a scenario file.")] = "snap1-demo",
    seed: Annotated[int, typer.Option(help="Fixes the run.")] = 0,
    changes: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting.")] = None,
    archive: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the run in this new archive.")] = None,
    elements: Elements = None,
    workspace: WorkspaceOption = "monitor",
    theme: ThemeOption = None,
    size: Size = None,
    screenshot: Screenshot = None,
) -> None:
    """Open the window on a simulated spacecraft."""
    options = window_options(screenshot, size, theme, workspace)
    run_window(lambda: _start(scenario, seed, changes or [], archive, elements), options)


def _start(scenario: str, seed: int, changes: list[str], archive: Path | None, elements: Path | None) -> "OpenedSource":
    from ....core.sim.scenario import parse_assignments
    from ....drivers.files.missions.scenarios import load_scenario
    from ...window.sources import open_simulation

    settings = parse_assignments(changes)
    if elements:
        from ....core.physics.elements import tle_text
        from ....drivers.files.orbits.elements import read_elements

        history = read_elements(elements)
        say_assumed_of(history)
        newest = history.sets[-1]
        settings = {"elements": tle_text(newest), "start": format_utc(newest.epoch_s)} | settings
    chosen = load_scenario(scenario, settings)
    say_assumed_of(chosen.settings.given_elements())
    return open_simulation(chosen, seed, archive)

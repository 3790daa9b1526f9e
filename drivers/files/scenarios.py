"""Scenario files: those built in, by name, and a user's own, by path."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.sim.scenario import Scenario, parse_scenario
from ...resources import FOLDER
from .text import read_text

DEMO = "snap1-demo"

_BUILT_IN = FOLDER / "scenarios"


def scenario_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_scenario(name_or_path: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """`settings` replaces some of the file's own, as `--set` does."""
    built_in = str(name_or_path) in scenario_names()
    path = _BUILT_IN / f"{name_or_path}.toml" if built_in else Path(name_or_path)
    if not path.is_file():
        raise InputError(
            f"there is no such scenario or file. The built-in scenarios are {', '.join(scenario_names())}.",
            str(name_or_path),
        )
    scenario = parse_scenario(read_text(path), path.stem, path.name)
    return scenario.with_settings(settings) if settings else scenario

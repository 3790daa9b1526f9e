"""Scenario files: those built in, by name, and a user's own, by path."""

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from ....core.errors import InputError
from ....core.mission.mission import Mission
from ....core.physics.elements import tle_text
from ....core.sim.models.table import MODELS
from ....core.sim.scenario import Scenario, parse_scenario
from ....resources import DEMO, FOLDER, SCENARIOS, scenario_names
from ..text import read_text
from .loading import mission_from_text

__all__ = ["DEMO", "load_scenario", "scenario_mission", "scenario_names"]

_LARGEST_BYTES = 1_000_000


def load_scenario(name_or_path: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """`settings` replaces some of the file's own, as `--set` does."""
    built_in = str(name_or_path) in scenario_names()
    path = SCENARIOS / f"{name_or_path}.toml" if built_in else Path(name_or_path)
    if not path.is_file():
        raise InputError(
            f"there is no such scenario or file. The built-in scenarios are {', '.join(scenario_names())}.",
            str(name_or_path),
        )
    scenario = parse_scenario(
        read_text(path, _LARGEST_BYTES), path.stem, path.name, lambda name: _mission_tables(name)["spacecraft"], MODELS
    )
    scenario = scenario if built_in else replace(scenario, source=str(path.absolute()))
    return scenario.with_settings(settings) if settings else scenario


def scenario_mission(scenario: Scenario) -> Mission:
    """The model's mission with the scenario's orbit and hardware, so that an archive of the run describes itself."""
    name, settings = scenario.model.name, scenario.settings
    tables = _mission_tables(name)
    tables["orbit"] = {"elements": tle_text(settings.element_set())}
    tables["spacecraft"] |= settings.hardware()
    return mission_from_text(tomli_w.dumps(tables), FOLDER, name)


def _mission_tables(name: str) -> dict[str, Any]:
    return deepcopy(_parsed_mission(name))


@cache
def _parsed_mission(name: str) -> dict[str, Any]:
    return tomllib.loads(read_text(FOLDER / "missions" / f"{name}.toml"))

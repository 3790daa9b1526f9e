"""What a campaign is, and one run of it."""

import hashlib
import json
import math

from pydantic import BaseModel, ConfigDict

from ...errors import FlindersError
from ..run import run_scenario
from ..scenario import Scenario, parse_assignments
from .dispersion import Dispersion, dispersed_settings

Metric = bool | int | float | list[int] | list[float | None] | None


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class CampaignPlan(_Stored):
    """What a campaign flies.

    `scenario` is a built-in name or a path, and `settings` are as for `--set`.

    `fingerprint` covers all that decides a run but its seed: results with different ones must not be mixed.
    """

    scenario: str
    settings: dict[str, str]
    dispersion: Dispersion
    version: str
    fingerprint: str


class Run(_Stored):
    """One seed's result.

    `settings` are the dispersed ones. A run that could not be flown has an `error` and no metrics.
    """

    seed: int
    settings: dict[str, str]
    metrics: dict[str, Metric]
    error: str = ""


def make_plan(scenario: Scenario, settings: dict[str, str], dispersion: Dispersion, version: str) -> CampaignPlan:
    """A campaign's plan, with its fingerprint. `scenario` has been loaded with `settings`."""
    deciding = [scenario.model.name, scenario.settings.model_dump(mode="json"), dispersion.model_dump(), version]
    fingerprint = hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]
    return CampaignPlan(
        scenario=scenario.source, settings=settings, dispersion=dispersion, version=version, fingerprint=fingerprint
    )


def fly_run(scenario: Scenario, dispersion: Dispersion, seed: int) -> Run:
    """Flies one seed with its dispersed settings. A run that cannot be flown is returned with its error."""
    settings = dispersed_settings(scenario, dispersion, seed)
    try:
        flown = scenario.with_settings(parse_assignments(assignments(settings)), "dispersed settings")
        metrics = run_scenario(flown, seed).metrics
    except FlindersError as error:
        return Run(seed=seed, settings=settings, metrics={}, error=str(error))
    return Run.model_validate(
        {"seed": seed, "settings": settings, "metrics": {key: _finite(value) for key, value in metrics.items()}}
    )


def assignments(settings: dict[str, str]) -> list[str]:
    """The settings as `key=value`, ready for `--set`."""
    return [f"{key}={value}" for key, value in settings.items()]


def _finite(value: object) -> object:
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""The distributions of a campaign's metrics, and its worst runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...report.html import Chart, Line, ReportSection, ReportTable
from .runs import CampaignPlan, Run, assignments

# The first of these that a campaign has is the one by which its runs are ranked.
_RANKED = ("detumble_time_s", "peak_pitch_deg", "pointing_error_deg", "spin_time_s", "firings")


class Distribution(NamedTuple):
    """One metric over all runs.

    `missing` counts the runs that never reached the figure. A yes counts as 1 and a no as 0.
    """

    runs: int
    missing: int
    mean: float
    least: float
    p5: float
    median: float
    p95: float
    greatest: float


@dataclass(frozen=True)
class Campaign:
    """A plan and its finished runs.

    `runs` are in order of seed. A metric of several numbers is split: `true_sigma_deg.1` is the first.
    """

    plan: CampaignPlan
    runs: Sequence[Run]

    def values(self) -> dict[str, dict[int, float]]:
        """By metric and seed. NaN was never reached."""
        table: dict[str, dict[int, float]] = {}
        for run in self.runs:
            for name, metric in run.metrics.items():
                parts = (
                    {f"{name}.{n}": part for n, part in enumerate(metric, 1)}
                    if isinstance(metric, list)
                    else {name: metric}
                )
                for key, value in parts.items():
                    table.setdefault(key, {})[run.seed] = math.nan if value is None else float(value)
        return table

    def distributions(self) -> dict[str, Distribution]:
        return {name: _distribution(list(by_seed.values())) for name, by_seed in self.values().items()}

    def ranking_metric(self, wanted: str | None = None) -> str:
        names = list(self.values())
        if wanted and wanted not in names:
            raise InputError(
                f"there is no metric {wanted!r}. This campaign has {', '.join(names) or 'none'}.", "--rank"
            )
        return wanted or next((name for name in (*_RANKED, *names) if name in names), "")

    def worst(self, metric: str, count: int) -> list[tuple[Run, float]]:
        """Runs that failed or never reached the figure, and then those with the greatest values."""
        values = self.values().get(metric, {})
        ranked = [(run, values.get(run.seed, math.nan)) for run in self.runs if run.error or run.seed in values]
        return sorted(ranked, key=lambda pair: -math.inf if math.isnan(pair[1]) else -pair[1])[:count]

    def settings_of(self, run: Run) -> dict[str, str]:
        """All that must be set on the scenario to fly that run again."""
        kept = {key: value for key, value in self.plan.settings.items() if key not in run.settings}
        return kept | run.settings

    def arguments_of(self, run: Run) -> list[str]:
        """What `flinders demo` and `flinders simulate` take to fly that run again."""
        sets = [word for assignment in assignments(self.settings_of(run)) for word in ("--set", assignment)]
        return [self.plan.scenario, "--seed", str(run.seed), *sets]


def _distribution(values: list[float]) -> Distribution:
    reached = np.array([value for value in values if not math.isnan(value)] or [math.nan])
    missing = sum(map(math.isnan, values))
    return Distribution(
        len(values), missing, float(reached.mean()), *np.percentile(reached, [0, 5, 50, 95, 100]).tolist()
    )


def shown(value: float) -> str:
    """A metric as text, to three figures. NaN is "never"."""
    return "never" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def distribution_table(campaign: Campaign) -> ReportTable:
    """A row for each metric, with its mean, extremes and percentiles."""
    rows = [
        [name, *map(shown, spread[2:]), str(spread.missing or "")] for name, spread in campaign.distributions().items()
    ]
    return ReportTable(["Metric", "Mean", "Least", "5 %", "Median", "95 %", "Greatest", "Never"], rows)


def report_sections(campaign: Campaign, metric: str, worst: int) -> list[ReportSection]:
    """The campaign's report: each metric's distribution, and the `worst` runs by `metric`."""
    charts = []
    for name, by_seed in campaign.values().items():
        values = np.sort(list(by_seed.values()))
        if len(set(values[np.isfinite(values)])) > 1:
            share = 100 * np.arange(1, len(values) + 1) / len(values)
            charts.append(Chart(name, name, "% of runs at or below", [Line("", values, share)]))
    rows = [
        [run.seed, run.error or shown(value), " ".join(assignments(run.settings))]
        for run, value in campaign.worst(metric, worst)
    ]
    return [
        ReportSection("Worst runs", [ReportTable(["Seed", metric, "Dispersed settings"], rows)]),
        ReportSection("Distributions", [distribution_table(campaign), *charts]),
    ]

"""Runs a Monte Carlo campaign from its plan to its results file."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from ...core.errors import InputError
from ...core.progress import Progress, unwatched
from ...core.sim.campaign.dispersion import Dispersion
from ...core.sim.campaign.runs import assignments, make_plan
from ...core.sim.campaign.summary import Campaign
from ...core.sim.scenario import parse_assignments
from ...drivers.campaign.pools import cluster_pool, fly_runs, local_pool
from ...drivers.campaign.results import append_run, campaigns_folder, resume
from ...drivers.files.missions.scenarios import load_scenario

MOST_RUNS = 100_000


def run_campaign(
    scenario: str | Path,
    runs: int,
    *,
    first_seed: int = 0,
    settings: Mapping[str, str] | None = None,
    dispersion: Dispersion | None = None,
    out: Path | None = None,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> tuple[Campaign, Path]:
    """Returns the results, and the file that holds them. Runs that `out` already holds are not flown again.

    With no `out`, the results go to the user's data folder, and only a campaign that was interrupted is resumed.
    """
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"a campaign has from 1 to {MOST_RUNS:,} runs.", "--runs")
    if scheduler and processes:
        raise InputError("it is for local runs. A cluster has its own workers.", "--processes")
    changes = dict(settings or {})
    loaded = load_scenario(scenario, parse_assignments(assignments(changes)))
    plan = make_plan(loaded, changes, dispersion or Dispersion(), version("flinders"))
    final = out or campaigns_folder() / f"{loaded.name}-{plan.fingerprint}-{first_seed}+{runs}.jsonl"
    working = out or final.with_suffix(".unfinished.jsonl")
    seeds = range(first_seed, first_seed + runs)
    ended = {run.seed: run for run in resume(working, plan) if run.seed in seeds}
    report = progress or unwatched
    if len(ended) < runs:
        report(len(ended) / runs, f"Resuming after {len(ended)} of {runs} runs" if ended else f"Starting {runs} runs")
        with cluster_pool(scheduler) if scheduler else local_pool(processes) as pool:
            for batch in fly_runs(pool, plan, loaded, [seed for seed in seeds if seed not in ended]):
                for run in batch:
                    append_run(working, run)
                    ended[run.seed] = run
                idle = not batch and pool.slots() == 0
                report(len(ended) / runs, "Waiting for a worker" if idle else f"{len(ended)} of {runs} runs")
    working.replace(final)
    return Campaign(plan, [ended[seed] for seed in seeds]), final

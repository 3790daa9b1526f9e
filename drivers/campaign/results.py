"""A campaign's results file, in JSON Lines: the plan, and then a line for each run as it ends."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...core.errors import InputError, check_version
from ...core.sim.campaign.runs import CampaignPlan, Run
from ...core.sim.campaign.summary import Campaign
from ..files.home import data_folder
from ..files.text import read_text
from ..files.writing import write_file

FORMAT = 1
_KIND = "flinders-campaign"


def campaigns_folder() -> Path:
    """Where results go by default. It is made if it is absent."""
    folder = data_folder() / "campaigns"
    folder.mkdir(exist_ok=True)
    return folder


def read_campaign(path: Path) -> Campaign:
    """A last line that an interruption cut short is left out."""
    texts = read_text(path).split("\n")
    lines = [(number, line) for number, line in enumerate(texts, 1) if line.strip()]
    head = _json(lines[0][1]) if lines else None
    if not isinstance(head, dict) or head.get("kind") != _KIND or not isinstance(head.get("format"), int):
        raise InputError("this is not a campaign's results file.", str(path))
    check_version(head["format"], FORMAT, str(path))
    runs: dict[int, Run] = {}
    number = lines[0][0]
    try:
        plan = CampaignPlan.model_validate(head)
        for number, line in lines[1:]:
            if (entry := _json(line)) is not None or number < len(texts):
                run = Run.model_validate(entry)
                runs[run.seed] = run
    except ValidationError:
        advice = " Delete it, and its run will be flown again." * (number != lines[0][0])
        raise InputError(f"this line is damaged.{advice}", f"{path}, line {number}") from None
    return Campaign(plan, [runs[seed] for seed in sorted(runs)])


def resume(path: Path, plan: CampaignPlan) -> list[Run]:
    """The runs that the file already holds. It is left ready for `append_run`."""
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise InputError("give the name of a file in a folder that exists.", str(path))
    runs: list[Run] = []
    if path.exists() and path.stat().st_size:
        earlier = read_campaign(path)
        if earlier.plan.fingerprint != plan.fingerprint:
            raise InputError(
                f"it holds a campaign of {earlier.plan.scenario} by Flinders {earlier.plan.version}, whose scenario, "
                "settings, dispersion or version is not this one's. Name another file.",
                str(path),
            )
        runs = list(earlier.runs)
    head = json.dumps({"kind": _KIND, "format": FORMAT, **plan.model_dump()})
    write_file(path, "".join(f"{line}\n" for line in (head, *(run.model_dump_json() for run in runs))))
    return runs


def append_run(path: Path, run: Run) -> None:
    """Adds one run to a results file. It is on the disk when this returns."""
    with path.open("ab") as file:
        file.write(run.model_dump_json().encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())


def _json(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None

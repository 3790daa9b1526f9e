"""What the dipole workbench stores: each mission's earlier estimates, and magnetometer calibrations."""

import json
from pathlib import Path
from typing import Literal, TypeVar
from urllib.parse import quote

from pydantic import BaseModel, ValidationError

from ...core.analysis.calibration.model import Calibration
from ...core.analysis.dipole.kept import KeptEstimate
from ...core.errors import InputError, check_version
from .home import data_folder
from .text import read_text
from .writing import write_file

FORMAT = 1

_Stored = TypeVar("_Stored", bound=BaseModel)


class _History(BaseModel, extra="forbid"):
    format: Literal[1] = 1
    estimates: list[KeptEstimate]


def kept_estimates(mission_name: str, rehearsal: bool = False) -> list[KeptEstimate]:
    """Those of flight, or those made from a simulator, in order of their logs' ends."""
    # An earlier version kept both in the file of flight, and marked the built-in simulator's by their source.
    kept = [each for each in _estimates_in(_history_path(mission_name, False)) if _is_simulated(each) == rehearsal]
    if rehearsal:
        kept = _merged([*kept, *_estimates_in(_history_path(mission_name, True))])
    return kept


def keep_estimate(mission_name: str, estimate: KeptEstimate, rehearsal: bool = False) -> list[KeptEstimate]:
    """Takes the place of an earlier one of the same span, source and method. Returns all of its kind that are kept."""
    rehearsal = rehearsal or _is_simulated(estimate)
    path = _history_path(mission_name, rehearsal)
    history = _History(estimates=_merged([*_estimates_in(path), estimate]))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, history.model_dump_json(indent=1))
    return kept_estimates(mission_name, rehearsal)


def read_calibration(path: Path) -> Calibration:
    """The calibration in a file. Raises `InputError` if it is not one, or is from a newer version."""
    return _read(path, Calibration, "a calibration")


def write_calibration(path: Path, calibration: Calibration) -> None:
    """Saves a calibration as JSON. Raises `InputError` if it cannot."""
    write_file(path, calibration.model_dump_json(indent=1) + "\n")


def _history_path(mission_name: str, rehearsal: bool) -> Path:
    return data_folder() / ("dipole/rehearsal" if rehearsal else "dipole") / f"{quote(mission_name, safe='')}.json"


def _estimates_in(path: Path) -> list[KeptEstimate]:
    return _read(path, _History, "a list of estimates").estimates if path.exists() else []


def _is_simulated(estimate: KeptEstimate) -> bool:
    return estimate.source == "simulation"


def _merged(estimates: list[KeptEstimate]) -> list[KeptEstimate]:
    kept = {(each.end_s, each.start_s, each.source, each.method): each for each in estimates}
    return [kept[key] for key in sorted(kept)]


def _read(path: Path, kind: type[_Stored], what: str) -> _Stored:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not {what}: it is not JSON ({error}).", str(path)) from None
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError(f"this is not {what} that Flinders wrote: it has no format number.", str(path))
    check_version(version, FORMAT, str(path))
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"this is not {what}: {'.'.join(map(str, first['loc']))}: {first['msg']}.", str(path)
        ) from None

"""A mission in the making: what was detected in a dictionary and a sample, with roles yet to be confirmed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...dictionary.expression import Column
from ...dictionary.sheet import SheetForm
from ...errors import InputError
from ..mission import Mission
from ..pipeline import Decoded
from ..role_series import RoleSeries
from ..roles import Role, RoleName
from ..tally import DecodeTally
from .role_proposal import Proposal


@dataclass(frozen=True)
class Sources:
    """What a team already has. With neither `dictionary` nor `satnogs`, the sample is a table of decoded values.

    `time` and `epoch` are the operator's choice, in place of a proposal. An empty `time` is the time of reception.
    """

    sample: Path | None = None
    dictionary: tuple[Path, ...] = ()
    satnogs: str | None = None
    day_first: bool | None = None
    root: str | None = None
    sheet: SheetForm | None = None
    time: str | None = None
    epoch: str | None = None

    @property
    def is_table(self) -> bool:
        return not (self.dictionary or self.satnogs)


@dataclass(frozen=True)
class Draft:
    """`mission` has the framing and time that were found, and `decoded` is what it makes of the sample's start.

    `tally` and `span_s`, its first and last time, are of the whole sample. `time_choices` are what else might date it.
    """

    sources: Sources
    mission: Mission
    decoded: Decoded
    proposals: Mapping[RoleName, list[Proposal]]
    notes: tuple[str, ...] = ()
    tally: DecodeTally = field(default_factory=DecodeTally)
    span_s: tuple[float, float] | None = None
    time_assumption: str = ""
    time_choices: tuple[str, ...] = ()

    def best_roles(self) -> dict[RoleName, Role]:
        return {name: best.role for name, (best, *_) in self.proposals.items() if best.complete}

    def assumption(self, name: RoleName, role: Role) -> str:
        """What was assumed in proposing just this role."""
        return next((found.assumption for found in self.proposals.get(name, ()) if found.role == role), "")

    def latest_values(self) -> dict[str, object]:
        """The last value of each parameter in the sample."""
        return {name: column[-1] for batch in self.decoded.batches for name, column in batch.values.items()}

    def try_role(self, name: RoleName, role: Role) -> tuple[dict[str, Column], dict[str, str]]:
        """The series that a role would give on the sample, and their units. Raises `InputError` if it is wrong."""
        try:
            role.check(name)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        series = RoleSeries({name: role}, self.mission.dictionary, "")
        found: dict[str, Column] = {}
        for batch in self.decoded.batches:
            values = dict(batch.values)
            series.add_to(values, dict(batch.raw))
            found |= {key: values[key] for key in series.units if key in values}
        return found, series.units


def numeric_columns(decoded: Decoded) -> dict[str, Floats]:
    """Each parameter that is no text, as floats."""
    with np.errstate(invalid="ignore"):
        return {
            name: column.astype(np.float64)
            for batch in decoded.batches
            for name, column in batch.values.items()
            if column.dtype != object
        }

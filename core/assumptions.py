"""What a reader had to assume: an epoch, a zone, a unit, an order, or rows that it left out.

Each assumption is a sentence for the operator. They travel as the `assumptions` of a table, of telemetry, of an
attitude log and of fixes, and as the `notes` of a mission. An archive keeps both.
"""

from collections.abc import Iterable

from .errors import InputError

Assumptions = tuple[str, ...]


class MadeUpTimes(str):
    """The assumption that gave times to data that had none. Such data can be looked at, but not analysed."""


def gathered(*groups: Iterable[str]) -> Assumptions:
    """All of them in order, each once."""
    return tuple(dict.fromkeys(each for group in groups for each in group))


def has_made_up_times(assumptions: Iterable[str]) -> bool:
    """Whether any of them is a `MadeUpTimes`."""
    return any(isinstance(each, MadeUpTimes) for each in assumptions)


def require_real_times(assumptions: Iterable[str], place: str = "") -> None:
    """Raises `InputError` if the times were made up."""
    if has_made_up_times(assumptions):
        raise InputError(
            "the times of this data were made up, so it cannot be analysed. Say how its packets are dated in the"
            " mission file's [time] table, or use a recording that has times of reception.",
            place,
        )

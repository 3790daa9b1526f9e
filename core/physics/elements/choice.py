"""The one rule for choosing a satellite from a file of elements."""

import re
from collections.abc import Iterable

from ...errors import InputError
from .history import ElementHistory
from .sets import DamagedSet, ElementSet, ElementSets


def satellites_in(sets: Iterable[ElementSet]) -> list[ElementHistory]:
    """A history for each satellite, in order of first appearance."""
    groups: dict[int | str, list[ElementSet]] = {}
    for each in sets:
        groups.setdefault(each.catalog_number or each.name, []).append(each)
    assumptions = sets.assumptions if isinstance(sets, ElementSets) else ()
    return [ElementHistory(group, assumptions) for group in groups.values()]


def select_satellite(sets: Iterable[ElementSet], satellite: str | int | None = None, place: str = "") -> ElementHistory:
    """The history of the satellite with that catalogue number, name or part of a name; or of the only one.

    A number is never looked for inside a name, and a part never splits one: AO-7 is not AO-73. Raises `InputError`
    unless exactly one satellite matches.
    """
    histories = satellites_in(sets)
    matches = histories if satellite is None else _matches(histories, satellite, whole_words=False)
    return _minding_damage(sets, matches, histories, satellite, place)


def mission_satellite(
    sets: Iterable[ElementSet], catalog_number: int | None, name: str, place: str = ""
) -> ElementHistory:
    """The history of a mission's satellite, where the operator has chosen a file but no satellite in it.

    That is the file's only one, or else the one with the mission's number or, if it has none, its name as whole words.
    Raises `InputError` unless exactly one matches.
    """
    histories, wanted = satellites_in(sets), catalog_number or name
    is_alone = len(histories) == 1 and all(_is_of(each, histories) for each in _damaged_in(sets))
    matches = histories if is_alone else _matches(histories, wanted, whole_words=True)
    return _minding_damage(sets, matches, histories, wanted, place)


def _damaged_in(sets: Iterable[ElementSet]) -> list[DamagedSet]:
    return sets.damaged if isinstance(sets, ElementSets) else []


def _is_of(damaged: DamagedSet, histories: list[ElementHistory]) -> bool:
    return any(damaged.catalog_number == each.catalog_number for each in histories)


def _minding_damage(
    sets: Iterable[ElementSet],
    matches: list[ElementHistory],
    histories: list[ElementHistory],
    satellite: str | int | None,
    place: str,
) -> ElementHistory:
    """No other satellite stands in for one whose only set is damaged."""
    damaged, wanted = _damaged_in(sets), _plain(str(satellite or "")).lstrip("0")
    for each in damaged:
        is_named = wanted in (str(each.catalog_number), _plain(each.name)) or (
            not matches and wanted in _plain(each.name)
        )
        if (len(matches) == 1 if satellite is None else is_named) and not _is_of(each, matches):
            raise each.error
    history = _only(matches, histories, satellite, place)
    left_out = [f"A damaged set is left out. {each.error}" for each in damaged if _is_of(each, [history])]
    if others := len(damaged) - len(left_out[:3]):
        left_out = [
            *left_out[:3],
            f"Damaged sets left out{' besides' * bool(left_out)}: {others:,}. {damaged[-1].error}",
        ]
    return ElementHistory(history.sets, (*history.assumptions, *left_out)) if left_out else history


def _matches(histories: list[ElementHistory], satellite: str | int, whole_words: bool) -> list[ElementHistory]:
    wanted = _plain(str(satellite))
    numbered = [each for each in histories if str(each.catalog_number) == (wanted.lstrip("0") or "0")]
    if numbered or isinstance(satellite, int):
        return numbered
    named = [each for each in histories if any(_plain(one.name) == wanted for one in each.sets)]
    if named or wanted.isdigit():
        return named
    pieces = re.findall(r"\d+|[^\W_]", satellite.casefold())
    before = r"(?<![^\W_])" if whole_words or wanted[:1].isdigit() else ""
    after = r"(?![^\W_])" if whole_words or wanted[-1:].isdigit() else ""
    part = re.compile(before + r"[\W_]*".join(pieces) + after)
    return [each for each in histories if part.search(each.name.casefold())]


def _only(
    matches: list[ElementHistory], histories: list[ElementHistory], satellite: str | int | None, place: str
) -> ElementHistory:
    if len(matches) == 1:
        return matches[0]
    listed = matches or histories
    names = ", ".join(each.sets[-1].label for each in listed[:5]) + (", …" if len(listed) > 5 else "")
    if not matches:
        raise InputError(f"no satellite matches {satellite!r}. There are elements for {names}.", place)
    raise InputError(f"{len(matches)} satellites to choose from: {names}. Give one's name or number.", place)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))

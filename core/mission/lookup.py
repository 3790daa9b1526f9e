"""Finds what a mission file names in its dictionary, and says what was probably meant where it cannot."""

from collections.abc import Iterable
from difflib import get_close_matches

from ..dictionary.expression import Expression, quote
from ..dictionary.model import Dictionary
from ..errors import InputError


def not_found(kind: str, name: str, known: Iterable[str], place: str) -> InputError:
    """The error to raise for a name that is not among `known`, with the nearest that is."""
    by_lower_case = {other.lower(): other for other in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    return InputError(f"there is no {kind} {name!r}.{hint}", place)


def parameter_name(dictionary: Dictionary, name: str, place: str) -> str:
    """The unique name of a parameter that may be given by its short one."""
    if name in dictionary.parameters:
        return name
    if sharing := [parameter.name for parameter in dictionary.parameters.values() if parameter.short_name == name]:
        if len(sharing) > 1:
            raise InputError(f"{name!r} could be {' or '.join(sharing[:4])}. Give the whole name.", place)
        return sharing[0]
    raise not_found("parameter", name, dictionary.parameters, place)


def name_or_expression(dictionary: Dictionary, text: str, place: str) -> str | Expression:
    """A parameter's unique name if `text` is one, and otherwise an expression of known parameters."""
    try:
        return parameter_name(dictionary, text, place)
    except InputError as unknown:
        if quote(text) == text:
            raise
        try:
            expression = Expression(text, place)
        except InputError:
            raise unknown from None
    if not expression.names:
        raise InputError(f"{text!r} names no parameter.", place)
    for name in sorted(expression.names - dictionary.parameters.keys()):
        raise not_found("parameter", name, dictionary.parameters, place)
    return expression

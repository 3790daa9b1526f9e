"""Reads the TOML that users write, and checks it against a model, with errors that name the key and the line."""

import ast
import inspect
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from .errors import InputError, check_version

_SHOWN_ERRORS = 3

_Model = TypeVar("_Model", bound=BaseModel)


class StrictTable(BaseModel):
    """Unknown keys are errors, so that a slip of the pen is never taken for a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _describe_keys(schema: dict[str, Any], model: type[BaseModel]) -> None:
    for table in reversed(model.__mro__[: model.__mro__.index(DescribedTable)]):
        definition = ast.parse(inspect.getsource(table)).body[0]
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    if field := model.model_fields.get(name):
                        schema["properties"][field.alias or name]["description"] = inspect.cleandoc(text)


class DescribedTable(StrictTable):
    """A key's docstring describes it in the JSON schema. pydantic's own way reads the source at every start."""

    model_config = ConfigDict(json_schema_extra=_describe_keys)


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """The tables in some TOML. Raises `InputError`, with the line, if it is not valid."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, position = str(error).removesuffix(")").rpartition(" (at ")
        raise InputError(f"this is not valid TOML: {cause}.", f"{place}, {position}") from None
    except (RecursionError, ValueError):
        raise InputError("its values are nested too deeply, or are too long.", place) from None


def check_format(document: Mapping[str, object], newest: int, kind: str, place: str) -> None:
    """Comes before any other check, because a newer file may have any keys. `kind` is such as "a scenario"."""
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{kind} begins with the line: format = {newest}", place)
    check_version(version, newest, place)


def validated(model: type[_Model], table: object, place: str, text: str = "", key_word: str = "key") -> _Model:
    """`text` is the TOML that held the table, for the line. `key_word` is what the user calls its keys."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        errors = error.errors()
    # A misspelt key is also a missing one, and the spelling says more.
    errors = [details for details in errors if details["type"] == "extra_forbidden"] or errors
    sentences = dict.fromkeys(_sentence(details, model, key_word) for details in errors[:_SHOWN_ERRORS])
    line = _line_of(errors[0]["loc"], text)
    raise InputError(" ".join(sentences), f"{place}, line {line}" if line else place)


def _sentence(error: ErrorDetails, model: type[BaseModel], key_word: str) -> str:
    path = [part for part in error["loc"] if part != "[key]"]
    cause = error["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".") + "."
    if error["type"] == "extra_forbidden":
        known = list(_fields_at(model, path[:-1]))
        close = get_close_matches(str(path[-1]).lower(), known, n=1)
        advice = f"Did you mean {close[0]}?" if close else f"The {key_word}s here are {', '.join(known)}."
        cause = f"there is no such {key_word}. {advice if known else ''}".strip()
    elif error["type"] == "missing" and isinstance(path[-1], int):
        path, cause = path[:-1], "has too few values."
    elif error["type"] == "missing":
        cause = "is missing."
    elif error["type"] == "string_pattern_mismatch":
        field = _fields_at(model, path[:-1]).get(str(path[-1]))
        cause = f"{error['input'][:80]!r} will not do. {field.description}" if field and field.description else cause
    elif error["type"] == "too_long":
        cause = f"has too many values: give at most {error['ctx']['max_length']:,}."
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return f"{key}: {cause}" if key else cause


def _fields_at(model: type[BaseModel], path: Sequence[int | str]) -> dict[str, FieldInfo]:
    """The keys of the table at `path`. A step that is no key is an index, or a name of the user's own."""
    models = [model]
    for step in path:
        annotations = [each.model_fields[step].annotation for each in models if step in each.model_fields]
        models = [inner for annotation in annotations for inner in _models_in(annotation)] or models
    return {field.alias or key: field for each in models for key, field in each.model_fields.items()}


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _line_of(path: Sequence[int | str], text: str) -> int | None:
    """Follows the keys through the text. An item of a list that has no [[heading]] is left to its index."""
    position, end = None, len(text)
    for depth, key in enumerate(path):
        if isinstance(key, int):
            name = re.escape(".".join(part for part in path[:depth] if isinstance(part, str)))
            headings = re.compile(rf"^[ \t]*\[\[\s*{name}\s*\]\]", re.MULTILINE).finditer(text, position or 0, end)
            starts = [heading.start() for heading in headings]
            if key >= len(starts):
                break
            position, end = starts[key], [*starts, end][key + 1]
            continue
        pattern = re.compile(rf"""^[^#\n]*?(?<![\w-]){re.escape(key)}["']?\s*[.=\]]""", re.MULTILINE)
        if found := pattern.search(text, position or 0, end):
            position = found.start()
    return None if position is None else text.count("\n", 0, position) + 1

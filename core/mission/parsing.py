"""Turns a mission file's text into its checked form, with errors that name the key and the line."""

import re
import tomllib
from difflib import get_close_matches
from functools import cache

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError
from .schema import FORMAT, MissionSpec

_SHOWN_ERRORS = 3


def parse_mission(text: str, place: str) -> MissionSpec:
    if text.lstrip().startswith("<"):
        raise InputError("this is XML, not a mission file. Make a mission from it: flinders mission new.", place)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, position = str(error).removesuffix(")").partition(" (at ")
        raise InputError(f"this is not valid TOML: {cause}.", f"{place}, {position}") from None
    except (RecursionError, ValueError):
        raise InputError("its values are nested too deeply, or are too long.", place) from None
    version = document.get("format")
    if version is None:
        raise InputError(f"a mission file begins with the line: format = {FORMAT}", place)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"the file has format {version}, and this version reads {FORMAT}. Upgrade Flinders.", place)
    try:
        return MissionSpec.model_validate(document)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling says more.
        errors = sorted(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        line = _line_of(errors[0]["loc"], text)
        cause = " ".join(map(_sentence, errors[:_SHOWN_ERRORS]))
        raise InputError(cause, f"{place}, line {line}" if line else place) from None


def _sentence(error: ErrorDetails) -> str:
    parts = [part for part in error["loc"] if part != "[key]"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    if error["type"] == "extra_forbidden":
        close = get_close_matches(str(parts[-1]), _keys() - {parts[-1]}, n=1)
        return f"{key} is not a key of a mission file." + (f" Did you mean {close[0]}?" if close else "")
    if error["type"] == "missing":
        return f"{key} is missing."
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    return f"{key}: {message}." if key else f"{message}."


@cache
def _keys() -> set[str]:
    schema = MissionSpec.model_json_schema()
    return {key for table in [schema, *schema["$defs"].values()] for key in table.get("properties", ())}


def _line_of(location: tuple[int | str, ...], text: str) -> int | None:
    """Follows the keys through the text. An item of a list is left to its index."""
    position = None
    for key in location:
        if isinstance(key, int):
            break
        pattern = re.compile(rf"""^[^#\n]*?(?<![\w-]){re.escape(key)}["']?\s*[.=\]]""", re.MULTILINE)
        if found := pattern.search(text, position or 0):
            position = found.start()
    return None if position is None else text.count("\n", 0, position) + 1

"""Turns a mission file's text into its checked form."""

from ..documents import check_format, parse_toml, validated
from ..errors import InputError
from .schema import FORMAT, MissionSpec


def parse_mission(text: str, place: str) -> MissionSpec:
    if text.lstrip().startswith("<"):
        raise InputError("this is XML, not a mission file. Make a mission from it: flinders mission new.", place)
    document = parse_toml(text, place)
    check_format(document, FORMAT, "a mission file", place)
    return validated(MissionSpec, document, place, text)

"""Forms of dictionary that Flinders knows by sight and does not read, each with the way round it."""

import re
from pathlib import Path

from ....core.errors import InputError

_A_SHEET = "list the fields in a sheet with the columns name, type and apid"
# A name, what its text shows, and what to do.
_FORMS = (
    (
        "a COSMOS (OpenC3) definition",
        r"^[ \t]*(TELEMETRY|COMMAND) +\S+ +\S+ +(BIG|LITTLE)_ENDIAN|^[ \t]*APPEND_(ID_)?(ITEM|PARAMETER) +\S+ +\d",
        "Export it as XTCE with COSMOS's xtce_converter, and give that",
    ),
    (
        "a cFS Electronic Data Sheet (EDS)",
        r"<(\w+:)?(PackageFile|DataSheet)\b",
        f'Convert it to XTCE, or {_A_SHEET}; preset = "cfs" gives the headers',
    ),
    (
        "a Kaitai Struct definition",
        r"(?s)\A(?=.*^meta:\s*$)(?=.*^(seq:|\s+id: ))",
        f"If SatNOGS has this decoder, use --satnogs NAME; otherwise {_A_SHEET}",
    ),
    (
        "an F Prime XML dictionary",
        r"<dictionary\b[^>]*topology",
        "Give the JSON dictionary that F Prime 3.5 and later write beside it",
    ),
    ("an AIT dictionary", r"^- !(Packet|Command)\b", f"Convert it to XTCE, or {_A_SHEET}"),
    ("a C header", r"^[ \t]*typedef +struct\b", f"Instead, {_A_SHEET}; types such as uint16_t can stay"),
)


def refuse_known_form(file: Path, head: str) -> None:
    """Raises `InputError`, with the way round, if a file that starts with `head` is of such a form."""
    if "SpaceSystem" in head:
        return
    for name, sign, advice in _FORMS:
        if re.search(sign, head, re.MULTILINE):
            raise InputError(f"this is {name}, which Flinders does not read. {advice}.", str(file))

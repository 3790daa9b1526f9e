"""A mission's self-contained form: a zip of `mission.toml`, `elements`, `notes` and `dictionary/NUMBER/NAME`."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping

from ..errors import InputError

MISSION = "mission.toml"
ELEMENTS = "elements"
DICTIONARY = "dictionary"
NOTES = "notes"  # what was assumed in making the mission, a line each

MAX_UNPACKED_BYTES = 256_000_000
# Members are written to a folder to be read, so no name may lead out of it.
_MEMBER = re.compile(rf"{re.escape(MISSION)}|{ELEMENTS}|{NOTES}|{DICTIONARY}/\d+/(?!\.\.?$)[^/\\:\0]+")


def pack(files: Mapping[str, bytes]) -> bytes:
    """A zip of these files, the same bytes every time."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack(packed: bytes, place: str) -> dict[str, bytes]:
    """The files in a packed mission. Raises `InputError` if it is damaged or too large."""
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            members = [member for member in archive.infolist() if _MEMBER.fullmatch(member.filename)]
            if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise InputError(f"the stored mission is over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.", place)
            return {member.filename: archive.read(member) for member in [archive.getinfo(MISSION), *members]}
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        raise InputError("the stored mission is damaged. Name a mission with --mission.", place) from None

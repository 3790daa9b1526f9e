"""Command keys: one file for each mission in the user's configuration folder, readable by its owner alone.

No message here may hold any part of a key.
"""

from itertools import count
from pathlib import Path
from urllib.parse import quote

from ..core.errors import InputError
from .files.home import config_folder
from .files.writing import write_file

SHORTEST_KEY_BYTES = 16
LONGEST_KEY_BYTES = 64
_FORMAT = "flinders-key-1"


def key_path(mission_name: str) -> Path:
    """Where a mission's key is kept, whether or not it has one."""
    return config_folder() / "keys" / f"{quote(mission_name, safe='')}.key"


def parse_key(text: str, place: str) -> bytes:
    """A key from its hexadecimal. Raises `InputError` if it is not that, or is too short or long."""
    try:
        key = bytes.fromhex(text.strip().removeprefix("0x"))
    except ValueError:
        raise InputError("a key is written in hexadecimal, two digits to a byte.", place) from None
    if not SHORTEST_KEY_BYTES <= len(key) <= LONGEST_KEY_BYTES:
        raise InputError(f"a key has {SHORTEST_KEY_BYTES} to {LONGEST_KEY_BYTES} bytes, not {len(key)}.", place)
    return key


def load_key(mission_name: str) -> bytes | None:
    """A mission's stored key, or None. Raises `InputError` if its file cannot be understood."""
    path = key_path(mission_name)
    if not path.exists():
        return None
    version, _, digits = path.read_text("ascii", errors="replace").partition(" ")
    if version != _FORMAT:
        raise InputError("this version cannot read the key file. Store the key with `flinders key set`.", str(path))
    return parse_key(digits, str(path))


def save_key(mission_name: str, key: bytes) -> Path:
    """An earlier key is kept beside the new one: a lost key can be a lost spacecraft."""
    path = key_path(mission_name)
    path.parent.mkdir(mode=0o700, exist_ok=True)
    if path.exists():
        backups = (path.with_name(f"{path.name}.old{number}") for number in count(1))
        write_file(next(backup for backup in backups if not backup.exists()), path.read_bytes(), private=True)
    write_file(path, f"{_FORMAT} {key.hex()}\n", private=True)
    return path

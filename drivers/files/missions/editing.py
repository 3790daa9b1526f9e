"""Changes one derived value or limit in a mission file, and leaves its comments and layout as they are."""

import codecs
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ....core.documents import parse_toml
from ....core.errors import InputError
from ....core.mission.mission import Mission
from ....core.mission.pack import DICTIONARY, ELEMENTS, MISSION
from ..text import decode_text, read_bytes
from ..writing import write_file
from .loading import revised

_HEADING = re.compile(r"^((?:[ \t]*(?:#.*)?\n)*)([ \t]*\[.*)$", re.MULTILINE)
_TAG = " #\ue000"
_TAGGED = re.compile(rf"^(.*){_TAG}(\d+)$", re.MULTILINE)


class MissionEdit(NamedTuple):
    """The entry `name` of `table`, such as "limits", gets these keys. With None it is removed."""

    table: str
    name: str
    keys: Mapping[str, object] | None

    def applied_to(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """The table as it will be."""
        others = {name: keys for name, keys in document.get(self.table, {}).items() if name != self.name}
        return others if self.keys is None else others | {self.name: dict(self.keys)}


def check_edit(mission: Mission, edit: MissionEdit) -> Mission:
    """The mission as it will be. Raises `InputError` if it would not load with this edit."""
    return revised(mission, {edit.table: edit.applied_to(mission.document())})


def edit_mission_file(path: Path, edit: MissionEdit) -> None:
    """Writes the edit to the file as it now is. Raises `InputError`, and changes nothing, if it cannot."""
    content = read_bytes(path)
    text = edited_text(decode_text(content, str(path)), edit, str(path))
    if b"\r\n" in content:
        text = text.replace("\n", "\r\n")
    write_file(path, codecs.BOM_UTF8 * content.startswith(codecs.BOM_UTF8) + text.encode())


def save_mission_copy(mission: Mission, path: Path, edit: MissionEdit) -> None:
    """Writes a mission that has no file of its own, with the edit. The files that it names go in a folder beside it."""
    text, folder = mission.files[MISSION].decode(), f"{path.stem}-files"
    members = [name for name in mission.files if name.startswith(DICTIONARY)]
    document: Any = tomlkit.parse(edited_text(text, edit, mission.place))
    if members:
        document["dictionary"]["files"] = [f"{folder}/{name}" for name in members]
    if ELEMENTS in mission.files and "\n" not in (mission.spec.orbit.elements or ""):
        members.append(ELEMENTS)
        document["orbit"]["elements"] = f"{folder}/{ELEMENTS}"
    for name in members:
        (target := path.parent / folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_file(target, mission.files[name])
    write_file(path, document.as_string())


def edited_text(text: str, edit: MissionEdit, place: str) -> str:
    """The text with the edit, once it is known to read back as that change and no other. Raises `InputError`."""
    text = text.replace("\r\n", "\n")
    before = parse_toml(text, place)
    try:
        result = _with_headings_kept(text, edit)
        if {edit.table: {}} | parse_toml(result, place) == before | {edit.table: edit.applied_to(before)}:
            return result
    except (TOMLKitError, InputError, AttributeError, TypeError, ValueError):
        pass
    raise InputError(f"[{edit.table}] cannot be changed safely as it is laid out. Edit the file by hand.", place)


def _with_headings_kept(text: str, edit: MissionEdit) -> str:
    """To tomlkit, the comments above a heading end the table before, so they are set aside while it works."""
    above: list[str] = []
    restored = 0

    def set_aside(match: re.Match[str]) -> str:
        above.append(match[1])
        return f"{match[2]}{_TAG}{len(above)}"

    def put_back(match: re.Match[str]) -> str:
        nonlocal restored
        first, restored = restored, int(match[2])
        return "".join(above[first:restored]) + match[1]

    document = tomlkit.parse(_HEADING.sub(set_aside, text))
    _apply(document, edit)
    return _TAGGED.sub(put_back, document.as_string()) + "".join(above[restored:])


def _apply(document: Any, edit: MissionEdit) -> None:
    if edit.keys is None:
        document.get(edit.table, {}).pop(edit.name, None)
        return
    table = document.setdefault(edit.table, tomlkit.table())
    if edit.name not in table:
        has_headings = any(not isinstance(each, InlineTable) for each in table.values())
        pairs = ", ".join(
            f"{key} = {tomlkit.item(value).as_string()}" for key, value in dict[str, Any](edit.keys).items()
        )
        table[edit.name] = dict(edit.keys) if has_headings else tomlkit.value(f"{{ {pairs} }}")
        return
    entry = table[edit.name]
    for key, value in edit.keys.items():
        if entry.get(key) != value:
            entry[key] = value
    for key in set(entry) - set(edit.keys):
        del entry[key]

"""Changes one derived value or limit in a mission file, and leaves its comments and layout as they are."""

import codecs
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
        document = tomlkit.parse(text)
        _apply(document, edit)
        result = document.as_string()
        if {edit.table: {}} | parse_toml(result, place) == before | {edit.table: edit.applied_to(before)}:
            return result
    except (TOMLKitError, InputError, AttributeError, TypeError, ValueError):
        pass
    raise InputError(f"[{edit.table}] cannot be changed safely as it is laid out. Edit the file by hand.", place)


def _apply(document: Any, edit: MissionEdit) -> None:
    if edit.keys is None:
        document.get(edit.table, {}).pop(edit.name, None)
        return
    table = document.setdefault(edit.table, tomlkit.table())
    if edit.name not in table:
        has_headings = any(not isinstance(each, InlineTable) for each in table.values())
        entry = tomlkit.table() if has_headings else tomlkit.inline_table()
        entry.update(edit.keys)
        table[edit.name] = entry.add(tomlkit.nl()) if has_headings else entry
        return
    entry = table[edit.name]
    for key, value in edit.keys.items():
        if entry.get(key) != value:
            entry[key] = value
    for key in set(entry) - set(edit.keys):
        del entry[key]

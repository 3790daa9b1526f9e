"""Loads missions: built in, from a user's file, or as an archive stored them."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import tomli_w

from .... import resources
from ....core.assumptions import gathered
from ....core.dictionary.inline.builder import build_dictionary
from ....core.dictionary.model import Dictionary
from ....core.errors import InputError
from ....core.mission.mission import Mission
from ....core.mission.pack import DICTIONARY, ELEMENTS, MISSION, NOTES, unpack
from ....core.mission.presets import with_preset
from ....core.mission.schema import FORMAT, MissionSpec, parse_mission
from ....core.physics.elements import ElementHistory, parse_elements, select_satellite
from ..text import decode_text, read_bytes, read_text, text_head

MAX_MISSION_BYTES = 4_000_000

_BUILT_IN = resources.FOLDER / "missions"


def built_in_missions() -> list[str]:
    """The names of the missions that come with Flinders."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def names_a_mission(name: str) -> bool:
    """Whether this is for `load_mission`, and not a dictionary: by its ending, or else by its `format =` line."""
    path = Path(name)
    if name in built_in_missions() or (path.suffix.lower() in ("", ".toml") and not path.is_dir()):
        return True
    return path.is_file() and bool(re.search(r"(?m)^\s*format\s*=\s*\d", text_head(path)))


def load_mission(name_or_path: str | Path) -> Mission:
    """A built-in mission by its name, or a mission file."""
    if isinstance(name_or_path, str) and (name := name_or_path.lower()) in built_in_missions():
        return mission_from_text(read_text(_BUILT_IN / f"{name}.toml"), _BUILT_IN, name)
    path = Path(name_or_path)
    if not path.exists():
        raise InputError(
            f"there is no such mission. Name a mission file, or one of: {', '.join(built_in_missions())}.", str(path)
        )
    return mission_from_text(read_text(path, MAX_MISSION_BYTES), path.parent, str(path), path.absolute())


def mission_from_text(text: str, folder: Path, place: str, path: Path | None = None) -> Mission:
    """`folder` is where the files that it names are looked for."""
    spec = parse_mission(text, place)
    files = {MISSION: text.encode()}
    paths: list[Path] = []
    if spec.dictionary.files:
        from ..dictionaries.formats import dictionary_files

        paths = dictionary_files([folder / Path(name).expanduser() for name in spec.dictionary.files])
        files |= {f"{DICTIONARY}/{number}/{file.name}": read_bytes(file) for number, file in enumerate(paths)}
    dictionary = _dictionary(spec, paths, place)
    if elements := spec.orbit.elements:
        if "\n" not in elements:
            paths.append(folder / Path(elements).expanduser())
        files[ELEMENTS] = elements.encode() if "\n" in elements else read_bytes(paths[-1])
    return Mission(spec, dictionary, files, place, (path, *(file.absolute() for file in paths)) if path else ())


def blank_mission(name: str, dictionary: Mapping[str, object], folder: Path, place: str) -> Mission:
    """A mission with nothing but a `[dictionary]` table. Any text will do for `name`."""
    document = {"format": FORMAT, "name": usable_name(name), "dictionary": dictionary}
    return mission_from_text(tomli_w.dumps(document), folder, place)


def usable_name(text: str) -> str:
    """The text made fit to be a mission's name, and so a file's."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", text).strip("_.-")[:64] or "mission"


def unpack_mission(packed: bytes, place: str = "the stored mission") -> Mission:
    """Restores what `Mission.packed` gave. The files that it names are never looked for on this machine."""
    files = unpack(packed, place)
    notes = tuple(files.pop(NOTES, b"").decode(errors="replace").splitlines())
    spec = parse_mission(decode_text(files[MISSION], place), place)
    if not spec.dictionary.files:
        return Mission(spec, _dictionary(spec, [], place), files, place, notes=notes)
    with tempfile.TemporaryDirectory() as folder:
        members = {Path(folder, name): content for name, content in files.items() if name.startswith(DICTIONARY)}
        for path, content in members.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return Mission(spec, _dictionary(spec, list(members), place), files, place, notes=notes)


def revised(mission: Mission, tables: Mapping[str, object], notes: Sequence[str] = ()) -> Mission:
    """The mission with some of its file's tables replaced. A dictionary can be replaced only by an inline one."""
    document = mission.document()
    if "preset" in document and "preset" not in tables:
        # Written out, so that a table which is replaced takes nothing from the preset.
        document = {key: table for key, table in with_preset(document).items() if key != "preset"}
    text = tomli_w.dumps(document | dict(tables))
    spec = parse_mission(text, mission.place)
    dictionary = (
        build_dictionary(spec.dictionary, mission.place, spec.framing) if "dictionary" in tables else mission.dictionary
    )
    kept = {name: content for name, content in mission.files.items() if spec.dictionary.files or name == ELEMENTS}
    files = kept | {MISSION: text.encode()}
    return Mission(spec, dictionary, files, mission.place, mission.paths, gathered(mission.notes, notes))


def mission_elements(mission: Mission) -> ElementHistory | None:
    """The orbit that the mission file gives, if it gives one."""
    if ELEMENTS not in mission.files:
        return None
    place = f"{mission.place}, orbit.elements"
    sets = parse_elements(decode_text(mission.files[ELEMENTS], place), place)
    return select_satellite(sets, mission.spec.orbit.catalog_number, place)


def _dictionary(spec: MissionSpec, paths: list[Path], place: str) -> Dictionary:
    source = spec.dictionary
    if source.files:
        from ..dictionaries.formats import read_dictionary

        read = read_dictionary(paths, source.root, source.sheet)
        return build_dictionary(source, place, spec.framing, read) if source.commands else read
    if source.satnogs:
        from ..dictionaries.satnogs import satnogs_dictionary

        return satnogs_dictionary(source.satnogs)
    return Dictionary() if source.table is not None else build_dictionary(source, place, spec.framing)

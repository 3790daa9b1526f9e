"""What the window remembers between runs: one JSON file with a format version, in sections."""

import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from ...core.errors import InputError, check_version
from .home import config_folder
from .writing import write_file

FORMAT = 1
_LARGEST_BYTES = 4_000_000

_Section = TypeVar("_Section", bound=BaseModel)


class Settings:
    """`section("passes", Model)` reads a section and `store("passes", model)` saves it. Every field needs a default.

    A file that is damaged or from a newer version is left untouched: the defaults apply, changes last for this run
    alone, and `problem` says so.
    """

    def __init__(self, path: Path | None = None, *, read_only: bool = False) -> None:
        self.path = path or config_folder() / "settings.json"
        self.problem = ""
        self.read_only = read_only
        self._writable = not read_only
        self._sections: dict[str, object] = {}
        try:
            self._sections = self._read()
        except (InputError, OSError, ValueError, RecursionError) as error:
            self._writable = False
            self.problem = (
                f"{self.path}: {_cause(error)}. It is left as it is, and changes to settings will not be kept."
            )

    def section(self, name: str, model: type[_Section]) -> _Section:
        """A value that is no longer valid falls back to its default, and the rest are kept."""
        stored = self._sections.get(name)
        values = stored if isinstance(stored, dict) else {}
        try:
            return model.model_validate(values)
        except ValidationError as error:
            wrong = {problem["loc"][0] for problem in error.errors() if problem["loc"]}
        try:
            return model.model_validate({key: value for key, value in values.items() if key not in wrong})
        except ValidationError:
            return model()

    def store(self, name: str, section: BaseModel) -> None:
        self._sections[name] = section.model_dump(mode="json")
        if not self._writable:
            return
        try:
            # Another window may have saved other sections since this one read the file.
            on_disk = self._read() | {name: self._sections[name]}
            write_file(self.path, json.dumps({"format": FORMAT, **on_disk}, indent=2), private=True)
        except (InputError, OSError, ValueError, RecursionError) as error:
            self.problem = f"Settings could not be saved to {self.path}: {_cause(error)}."

    def _read(self) -> dict[str, object]:
        if not self.path.exists() or not self.path.stat().st_size:
            return {}
        if self.path.stat().st_size > _LARGEST_BYTES:
            raise ValueError("too large for a settings file")
        content = json.loads(self.path.read_bytes())
        version = content.pop("format", None) if isinstance(content, dict) else None
        if not isinstance(version, int):
            raise ValueError("not a Flinders settings file")
        check_version(version, FORMAT, "")
        return dict(content)


def _cause(error: Exception) -> str:
    return (error.cause if isinstance(error, InputError) else str(error)).rstrip(".")

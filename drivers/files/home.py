"""Where Flinders keeps a user's own files. FLINDERS_HOME puts them all under one folder."""

import os
import time
from pathlib import Path

import platformdirs

from .writing import unused_path


def config_folder() -> Path:
    """Settings and keys."""
    return _folder("config", platformdirs.user_config_path("flinders", appauthor=False))


def data_folder() -> Path:
    """Archives, command queues, counters and kept estimates."""
    return _folder("data", platformdirs.user_data_path("flinders", appauthor=False))


def cache_folder() -> Path:
    """What can be made again."""
    return _folder("cache", platformdirs.user_cache_path("flinders", appauthor=False))


def history_path(mission_name: str) -> Path:
    """The one archive of a mission's flight, which a station adds to if the operator names no other."""
    return _archives_folder() / f"{mission_name}.flinders"


def is_history(path: Path, mission_name: str) -> bool:
    """Whether this file is that mission's history."""
    return path.name == f"{mission_name}.flinders" and path.resolve() == history_path(mission_name).resolve()


def new_rehearsal_path(mission_name: str) -> Path:
    """Each rehearsal has an archive of its own, because runs of a scenario cover the same dates."""
    return new_archive_path(mission_name, _archives_folder() / "rehearsals")


def new_archive_path(stem: str, folder: Path | None = None) -> Path:
    """A name with the present time in it, that no file has."""
    folder = folder or _archives_folder()
    folder.mkdir(exist_ok=True)
    return unused_path(folder, f"{stem}-{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}", ".flinders")


def _archives_folder() -> Path:
    (folder := data_folder() / "archives").mkdir(exist_ok=True)
    return folder


def _folder(kind: str, usual: Path) -> Path:
    home = os.environ.get("FLINDERS_HOME")
    folder = Path(home) / kind if home else usual
    folder.mkdir(parents=True, exist_ok=True)
    return folder

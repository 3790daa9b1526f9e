"""Where Flinders keeps a user's own files. FLINDERS_HOME puts them all under one folder."""

import os
import time
from itertools import count
from pathlib import Path

import platformdirs


def config_folder() -> Path:
    """Settings and keys."""
    return _folder("config", platformdirs.user_config_path("flinders", appauthor=False))


def data_folder() -> Path:
    """Archives, command queues, counters and kept estimates."""
    return _folder("data", platformdirs.user_data_path("flinders", appauthor=False))


def cache_folder() -> Path:
    """What can be made again."""
    return _folder("cache", platformdirs.user_cache_path("flinders", appauthor=False))


def new_archive_path(stem: str, folder: Path | None = None) -> Path:
    """Where frames are archived if the operator names no file."""
    folder = folder or data_folder() / "archives"
    folder.mkdir(exist_ok=True)
    name = f"{stem}-{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}"
    paths = (folder / f"{name}{f'-{number}' if number > 1 else ''}.flinders" for number in count(1))
    return next(path for path in paths if not path.exists())


def _folder(kind: str, usual: Path) -> Path:
    home = os.environ.get("FLINDERS_HOME")
    folder = Path(home) / kind if home else usual
    folder.mkdir(parents=True, exist_ok=True)
    return folder

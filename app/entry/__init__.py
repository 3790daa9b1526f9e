"""Flinders, a ground station for small satellites that understands attitude control.

`flinders.connect` opens a link for a script, and `flinders.analysis` works on recorded data. Each is imported on
first use. This folder is installed as the package `flinders` itself, so its imports are absolute.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flinders.app import analysis
    from flinders.app.api import connect

    __version__: str

__all__ = ["__version__", "analysis", "connect"]


def __getattr__(name: str) -> object:
    if name == "connect":
        return import_module("flinders.app.api").connect
    if name == "analysis":
        return import_module("flinders.app.analysis")
    if name == "__version__":
        return import_module("importlib.metadata").version("flinders")
    raise AttributeError(f"module 'flinders' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

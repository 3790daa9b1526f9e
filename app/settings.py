"""An import path of the first release. The settings file is in `drivers/files/settings.py`."""

from ..drivers.files.settings import Settings

__all__ = ["Settings"]

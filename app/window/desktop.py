"""The program's icon, and its entry in a Linux desktop's menu of applications."""

import re
import sys
from pathlib import Path

import platformdirs

from ...drivers.files.writing import write_file
from ...resources import FOLDER

ICON = FOLDER / "icons" / "flinders.svg"


def install_desktop_entry() -> Path:
    """Adds this installation to the user's menu, and returns the entry's path."""
    shared = platformdirs.user_data_path()
    icon = shared / "icons" / "hicolor" / "scalable" / "apps" / ICON.name
    entry = shared / "applications" / "flinders.desktop"
    command = f"Exec={_quoted(sys.executable)} -m flinders.app.cli.main"
    text = (FOLDER / "icons" / entry.name).read_text("utf-8").replace("Exec=flinders", command)
    for path, content in ((icon, ICON.read_bytes()), (entry, text.encode())):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, content)
    return entry


def _quoted(argument: str) -> str:
    """The Desktop Entry Specification escapes twice: once for the argument, and once for the string that holds it."""
    escaped = re.sub(r'["`$\\]', r"\\\g<0>", argument)
    return '"' + escaped.replace("\\", "\\\\").replace("%", "%%") + '"'

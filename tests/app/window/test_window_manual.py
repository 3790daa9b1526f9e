import re
import shlex
from pathlib import Path

from PySide6.QtGui import QAction, QImage

from flinders.app.window.sources import open_replay
from flinders.drivers.files.missions.loading import load_mission

DOCS = Path(__file__).parents[3] / "docs"


def test_the_manual_lists_the_keys_that_the_menus_have(open_window, recording, mission_file):
    window = open_window(open_replay(recording, load_mission(mission_file)))
    keys = {action.shortcut().toString() for action in window.findChildren(QAction)} - {""}
    listed = set(re.findall(r"`(.+?)`", (DOCS / "window.md").read_text("utf-8").split("## Keys")[1].split("##")[0]))
    assert listed == {key for key in keys if not re.fullmatch(r"Ctrl\+[3-9]", key)}


def test_the_first_pass_can_be_archived_and_replayed_as_the_manual_says(flinders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^flinders (.*demo\.flinders)$", (DOCS / "first-pass.md").read_text("utf-8"), re.MULTILINE)
    assert len(lines) == 2
    for number, line in enumerate(lines):
        outcome = flinders(*shlex.split(line), "--screenshot", f"{number}.png")
        assert (outcome.code, QImage(f"{number}.png").width()) == (0, 1366), outcome.err

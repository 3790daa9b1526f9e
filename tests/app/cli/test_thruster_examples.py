"""Runs the examples in the manual's pages on thrusters and campaigns, as they are written there."""

import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"
COMMANDS = [
    line
    for page in ("thrusters.md", "campaigns.md")
    for line in re.findall(r"^flinders .*", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_runs(command, flinders, spawn_flinders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = shlex.split(command)[1:]
    if arguments[0] == "demo":
        errors = spawn_flinders(*arguments, "--screenshot", "window.png").communicate(timeout=300)[1]
        assert Path("window.png").exists(), errors
    else:
        assert flinders(*arguments, "--json").json

"""What differs on other computers: the Python, the code page, the wheels and the system's libraries."""

import ast
import ctypes
import io
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from flinders.app.cli.main import SUBCOMMANDS, main

ROOT = Path(__file__).parents[1]


def test_sqlite_is_given_only_its_path_by_position():
    paths = (path for layer in ("app", "drivers", "benchmarks", "tests") for path in (ROOT / layer).rglob("*.py"))
    trees = (ast.parse(text) for path in paths if "sqlite3.connect(" in (text := path.read_text("utf-8")))
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    assert {len(call.args) for call in calls if ast.unparse(call.func) == "sqlite3.connect"} == {1}


@pytest.mark.parametrize("subcommand", SUBCOMMANDS)
def test_help_is_printed_when_redirected_in_a_windows_code_page(subcommand, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    with pytest.raises(SystemExit) as stop:
        main([subcommand, "--help"])
    assert not stop.value.code and b"Usage" in stream.buffer.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these libraries")
def test_the_library_that_is_missing_is_named_and_not_the_one_that_qt_blames(monkeypatch):
    from flinders.app.window.launch import _why_not

    def load(name):
        if "icccm" in name:
            raise OSError(name)

    monkeypatch.setattr(ctypes, "CDLL", load)
    why = _why_not("xcb-cursor0 or libxcb-cursor0 is needed", on_screen=True)
    assert why.endswith("apt-get install libxcb-icccm4") and "cursor" not in why


@pytest.mark.parametrize("has_wheels", [True, False])
def test_run_falls_back_from_the_pinned_versions_or_says_what_is_missing(monkeypatch, tmp_path, has_wheels):
    install, commands = runpy.run_path(str(ROOT / "run.py"))["pip_install"], []

    def pip(command, **options):
        commands.append(command)
        failed = "constraints.txt" in command or not has_wheels
        return subprocess.CompletedProcess(command, failed, "", "ERROR: No matching distribution found for numba>=0.60")

    monkeypatch.setitem(install.__globals__, "call", lambda *command, **options: 0)
    monkeypatch.setitem(install.__globals__, "VENV", folder := tmp_path / ".venv")
    monkeypatch.setitem(install.__globals__, "PYTHON", folder / "python")
    monkeypatch.setattr("venv.create", lambda place, **options: place.mkdir())
    monkeypatch.setattr(subprocess, "run", pip)
    if has_wheels:
        install("")
    else:
        with pytest.raises(SystemExit, match="found no numba"):
            install("")
    assert ["constraints.txt" in command for command in commands if "pip" in command] == [True, False]
    assert folder.exists() == has_wheels, "a failed attempt must not hold the next one to its Python"


def test_a_dask_scheduler_without_flinders_is_told_in_one_sentence(tmp_path):
    from flinders.core.errors import InputError
    from flinders.drivers.campaign.pools import cluster_pool

    script = """
import asyncio, sys, distributed
sys.modules["flinders"] = None
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **quiet) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            with pytest.raises(InputError, match=r"scheduler at .* has no Flinders"), cluster_pool(address):
                pass
        finally:
            scheduler.kill()


def test_xml_can_be_read_once_the_window_has_loaded_the_libraries_of_the_system():
    """Only a Python that brings its own expat, such as the one that `.ci/run` gets from conda-forge, can fail this."""
    script = "import flinders.app.window.launch, PySide6.QtWidgets, xml.parsers.expat"
    subprocess.run([sys.executable, "-c", script], check=True)

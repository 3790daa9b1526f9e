"""From starting Python to a painted window that takes input, beside a bare pyqtgraph window."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from .figure import Figure
from .window_rig import application

REPEATS = 7

# Takes the place of the event loop: paints what is waiting, says so, and lets the program close.
_FIRST_PAINT = """
def first_paint(application, *_):
    application.processEvents()
    application.processEvents()
    print("painted", flush=True)
"""
_PEER = "import pyqtgraph as pg; application = pg.mkQApp(); plot = pg.plot([1, 2, 3]); first_paint(application)"
_OURS = """
from flinders.app.cli.main import main
from flinders.app.window import launch
launch._run_until_closed = first_paint
main({})
"""


def measure() -> Iterator[Figure]:
    application()
    programs = {"peer": _PEER, "welcome page": _OURS.format([]), "demo's Monitor workspace": _OURS.format(["demo"])}
    with tempfile.TemporaryDirectory() as home:
        rounds = [[_launch_s(program, home) for program in programs.values()] for _ in range(REPEATS)]
    best_s = dict(zip(programs, map(min, zip(*rounds, strict=True)), strict=True))
    peer_s = best_s.pop("peer")
    for name, seconds in best_s.items():
        ours = f"{seconds:.2f} s, {seconds / peer_s:.1f} times"
        yield Figure(f"launch to the {name}", ours, "2 times bare pyqtgraph", seconds <= 2 * peer_s, f"{peer_s:.2f} s")


def _launch_s(program: str, home: str) -> float:
    start_s = time.perf_counter()
    command, environment = [sys.executable, "-c", _FIRST_PAINT + program], os.environ | {"FLINDERS_HOME": home}
    # The first round leaves bytecode for both programs, as an installation has.
    environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": home}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout and process.stdout.readline() == "painted\n"
        return time.perf_counter() - start_s

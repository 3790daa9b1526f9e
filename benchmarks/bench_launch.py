"""From starting Python to a window that has drawn what it was opened for, beside a bare pyqtgraph window."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from flinders.app.offline.simulation import Simulation
from flinders.drivers.files.missions.scenarios import DEMO, load_scenario

from .figure import Figure
from .window_rig import application

REPEATS = 7

# Takes the place of the event loop: runs until there is all that should be seen, paints it, and says so.
_PAINT = """
import time
def paint(application, is_ready=lambda: True, refresh=lambda: None):
    while not is_ready():
        application.processEvents()
        time.sleep(0.001)
    refresh()
    application.processEvents()
    application.processEvents()
    print("painted", flush=True)
"""
_PEER = "import pyqtgraph as pg; application = pg.mkQApp(); plot = pg.plot([1, 2, 3]); paint(application)"
_OURS = """
from flinders.app.cli.main import main
from flinders.app.window import launch
def run(application, window, until_s={until_s}):
    if (page := window.page) is None:
        return paint(application)
    def is_ready():
        span = page.context.telemetry.span()
        return span and min(span[1], page.opened.source.now_s()) >= until_s
    paint(application, is_ready, page.refresh)
launch._run_until_closed = run
main({arguments!r})
"""


def measure() -> Iterator[Figure]:
    application()
    demo = load_scenario(DEMO)
    with tempfile.TemporaryDirectory() as home:
        recording = Path(home) / "small.flinders"
        Simulation(demo.with_settings({"duration_s": 1200}), 0, recording).fly(lambda *_: None)  # It compiles too.
        ours = {
            "the welcome page": ([], 0),
            "a drawn replay of 20 minutes": (["replay", str(recording)], demo.settings.start + 1190),
            "the demo with its history drawn": (["demo"], demo.settings.start + demo.watch.history_s),
        }
        programs = [_PEER, *(_OURS.format(arguments=words, until_s=until_s) for words, until_s in ours.values())]
        rounds = [[_launch_s(program, home) for program in programs] for _ in range(REPEATS)]
    peer_s, *best_s = map(min, zip(*rounds, strict=True))
    for name, seconds in zip(ours, best_s, strict=True):
        taken = f"{seconds:.2f} s, {seconds / peer_s:.1f} times"
        yield Figure(f"launch to {name}", taken, "2 times bare pyqtgraph", seconds <= 2 * peer_s, f"{peer_s:.2f} s")


def _launch_s(program: str, home: str) -> float:
    start_s = time.perf_counter()
    command, environment = [sys.executable, "-c", _PAINT + program], os.environ | {"FLINDERS_HOME": home}
    # The first round leaves bytecode for both programs, as an installation has.
    environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": home}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout and process.stdout.readline() == "painted\n"
        return time.perf_counter() - start_s

"""Fills numba's cache in the background, by running a small case of everything that is compiled."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core import kernels
from ...drivers.failure_log import logging_failures
from ...drivers.files.home import cache_folder
from ...drivers.files.writing import write_file


@contextmanager
def precompiling() -> Iterator[None]:
    """Within it, a process of the lowest priority compiles all, unless that has been done for this installation.

    It is ended on leaving. What it had compiled is kept, and the next one goes on from there.
    """
    if _stamp_path().exists() and _stamp_path().read_bytes() == _installation():
        yield
        return
    command, priority = [sys.executable, "-P", "-m", __name__], getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, creationflags=priority) as process:
        try:
            yield
        finally:
            process.kill()


def compile_all() -> None:
    """Calls every `@compiled` function, those that a newcomer meets first before the rest."""
    import numpy as np

    from ...core.analysis.dipole.analysis import estimate_dipole
    from ...core.analysis.logs.attitude_log import AttitudeLog
    from ...core.analysis.orbit.propagator import STEP_S, NumericalOrbit
    from ...core.analysis.reconstruction.attitude import reconstruct_attitude
    from ...core.analysis.thrusters.detector import DeadThrusterDetector
    from ...core.physics.elements import ElementHistory
    from ...core.sim.models.snap1.telemetry import gather
    from ...core.sim.run import Flight
    from ...drivers.files.missions.loading import load_mission
    from ...drivers.files.missions.scenarios import load_scenario

    scenario, snap1 = load_scenario("snap1-initial", {"decay_m_day": 1}), load_mission("snap1").spec.spacecraft
    sent, elements = Flight(scenario, 0).advance(300)["attitude"], ElementHistory([scenario.settings.element_set()])
    log = AttitudeLog(sent["time_s"], gather(sent, "mag_{}"), gather(sent, "rod_{}"), sent["wheel_rpm"][:, None])
    reconstruct_attitude(log, snap1, elements)

    Flight(load_scenario("ppt3u-pointing"), 0).advance(1)
    layout, time_s = load_mission("ppt3u").spec.spacecraft.thruster_layout(), np.arange(200.0)
    shots = np.outer(time_s % 10 == 0, np.eye(len(layout))[0])  # Of one thruster, with no effect.
    DeadThrusterDetector(layout, 0.01 * np.eye(3)).feed(time_s, np.zeros((200, 3)), shots)

    turn_rad, gyro_deg_s = np.radians(5 * time_s[:20]), np.tile([0.0, 0.0, -5.0], (20, 1))  # A steady spin about Z.
    field_nt = 2e4 * np.column_stack([np.cos(turn_rad), np.sin(turn_rad), np.ones(20)])
    estimate_dipole(AttitudeLog(time_s[:20], field_nt, gyro_deg_s=gyro_deg_s), snap1, None, ["passes"])

    NumericalOrbit(0.0, np.array([7e6, 0.0, 0.0]), np.array([0.0, 7.5e3, 0.0])).advance(STEP_S)


def _stamp_path() -> Path:
    return cache_folder() / "compiled-for"


def _installation() -> bytes:
    """Changes whenever numba's cache may have gone stale."""
    core = Path(kernels.__file__).parent
    edited_s = max(path.stat().st_mtime for path in core.rglob("*.py"))
    return ascii((sys.executable, sys.version, str(core), edited_s, os.environ.get("NUMBA_CACHE_DIR"))).encode()


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)  # Nothing is ever written, so this returns when the parent has gone, however it went.
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # On Windows, numpy's import hangs while standard input is being read.
    if hasattr(os, "nice"):
        os.nice(19)
    with logging_failures():
        installation = _installation()
        compile_all()
        write_file(_stamp_path(), installation)

"""The window on a real X server, with a window manager. Each test starts its own."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

WALK = Path(__file__).parents[2] / "fixtures" / "window_walk.py"


@pytest.fixture
def display(monkeypatch):
    """Makes a new X server the display of every process that the test starts."""
    if missing := [name for name in ("Xvfb", "openbox", "wmctrl", "xdotool") if not shutil.which(name)]:
        pytest.skip(f"not installed: {', '.join(missing)}")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1600x1000x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
            monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
            with subprocess.Popen(["openbox", "--sm-disable"], stderr=subprocess.DEVNULL) as manager:
                try:
                    wait_for(lambda: xdotool("get_num_desktops"))
                    yield
                finally:
                    manager.kill()
        finally:
            server.terminate()


def xdotool(*arguments):
    return subprocess.run(["xdotool", *map(str, arguments)], capture_output=True, text=True).stdout.strip()


def wait_for(condition):
    deadline_s = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.1)
    return found


@pytest.mark.parametrize("steps", [300, pytest.param(5000, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])])
def test_a_random_walk_meets_no_fault_or_hang_and_leaves_nothing_behind(display, tmp_path, steps):
    seed = os.environ.get("FLINDERS_WALK_SEED", "1")
    walk = subprocess.run([sys.executable, WALK, seed, str(steps)], cwd=tmp_path, capture_output=True, text=True)
    assert walk.returncode == 0, walk.stderr[-6000:]
    covered = json.loads(walk.stdout)
    assert (covered["platform"], covered["changes_of_source"]) == ("xcb", 15) and covered["steps"] >= steps
    for kind in ("menu", "key"):
        tried, offered = covered["tried_of_offered"][kind]
        assert tried == offered > 20


def test_a_size_that_is_asked_for_outranks_a_remembered_maximised_window(
    display, spawn_flinders, recording, mission_file
):
    def start(*options):
        process = spawn_flinders("replay", recording, "--mission", mission_file, *options)
        window = wait_for(lambda: xdotool("search", "--onlyvisible", "--name", "pass.kiss"))
        return process, window, lambda: xdotool("getwindowgeometry", window).split()[-1]

    def close(process, window):
        """By the window manager, since a signal could overtake its news of the new size."""
        subprocess.run(["wmctrl", "-ic", window], check=True)
        assert process.wait(60) == 0

    process, window, size = start("--size", "1000x700")
    subprocess.run(["wmctrl", "-ir", window, "-b", "add,maximized_vert,maximized_horz"], check=True)
    wait_for(lambda: size().startswith("1600x"))
    close(process, window)
    process, window, size = start()
    wait_for(lambda: size().startswith("1600x"))
    close(process, window)
    process, window, size = start("--size", "1100x720")
    assert size() == "1100x720"
    close(process, window)

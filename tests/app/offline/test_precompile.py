import subprocess
import sys
import time

import psutil

from flinders.app.offline.precompile import precompiling
from flinders.drivers.files.home import cache_folder

UNCALLED = """
import pathlib, sys
from flinders.core import kernels
called, dispatcher = set(), kernels._dispatcher
kernels._dispatcher = lambda function: called.add(function) or dispatcher(function)
from flinders.app.offline.precompile import compile_all
compile_all()
sources = pathlib.Path(kernels.__file__).parent.rglob("*.py")
print(sum(path.read_text("utf-8").count("\\n@compiled\\n") for path in sources), len(called))
"""


def compilers(parent):
    # A process that has only just started has no command line yet.
    while any(child.status() != psutil.STATUS_ZOMBIE and not child.cmdline() for child in parent.children()):
        time.sleep(0.01)
    return [child for child in parent.children() if "flinders.app.offline.precompile" in child.cmdline()]


def test_the_small_cases_call_every_compiled_function():
    marked, called = subprocess.check_output([sys.executable, "-c", UNCALLED], text=True).split()
    assert called == marked


def test_it_is_ended_on_leaving_and_is_not_started_once_it_has_finished(monkeypatch):
    with precompiling():
        [compiler] = compilers(psutil.Process())
    assert not compiler.is_running() and not list(cache_folder().iterdir())

    # At the lowest priority, it might never finish beside the other tests.
    finish = "import os, runpy; os.nice = int; runpy.run_module('flinders.app.offline.precompile', run_name='__main__')"
    with subprocess.Popen([sys.executable, "-c", finish], stdin=subprocess.PIPE) as process:
        assert process.wait() == 0
    with precompiling():
        assert compilers(psutil.Process()) == []


def test_it_does_not_outlive_a_window_that_is_killed():
    script = "from flinders.app.offline.precompile import *\nwith precompiling(): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as window:
        window.stdout.readline()
        [compiler] = compilers(psutil.Process(window.pid))
        window.kill()
    while compiler.is_running() and compiler.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.05)
    assert not list(cache_folder().iterdir())

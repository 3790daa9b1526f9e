import os
import subprocess
import sys

import pytest

INNER = """
import constants
from flinders.core.kernels import kernel

@kernel
def half(x):
    return x / constants.TWO
"""
OUTER = """
from flinders.core.kernels import compiled
from inner import half

@compiled
def reciprocal(x):
    return half(2 / x)

def is_interpreted():
    try:
        return reciprocal(0.0) != float("inf")
    except ZeroDivisionError:
        return True
"""


@pytest.fixture
def run(tmp_path):
    for name, text in {"outer": OUTER, "inner": INNER, "constants": "TWO = 2"}.items():
        (tmp_path / f"{name}.py").write_text(text)
    start = "import sys, time; from flinders.core import kernels; from outer import *\n"
    start += "kernels.announce_compiling(lambda: print('compiling'))\n"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def words_from(script):
        command = [sys.executable, "-Bc", start + script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return words_from


def test_a_kernel_is_interpreted_until_it_is_compiled_and_then_loaded_at_once_without_the_compiler(run):
    first = """
print(half(3.0), "numba" in sys.modules)
kernels.interpret_while_compiling()
print(is_interpreted())
while kernels.is_compiling():
    time.sleep(0.01)
print(is_interpreted())
"""
    assert run(first) == ["1.5", "False", "True", "False"]
    second = "kernels.interpret_while_compiling(); print(is_interpreted(), 'scipy.linalg' in sys.modules)"
    assert run(second) == ["False", "False"]


def test_an_edit_to_a_kernel_or_a_constant_in_another_file_is_compiled(run, tmp_path):
    assert run("print(reciprocal(1.0))") == ["compiling", "1.0"]
    (tmp_path / "constants.py").write_text("TWO = 4")
    assert run("print(reciprocal(1.0))") == ["compiling", "0.5"]
    (tmp_path / "inner.py").write_text(INNER.replace("x / ", "x * "))
    assert run("print(reciprocal(1.0))") == ["compiling", "8.0"]


def test_with_nowhere_to_keep_a_cache_a_kernel_is_still_compiled(run, tmp_path):
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    nowhere = "import os; os.environ['HOME'] = os.environ['XDG_CACHE_HOME'] = os.path.abspath('cache')\n"
    assert run(nowhere + "print(is_interpreted())") == ["compiling", "False"]

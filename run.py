"""Sets Flinders up in .venv and runs it. Needs only Python 3.11 or later.

python run.py               open the demo
python run.py test [...]    run the tests; further arguments go to pytest
python run.py check         run ruff, mypy and the import contracts
python run.py bench [NAME]  run the benchmarks
python run.py ...           anything else goes to the flinders command
"""

from __future__ import annotations

import hashlib
import os
import platform
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
LAYERS = ("app", "core", "drivers", "resources", "widgets")

# Building one of these from source needs compilers and a long time, so only their wheels are taken.
COMPILED = "fastcrc llvmlite lxml numba numpy pyarrow pydantic-core pyerfa pymsis pyside6-essentials pyzmq scipy sgp4"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def call(*command: object, cwd: Path | None = None, **environment: str) -> int:
    process = subprocess.Popen([str(word) for word in command], cwd=cwd, env=os.environ | environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # The child has the same interrupt, and may be closing an archive.


def flinders(*arguments: object) -> int:
    return call(BIN / "flinders", *arguments)


def install(extra: str = "") -> None:
    """Installs again only when the project's requirements, or its place on the disk, have changed."""
    recipe = str(ROOT).encode() + (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    digest = hashlib.sha256(recipe).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if not (PYTHON.exists() and stamp.exists() and stamp.read_text() == digest):
        pip_install(extra)
        stamp.write_text(digest)


def pip_install(extra: str) -> None:
    say("Installing into .venv. The first time, this takes a minute or two.")
    if is_new := not (PYTHON.exists() and shutil.which("pip", path=str(BIN))):
        try:
            # Some Pythons, such as Apple's and uv's, do not run when they are copied.
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python could not make .venv. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    project = f".[{extra}]" if extra else "."
    pip = run_pip("-c", "constraints.txt", "-e", project)
    if pip.returncode:
        say("The tested versions in constraints.txt could not be installed here. Trying the newest that fit.")
        pip = run_pip("--prefer-binary", "-e", project)
    if pip.returncode:
        if is_new:
            shutil.rmtree(VENV, ignore_errors=True)  # It would hold the next attempt to this Python.
        reason = "its reasons are above"
        if lacking := re.search(r"No matching distribution found for (\S+)", pip.stderr):
            here = f"Python {platform.python_version()} on {platform.platform()}"
            reason = f"it found no {lacking[1]} for {here}. Check the network, or try a 64-bit Python 3.11 to 3.13"
        sys.exit(f"{pip.stdout}{pip.stderr}\npip could not install Flinders: {reason}.")
    # pip leaves an editable project's own code uncompiled, which would slow every start where Python may not cache it.
    call(PYTHON, "-m", "compileall", "-q", *LAYERS, cwd=ROOT)


def run_pip(*arguments: str) -> subprocess.CompletedProcess[str]:
    command = [str(PYTHON), "-m", "pip", "install", "-q", "--only-binary", ",".join(COMPILED.split()), *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def provide_qt_libraries(on_screen: bool) -> bool:
    """Installs what Qt lacks where that needs no password, and otherwise names the command. True if Qt can run."""
    if sys.platform != "linux":
        return True
    absent = runpy.run_path(str(ROOT / "drivers" / "qt_libraries.py"))["missing_libraries"](on_screen)
    if not absent:
        return True
    if shutil.which("apt-get"):
        apt_install = ["apt-get", "install", "-y", "--no-install-recommends", *absent.values()]
        as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
        if not as_root or (shutil.which("sudo") and quietly(*as_root, "true")):
            say(f"Installing the system libraries that Qt needs: {' '.join(absent.values())}")
            quietly(*as_root, "apt-get", "update")
            if quietly(*as_root, "env", "DEBIAN_FRONTEND=noninteractive", *apt_install):
                return True
        remedy = f"Run: sudo apt-get update && sudo {' '.join(apt_install)}"
    elif shutil.which("dnf"):
        remedy = "Run: sudo dnf install " + " ".join(f"'{library}()(64bit)'" for library in absent)
    else:
        remedy = "Install the packages that provide them."
    say(f"Qt needs system libraries that are missing: {', '.join(absent)}.\n{remedy}")
    return False


def quietly(*command: str) -> bool:
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0


def demo() -> int:
    install()
    if has_display():
        return flinders("demo") if provide_qt_libraries(on_screen=True) else 1
    return terminal_demo()


def terminal_demo() -> int:
    """Flies the demo's spacecraft, finds its stray dipole from the telemetry, and draws the window off screen."""
    say("There is no display, so the demo runs in the terminal.")
    can_draw = provide_qt_libraries(on_screen=False)
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "demo.flinders"
        steps: list[list[object]] = [
            ["simulate", "snap1-demo", "--set", "duration_s=8500", "--archive", archive],
            ["dipole", archive],
            *[["demo", "--screenshot", ROOT / "flinders-demo.png"]] * can_draw,
        ]
        for step in steps:
            say(f"\n$ flinders {' '.join(word.name if isinstance(word, Path) else str(word) for word in step)}")
            if code := flinders(*step):
                return code
    return 0


def test(arguments: list[str]) -> int:
    install("test")
    if not provide_qt_libraries(on_screen=False):
        return 1
    workers = [] if arguments else ["-n", str(min(os.cpu_count() or 1, 4)), "--dist", "loadfile", "-q", "-rsfE"]
    return call(BIN / "pytest", *workers, *arguments, cwd=ROOT)


def check() -> int:
    install("check")
    # mypy and import-linter do not follow setuptools' mapping of folders to packages, so they are shown a copy.
    tree = ROOT / "build" / "typing"
    shutil.rmtree(tree, ignore_errors=True)
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, tree / "flinders" / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for file in (tree / "flinders" / "app" / "entry").iterdir():
        file.rename(tree / "flinders" / file.name)
    codes = [
        call(BIN / "ruff", "check", ".", cwd=ROOT),
        call(BIN / "ruff", "format", "--check", ".", cwd=ROOT),
        call(BIN / "mypy", "-p", "flinders", cwd=ROOT, MYPYPATH=str(tree)),
        call(BIN / "lint-imports", "--no-cache", "--no-logo", ROOT / "pyproject.toml", cwd=tree),
    ]
    return int(any(codes))


def bench(names: list[str]) -> int:
    install("test")
    provide_qt_libraries(on_screen=has_display())
    return call(PYTHON, "-m", "benchmarks", *names, cwd=ROOT)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Flinders needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments:
        return demo()
    if arguments[0] == "test":
        return test(arguments[1:])
    if arguments[0] == "check":
        return check()
    if arguments[0] == "bench":
        return bench(arguments[1:])
    install()
    if arguments[0] in ("demo", "live", "replay") and not provide_qt_libraries(on_screen=has_display()):
        return 1
    return flinders(*arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

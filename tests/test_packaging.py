import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

from flinders.app.cli.main import SUBCOMMANDS

ROOT = Path(__file__).parents[1]


def test_every_folder_of_source_is_a_listed_package():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    sources = (path for folder in tools["package-dir"].values() for path in (ROOT / folder).rglob("*.py"))
    folders = {".".join(["flinders", *path.parent.relative_to(ROOT).parts]) for path in sources}
    assert {name.removesuffix(".app.entry") for name in folders} == set(tools["packages"])


def test_the_wheel_holds_every_file_of_the_source_and_no_cache(tmp_path):
    layers = ("app", "core", "drivers", "resources", "widgets")
    for layer in layers:
        shutil.copytree(ROOT / layer, tmp_path / layer, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    files = (path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file())
    expected = {f"flinders/{name.removeprefix('app/entry/')}" for name in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for layer in layers:
        (tmp_path / layer / "__pycache__").mkdir()
        (tmp_path / layer / "__pycache__" / "kernel.nbi").touch()
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    with ZipFile(next(tmp_path.glob("dist/*-py3-none-any.whl"))) as wheel:
        names = set(wheel.namelist())
    about = {name for name in names if ".dist-info/" in name}
    assert names - about == expected
    assert {"LICENSE", "entry_points.txt"} <= {Path(name).name for name in about}


def test_the_help_lists_every_subcommand(flinders):
    outcome = flinders("--help")
    assert outcome.code == 0 and all(name in outcome.out for name in SUBCOMMANDS)

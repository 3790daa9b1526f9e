"""The shape of the source, where the import contracts cannot state it."""

import ast
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ("app", "core", "drivers", "widgets")


@pytest.fixture(scope="module")
def modules():
    paths = (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in paths}


def imported_folders(path, module):
    for node in ast.walk(module):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for each in node.names:
                yield next(folder for folder in (base / each.name, base, base.parent) if (ROOT / folder).is_dir())


def test_no_two_folders_import_each_other_even_if_one_is_inside_the_other(modules):
    edges = {(path.parent, folder) for path, module in modules.items() for folder in imported_folders(path, module)}
    assert [(one, other) for one, other in edges if one < other and (other, one) in edges] == []


def test_no_folder_is_a_heap_of_over_twenty_files(modules):
    folders = [path.parent for path in modules]
    assert [folder for folder in set(folders) if folders.count(folder) > 20] == []


def test_classes_share_a_name_only_between_simulated_spacecraft(modules):
    homes = defaultdict(list)
    for path, module in modules.items():
        for node in module.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.as_posix())
    shared = {name: paths for name, paths in homes.items() if len(paths) > 1}
    assert {name: paths for name, paths in shared.items() if any("sim/models/" not in path for path in paths)} == {}


def test_every_package_says_what_is_in_it(modules):
    assert [path for path, tree in modules.items() if path.name == "__init__.py" and not ast.get_docstring(tree)] == []


def test_the_package_gives_its_public_names_without_loading_qt_or_numba():
    script = (
        "import sys, flinders; print(flinders.connect.__name__, flinders.analysis.__name__, flinders.__version__);"
        "sys.exit('numba' in sys.modules or 'PySide6' in sys.modules)"
    )
    names = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    printed = subprocess.check_output([sys.executable, "-m", "flinders", "--version"], text=True).split()
    assert names == ["connect", "flinders.app.analysis", printed[1]]


def test_the_welcome_page_loads_no_numpy():
    script = (
        "import sys; from flinders.app.window import launch; launch._run_until_closed = lambda *_: None;"
        "launch.open_welcome(); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

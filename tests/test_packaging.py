import tomllib
from pathlib import Path

from flinders.app.cli.main import SUBCOMMANDS

ROOT = Path(__file__).parents[1]


def test_every_folder_of_source_is_a_listed_package():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    sources = (path for folder in tools["package-dir"].values() for path in (ROOT / folder).rglob("*.py"))
    folders = {".".join(["flinders", *path.parent.relative_to(ROOT).parts]) for path in sources}
    assert {name.removesuffix(".app.entry") for name in folders} == set(tools["packages"])


def test_the_help_lists_every_subcommand(flinders):
    outcome = flinders("--help")
    assert outcome.code == 0 and all(name in outcome.out for name in SUBCOMMANDS)

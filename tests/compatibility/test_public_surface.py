"""`public_surface.toml` lists what has been released. It may grow, and nothing in it may go."""

import inspect
import re
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

from flinders.app import analysis, api
from flinders.app.cli.main import cli

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs"
RELEASED = tomllib.loads((HERE / "public_surface.toml").read_text())
FLIGHTS = {
    "run.flinders": ("snap1-demo", "--set", "duration_s=7000"),
    "fired.flinders": (HERE / "format1-additions" / "firing.toml",),
}


def signatures():
    """Each public callable's parameters in order; those that must be given are marked with "!"."""
    named = {
        f"{module.__name__[13:]}.{name}": getattr(module, name) for module in (api, analysis) for name in module.__all__
    }
    del named["api.Connection"], named["api.FlindersError"]
    named |= {f"api.Connection.{name}": each for name, each in vars(api.Connection).items() if name[0] != "_"}
    return {
        name: [
            each.name + "!" * (each.default is each.empty and each.kind is not each.VAR_KEYWORD)
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in named.items()
    }


def flags(command=None, words=()):
    command = command or typer.main.get_command(cli)
    if not hasattr(command, "list_commands"):
        options = (option for each in command.params for option in each.opts + each.secondary_opts)
        return {" ".join(words): [option for option in options if option.startswith("-")]}
    subcommands = ((name, command.get_command(None, name)) for name in command.list_commands(None))
    return {line: found for name, each in subcommands for line, found in flags(each, (*words, name)).items()}


def test_a_released_call_still_fits_every_function():
    present = signatures()
    assert present.keys() == RELEASED["python"].keys()
    for name, released in RELEASED["python"].items():
        kept, added = present[name][: len(released)], present[name][len(released) :]
        assert all(now in (before, before.rstrip("!")) for now, before in zip(kept, released, strict=True)), name
        assert not any(parameter.endswith("!") for parameter in added), name


def test_every_released_flag_is_still_there():
    present = flags()
    assert present.keys() == RELEASED["flags"].keys()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(present[command]), command


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    """Where each simulated archive is kept once it has been flown."""
    return tmp_path_factory.mktemp("flights")


@pytest.mark.parametrize("line", RELEASED["json"])
def test_every_released_json_key_is_still_there(flinders, line, flights, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "format1", tmp_path / "stored"))
    Path("elements.tle").write_text(analysis.load_mission("snap1").spec.orbit.elements)
    for name in FLIGHTS.keys() & line.split():
        if not (flights / name).exists():
            assert flinders("simulate", *FLIGHTS[name], "--archive", flights / name).code == 0
        shutil.copy(flights / name, name)
    assert set(RELEASED["json"][line]) <= flinders(*line.split(), "--json").json.keys()


def test_the_manual_names_all_that_is_public():
    python, command_line = ((MANUAL / page).read_text("utf-8") for page in ("python.md", "command-line.md"))
    assert [name for name in RELEASED["python"] if name.partition(".")[2] not in python] == []
    assert [command for command in RELEASED["flags"] if not re.search(rf"`{command}\b", command_line)] == []

"""What holds for every page of the manual. Examples that need a link or flight data are run elsewhere."""

import ast
import re
import shlex
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import tomli_w
import typer

from flinders.app.cli.main import cli
from flinders.core.mission.schema import MissionSpec, parse_mission
from flinders.core.pages.page import parse_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EVERY_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
# These make their own input, cheaply, as far as the last output that they show.
FOLLOWED = ["your-satellite", "mission-file", "dictionaries", "files", "archive", "flight-software", "command-line"]
FOLLOWED += ["passes"]
OPEN_A_WINDOW = {"demo", "live", "replay", "watch"}


class Example(NamedTuple):
    before: str
    language: str
    text: str


def examples(page):
    blocks = re.findall(r"(.*?)^ *```(\w*)\n(.*?)^ *```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [Example(" ".join(before.split()), language, textwrap.dedent(text)) for before, language, text in blocks]


def command_lines(example):
    """The arguments of each `flinders` command in a block for the shell."""
    lines = example.text.replace("\\\n", " ").splitlines() if example.language in ("sh", "console") else []
    found = (re.match(r"(?:\$ )?flinders\b(.*?)(?: [|>&].*)?$", line) for line in lines)
    return [shlex.split(each[1], comments=True) for each in found if each]


def anchors(page):
    titles = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@EVERY_PAGE
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_every_picture_is_shown_and_can_be_made_again():
    shown = {name for page in PAGES for name in re.findall(r"pictures/([\w-]+)\.png", page.read_text("utf-8"))}
    recipes = re.findall(r"@picture\ndef (\w+)", (ROOT / "docs/pictures/make.py").read_text("utf-8"))
    assert shown == {name.replace("_", "-") for name in recipes}
    assert shown == {path.stem for path in (ROOT / "docs/pictures").glob("*.png")}


@EVERY_PAGE
def test_every_command_line_is_one_that_flinders_takes(page):
    for words in (words for example in examples(page) for words in command_lines(example)):
        command, rest = typer.main.get_command(cli), words
        while hasattr(command, "list_commands") and rest and not rest[0].startswith("-"):
            command, rest = command.get_command(None, rest[0]), rest[1:]
        assert command, words
        command.make_context(" ".join(words), [word for word in rest if word not in ("--help", "--version")])


@EVERY_PAGE
def test_every_mission_page_and_script_is_well_formed(page):
    for _, language, text in examples(page):
        table = tomllib.loads(text) if language == "toml" else {}
        if language == "python":
            ast.parse(text)
        elif "column" in table:
            parse_page(text, page.name)
        elif table and table.keys() <= MissionSpec.model_fields.keys():
            dictionary = table.get("dictionary", {})
            if not dictionary.keys() & {"packets", "commands", "files", "satnogs", "table"}:
                table["dictionary"] = {"files": ["packets.csv"], **dictionary}
            parse_mission(tomli_w.dumps({"format": 1, "name": "example", **table}), page.name)


@pytest.mark.parametrize("name", FOLLOWED)
def test_a_reader_in_an_empty_folder_gets_the_output_that_is_shown(name, flinders, tmp_path, monkeypatch):
    """A block after "as `FILE`:" is saved, one after "to `FILE`:" is added, and text after a command is output."""
    monkeypatch.chdir(tmp_path)
    steps, printed = examples(ROOT / "docs" / f"{name}.md"), []
    last = max(number for number, step in enumerate(steps) if step.language == "text" and not step.before)
    for step in steps[: last + 1]:
        if file := re.search(r"\b(as|to) `([\w.]+)`:$", step.before):
            with Path(file[2]).open("w" if file[1] == "as" else "a", encoding="utf-8") as saved:
                saved.write(step.text)
        elif step.language == "text":
            assert [line for line in step.text.splitlines() if line != "..." and line not in printed] == [], printed
        for words in command_lines(step):
            if words[0] not in OPEN_A_WINDOW:
                outcome = flinders(*words)
                assert outcome.code == 0, outcome.err
                printed = (outcome.out + outcome.err).splitlines()

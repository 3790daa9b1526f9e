"""The examples of docs/links.md and docs/archive.md."""

import re
import shlex
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import probe

from flinders.core.protocol.framing import Framing, deframer, to_stream, unwrap, wrap
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.home import history_path

DOCS = Path(__file__).parents[3] / "docs"


def examples(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert found
    return found


def test_each_framing_carries_a_packet():
    for example in examples("links.md", "toml"):
        framing = Framing(**tomllib.loads(example)["framing"])
        frames = deframer(framing).feed(to_stream(framing, wrap(framing, bytes(6) + b"hello")))
        assert b"hello" in unwrap(framing, frames)[0][0]


def test_the_archives_commands_and_query_work(archive, flinders, monkeypatch):
    monkeypatch.chdir(archive.parent)
    Path("export.csv").write_text(f"2023-11-14 22:13:28|{probe.frame(8).hex()}\n")
    ArchiveWriter(history_path("probe"), probe.mission()).close()
    line = next(text for text in examples("archive.md", "sh") if "import" in text)
    assert flinders(*shlex.split(line.replace("lightsail2", "probe"))[1:]).code == 0
    assert flinders("report", "probe", "--out", "pass.html").code == 0
    assert "pass 1" in Path("pass.html").read_text("utf-8")
    with closing(sqlite3.connect(history_path("probe"))) as connection:
        rows = [connection.execute(query).fetchone() for query in examples("archive.md", "sql")[0].splitlines()]
    assert rows == [("2023-11-14 22:13:28", probe.frame(8).hex().upper()), ("2023-11-14 22:13:28", 1)]

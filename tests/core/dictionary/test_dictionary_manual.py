"""The examples in docs/dictionaries.md do what the page says."""

import re
import tomllib
from pathlib import Path

from flinders.core.dictionary import limits
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.dictionary.inline.builder import build_dictionary
from flinders.core.dictionary.inline.schema import InlineDictionary
from flinders.drivers.files.dictionaries.formats import read_dictionary

PAGE = (Path(__file__).parents[3] / "docs/dictionaries.md").read_text(encoding="utf-8")


def example(naming):
    return "".join(text for text in re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL) if naming in text)


def test_the_inline_example(decode):
    dictionary = build_dictionary(InlineDictionary(**tomllib.loads(example("apid = "))["dictionary"]))
    packet, command = re.findall(r"`([0-9a-f]{12,})`", PAGE)
    (row,) = decode(dictionary, packet)
    assert (row["mode"], row["wheel_rpm"], row["mag_x"]) == ("nadir", 100, -2500)
    assert encode_command(dictionary.commands["set_wheel"], {"rpm": "-300"}).hex() == command


def test_the_csv_example(decode, tmp_path):
    (tmp_path / "beacon.csv").write_text(example("data_type"))
    (row,) = decode(read_dictionary(tmp_path), "0064c000000a 00000009 0001002fff 0708")
    assert (row["seconds"], row["field[0]"], row["field[2]"], row["samples"]) == (9, 1, -1, [7, 8])


def test_the_stated_limits_are_those_in_force():
    stated = PAGE.partition("## Limits")[2].replace("64 MB", "64,000,000").replace("1 MiB", "1,048,576")
    assert all(f" {value:,}" in stated for name, value in vars(limits).items() if name.isupper())

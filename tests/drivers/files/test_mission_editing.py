import codecs
import math
import tomllib

import pytest

from flinders.drivers.files.missions.editing import MissionEdit, edit_mission_file, edited_text, save_mission_copy
from flinders.drivers.files.missions.loading import built_in_missions, load_mission, unpack_mission

KEYS = {"warning": [-math.inf, 8.4], "persistence": 2}
LAYOUTS = [
    "# top\nformat = 1 # one\n",
    "format = 1\n[limits] # all\n# about a\na = { warning = [0, 1] } # why\n\n# next\n[radio]\ndownlink_hz = 1e6",
    "format = 1\n[limits.a] # cell\nwarning = [0, 1] # why\n\n# next\n[radio]\n\n[limits.c]\ncritical = [2, 3] # c\n",
    "format = 1\n[limits.a]\nwarning = [0, 1] # why\n\n# next\n[radio]\n",
    "format = 1\nlimits.a.warning = [0, 1] # dotted\n\n# next\n[radio]\n",
    "format = 1\nlimits = { a = { warning = [0, 1] } } # inline\n",
    "format = 1\n[limits]\na.warning = [0, 1] # dotted\n",
]


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.parametrize("name", ["a", "@field.x"])
def test_a_limit_is_set_in_any_layout_and_every_comment_stays_with_its_line(text, name):
    result = edited_text(text, MissionEdit("limits", name, KEYS), "")
    assert tomllib.loads(result)["limits"][name] == KEYS
    assert comments(result) == comments(text)
    assert ("# next\n[radio]" in result) == ("# next" in text)


@pytest.mark.parametrize("text", LAYOUTS[1:])
def test_removing_a_limit_keeps_the_comment_on_what_follows(text):
    result = edited_text(text, MissionEdit("limits", "a", None), "")
    assert "a" not in tomllib.loads(result).get("limits", {})
    assert ("# next\n[radio]" in result) == ("# next" in text)


def test_a_windows_file_keeps_its_mark_and_line_ends(tmp_path):
    before = codecs.BOM_UTF8 + "# °C\r\nformat = 1\r\n".encode()
    (path := tmp_path / "a.toml").write_bytes(before)
    edit_mission_file(path, MissionEdit("derived", "p", {"expression": "v * i"}))
    assert path.read_bytes() == before + b'\r\n[derived]\r\np = { expression = "v * i" }\r\n'


@pytest.mark.parametrize("name", built_in_missions())
def test_a_copy_of_a_built_in_mission_has_every_line_and_the_edit(name, tmp_path):
    mission = load_mission(name)
    parameter = next(each.name for each in mission.dictionary.parameters.values() if each.is_numeric)
    save_mission_copy(mission, tmp_path / "copy.toml", MissionEdit("limits", parameter, KEYS))
    copy = load_mission(tmp_path / "copy.toml")
    assert (copy.name, copy.limits[parameter].warning) == (name, (-math.inf, 8.4))
    lines = iter(copy.files["mission.toml"].splitlines())
    assert all(line in lines for line in mission.files["mission.toml"].splitlines())


def test_a_copy_of_an_archives_mission_brings_its_dictionary(tmp_path):
    (tmp_path / "beacon.csv").write_text("name,data_type,bit_length\nvolts,uint,8\n")
    (tmp_path / "a.toml").write_text('format = 1\nname = "a"\n[dictionary]\nfiles = ["beacon.csv"]\n')
    stored = unpack_mission(load_mission(tmp_path / "a.toml").packed())
    (tmp_path / "beacon.csv").unlink()
    save_mission_copy(stored, tmp_path / "b.toml", MissionEdit("derived", "mv", {"expression": "volts * 1000"}))
    assert {"volts", "mv"} <= load_mission(tmp_path / "b.toml").dictionary.parameters.keys()

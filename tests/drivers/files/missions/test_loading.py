import io
import pickle
import shutil
import zipfile

import pytest

from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.errors import InputError
from flinders.drivers.files.missions.loading import built_in_missions, load_mission, mission_elements, unpack_mission

MISSION = """format = 1
name = "probe"

[dictionary.packets.state]
fields = [{ name = "seconds", type = "uint32" }, { name = "rpm", type = "int16" }]

[time]
parameter = "seconds"

[roles.wheel_speed]
parameters = ["rpm"]
"""


@pytest.mark.parametrize("name", built_in_missions())
def test_a_built_in_mission_survives_packing_and_pickling(name):
    mission = load_mission(name)
    for copy in (unpack_mission(mission.packed()), pickle.loads(pickle.dumps(mission))):
        assert (copy.spec, copy.role_series(), copy.packed()) == (mission.spec, mission.role_series(), mission.packed())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "has format 2.*Upgrade Flinders"),
        ("format = 1", "", "begins with the line: format = 1"),
        ('"probe"', "probe", r"line 2, column \d+: this is not valid TOML"),
        ('"probe"', '"../probe"', "line 2: name:"),
        ("parameter =", "paramter =", "line 8: time.paramter: there is no such key. Did you mean parameter"),
        ('"probe"', '"my sat"', "line 2: name: 'my sat' will not do. Letters, digits"),
        ('["rpm"]', '["RPM"]', "roles.wheel_speed: there is no parameter 'RPM'. Did you mean 'rpm'"),
        ('["rpm"]', '["rpm"]\nunit = "nT"', "cannot be in 'nT'. Use one of: rpm"),
        ("wheel_speed", "field", "field takes 3 parameters, not 1"),
        ('parameter = "seconds"', 'parameter = "clock"', "time: there is no parameter 'clock'"),
        ("[time]", "[limits.rpm]\nwarning = [5, 1]\n[time]", "the low limit, then the high"),
        ("[time]", '[command_roles]\nfire = { command = "GO" }\n[time]', "there is no command 'GO'"),
        ("[time]", "[spacecraft]\ninertia_kg_m2 = [1, 1, -1]\n[time]", "must be positive"),
        ("[time]", '[dictionary]\nfiles = ["a.xml"]\n[time]', "one of packets, files, satnogs or table"),
        ("[time]", f"x = {'[' * 5000}\n[time]", "nested too deeply"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    (tmp_path / "probe.toml").write_text(MISSION.replace(old, new))
    with pytest.raises(InputError, match=rf"probe\.toml.*{message}"):
        load_mission(tmp_path / "probe.toml")


def test_a_mission_saved_by_a_windows_editor_loads(tmp_path):
    (tmp_path / "probe.toml").write_bytes(MISSION.replace("\n", "\r\n").encode("utf-16"))
    assert load_mission(tmp_path / "probe.toml").role_series() == ["@wheel_speed.1"]


def test_an_unknown_mission_lists_the_built_in_ones():
    with pytest.raises(InputError, match="lightsail2, ppt3u, snap1"):
        load_mission("snap2")


def test_a_packed_mission_needs_none_of_its_files(tmp_path, data):
    folder = tmp_path / "team"
    shutil.copytree(data("cygnss-l0/defs"), folder / "defs")
    shutil.copy(data("dipole-logs/nadir.tle"), folder)
    (folder / "m.toml").write_text('format = 1\nname = "m"\ndictionary.files = ["defs"]\norbit.elements = "nadir.tle"')
    mission = load_mission(folder / "m.toml")
    assert {folder / "m.toml", folder / "nadir.tle", folder / "defs" / "ENG_LZ.csv"} <= set(mission.paths)
    shutil.rmtree(folder)
    restored = unpack_mission(mission.packed())
    assert restored.dictionary.parameters.keys() == mission.dictionary.parameters.keys()
    assert mission_elements(restored).sets == mission_elements(mission).sets


def test_a_packed_mission_cannot_name_a_place_outside_itself():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mission.toml", MISSION)
        archive.writestr("dictionary/0/../../../outside", "")
    assert list(unpack_mission(packed.getvalue()).files) == ["mission.toml"]
    with pytest.raises(InputError, match="damaged"):
        unpack_mission(packed.getvalue()[:60])


SHEET_WITH_COMMAND = """format = 1
name = "probe"
{preset}
[dictionary]
files = ["hk.csv"]
sheet = {{ little_endian = true }}

[dictionary.commands.TRIM]
opcode = 0x21
arguments = [{{ name = "x", type = "int16", scale = 0.1 }}]
verify = "abs(trim - x) < 0.1"
{more}
"""


def sheet_with_command(folder, more, preset=""):
    (folder / "hk.csv").write_text("Name,Type,APID\ntrim,I16,5\n")
    (folder / "probe.toml").write_text(SHEET_WITH_COMMAND.format(more=more, preset=preset))
    return load_mission(folder / "probe.toml")


def test_commands_in_the_mission_file_join_the_packets_of_a_sheet(tmp_path):
    mission = sheet_with_command(tmp_path, 'byte_order = "little"')
    for each in (mission, unpack_mission(mission.packed())):
        assert encode_command(each.dictionary.commands["TRIM"], {"x": -5.2}) == b"\x21\xcc\xff"
        assert list(each.dictionary.packets) == ["hk"]


def test_a_command_beside_a_little_endian_sheet_must_state_its_byte_order(tmp_path):
    with pytest.raises(InputError, match=r"commands\.TRIM.*give this command a byte_order"):
        sheet_with_command(tmp_path, "")


@pytest.mark.parametrize(("preset", "header"), [("cfs", "function_code = 2"), ("pus", "service = 8, subtype = 1")])
def test_a_preset_gives_its_header_to_commands_beside_a_sheet(tmp_path, preset, header):
    more = f'byte_order = "little"\napid = 9\nheader = {{ {header} }}'
    dictionary = sheet_with_command(tmp_path, more, f'preset = "{preset}"').dictionary
    assert (list(dictionary.packets), dictionary.commands["TRIM"].apid) == (["hk"], 9)

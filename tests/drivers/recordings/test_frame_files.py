import pytest

from flinders.app.station.opening import open_telemetry
from flinders.drivers.files.missions.loading import load_mission

START_S = 1741132800
FRAMES = [bytes([0xAB, count, 0, 0, 0xC0, 0xDB, 7, 8]) for count in range(4)]


@pytest.fixture
def mission(tmp_path):
    fields = '[{ name = "mark", type = "uint8" }, { name = "count", type = "uint8" }]'
    (tmp_path / "m.toml").write_text(f'format = 1\nname = "m"\ndictionary.packets.beacon.fields = {fields}')
    return load_mission(tmp_path / "m.toml")


def test_observation_files_are_a_frame_each_and_timed_by_their_names(tmp_path, mission):
    names = ["9/data_9_2025-03-05T00-00-00", "9/data_9_2025-03-05T00-00-00_1", "10/data_10_2025-03-05T01-00-00_g0"]
    for name, frame in zip([*names, "10/data_10_2025-03-05T01-00-09.png"], FRAMES, strict=True):
        (tmp_path / "obs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "obs" / name).write_bytes(frame)
    _, telemetry = open_telemetry(tmp_path / "obs", mission)
    assert [each.tolist() for each in telemetry.samples("count")] == [[START_S, START_S, START_S + 3600], [0, 1, 2]]
    assert "01-00-09.png" in telemetry.assumptions[0]
    assert open_telemetry(tmp_path / "obs" / names[2], mission)[1].latest("count") == (START_S + 3600, 2)


@pytest.mark.parametrize(("before", "after"), [(0, 3), (1, 0), (2, 40), (3, 2_000_000)])
def test_zeros_in_a_log_of_hex_lines_lose_no_frame(tmp_path, mission, before, after):
    lines = [f"2025-03-05 00:00:0{count}|{frame.hex()}\n" for count, frame in enumerate(FRAMES)]
    lines[before] = "\0" * max(after, 1) + lines[before]
    (tmp_path / "frames.txt").write_text("".join(lines))
    assert open_telemetry(tmp_path / "frames.txt", mission)[1].samples("count")[1].tolist() == [0, 1, 2, 3]

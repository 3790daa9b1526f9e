import csv
import tracemalloc

import numpy as np
import pytest

from flinders.drivers.recordings import opening as recordings

# The operator's item numbers, in runs, and our names for them.
OPERATOR_ITEMS = {
    243: ["time"],
    280: ["q0", "q1", "q2", "q3"],
    **{
        item: [f"{name}_{axis}" for axis in "xyz"]
        for item, name in {284: "rate", 287: "gyro", 290: "intrepid_gyro", 303: "mag_px", 306: "mag_py"}.items()
    },
    293: [f"sun_{face}_{axis}" for face in ("nx", "px", "ny", "py", "pz") for axis in "xy"],
    **{309 + 3 * n: [f"torquer_{axis}_voltage", f"torquer_{axis}_current"] for n, axis in enumerate("xyz")},
    329: ["motor_count", "motor_limit", "wheel_rpm"],
}
# ccsdspy's own names for the first seven fields.
CCSDS_HEADER = [
    f"CCSDS_{name}"
    for name in [
        "VERSION_NUMBER",
        "PACKET_TYPE",
        "SECONDARY_FLAG",
        "APID",
        "SEQUENCE_FLAG",
        "SEQUENCE_COUNT",
        "PACKET_LENGTH",
    ]
]
NOTES = """format = 1
name = "notes"
[dictionary.packets."../note"]
fields = [{ name = "state", type = "uint8", enumeration = ["off", "on"] }, { name = "words", type = "text" }]
"""


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_lightsail_frames_give_the_operators_own_values(flinders, data, tmp_path):
    recording = data("lightsail2-operator/frames.txt")
    result = flinders("decode", recording, "--mission", "lightsail2", "--out", tmp_path, "--json").json
    assert (result["frames"], result["decoded"], result["rejected"]) == (5914, 5881, 33)

    beacons = [index for index, line in enumerate(recording.read_text().splitlines()) if len(line) > 500]
    ours = dict(zip(beacons, rows_of(tmp_path / "beacon.csv"), strict=True))
    pages = [row for row in rows_of(data("lightsail2-operator/expected_operator_adcs.csv")) if row["274 Mode"]]
    pairs = [(ours[int(page["index"])], {key[:3]: value for key, value in page.items()}) for page in pages]
    assert len(pairs) == 4934 + 802
    for first, names in OPERATOR_ITEMS.items():
        for item, name in enumerate(names, first):
            found, expected = np.array([(row[name], page[str(item)]) for row, page in pairs], float).T
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6, err_msg=name)
    for item, name in {"274": "adcs_mode", "276": "filter", "277": "panels", "278": "sail", "279": "eclipse"}.items():
        assert all(row[name].lower() == page[item].lower() for row, page in pairs)


def test_cygnss_decodes_from_its_dictionary_folder_to_every_expected_value(flinders, data, tmp_path):
    folder = data("cygnss-l0")
    command = "decode", next(folder.glob("*.tlm")), "--dictionary", folder / "defs", "--json", "--out"
    assert flinders(*command, tmp_path / "cal").json["decoded"] == 101
    assert flinders(*command, tmp_path / "raw", "--raw").json["rejected"] == 0
    compared = 0
    for path in folder.glob("expected_[DE]*.csv"):
        name = path.name.removeprefix("expected_")
        tables = rows_of(path), rows_of(tmp_path / "raw" / name), rows_of(tmp_path / "cal" / name)
        for expected, raw, calibrated in zip(*tables, strict=True):
            raw |= dict(zip(CCSDS_HEADER, list(raw.values())[1:], strict=False))
            for key in expected.keys() - {"index"}:
                found = calibrated[key.removesuffix(".cal")] if key.endswith(".cal") else raw[key]
                assert found == expected[key] or float(found) == pytest.approx(float(expected[key]), rel=1e-6), key
                compared += 1
    assert compared > 8000
    assert rows_of(tmp_path / "cal" / "ENG_ADCS.csv")[0]["utc"].startswith("2022-03-25T21:43:")


def test_a_dictionary_alone_never_dates_rows_from_a_guessed_epoch(flinders, tmp_path):
    (tmp_path / "hk.csv").write_text("name,data_type,bit_length,apid\nclock,uint,32,1\n")
    (tmp_path / "hk.bin").write_bytes(b"\x00\x01\xc0\x00\x00\x03" + (1_300_000_000).to_bytes(4))
    outcome = flinders("decode", tmp_path / "hk.bin", "--dictionary", tmp_path / "hk.csv", "--out", tmp_path / "out")
    (row,) = rows_of(next((tmp_path / "out").iterdir()))
    assert (row["utc"], row["clock"]) == ("", "1300000000") and "clock may be the time" in outcome.err


def test_text_from_the_air_stays_text_and_a_packets_name_stays_in_the_folder(flinders, tmp_path):
    (tmp_path / "notes.toml").write_text(NOTES)
    (tmp_path / "notes.kiss").write_bytes(b'\xc0\0\1=HYPERLINK("x","y")\xc0')
    command = "decode", tmp_path / "notes.kiss", "--mission", tmp_path / "notes.toml", "--out", tmp_path / "out"
    for options, state in (([], "on"), (["--raw"], "1")):
        assert flinders(*command, *options).code == 0
        (written,) = (tmp_path / "out").iterdir()
        (row,) = rows_of(written)
        assert row["state"] == state
        assert not row["words"].startswith("=")


def test_decoding_never_writes_over_its_input(flinders, tmp_path):
    (tmp_path / "table.csv").write_text("utc,x\n2001-02-14,1\n")
    outcome = flinders("decode", tmp_path / "table.csv", "--out", tmp_path)
    assert (outcome.code, (tmp_path / "table.csv").read_text()) == (2, "utc,x\n2001-02-14,1\n")


@pytest.mark.parametrize(
    ("name", "mission", "cause"), [("absent", "snap1", "no such file"), (".", "x", "no such mission")]
)
def test_a_missing_file_or_mission_is_one_line(flinders, tmp_path, name, mission, cause):
    outcome = flinders("decode", tmp_path / name, "--mission", mission, "--out", tmp_path)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


def test_a_longer_recording_needs_no_more_memory(flinders, tmp_path, monkeypatch):
    monkeypatch.setattr(recordings, "CHUNK_BYTES", 1 << 16)
    (tmp_path / "notes.toml").write_text(NOTES)
    peaks = []
    for count in (10, 2000, 20_000):
        (tmp_path / "notes.kiss").write_bytes((b"\xc0\0\1" + b"word " * 40 + b"\xc0") * count)
        tracemalloc.start()
        result = flinders("decode", tmp_path / "notes.kiss", "--mission", tmp_path / "notes.toml", "--out", tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert f"{count:,} decoded" in result.out
    assert peaks[2] < 1.5 * peaks[1]

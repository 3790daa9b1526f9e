import csv
import json
import re
from dataclasses import replace

import pytest

from flinders.core.physics.elements import ElementSet, tle_text
from flinders.core.physics.elements.omm import omm_json
from flinders.core.utc import parse_utc

ORBIT = ElementSet.from_altitude(parse_utc("2024-03-01"), 700e3, 98)
WHERE = ("--station", "51.2426,-0.589,70")


def test_passes_are_skyfields(flinders, data):
    satellite = json.loads(data("passes/passes.json").read_text())["satellites"][0]
    expected = next(case for case in satellite["cases"] if (case["station"], case["mask_deg"]) == ("guildford", 10))
    when = "--start", satellite["start_utc"], "--hours", 48, "--mask", 10
    outcome = flinders("passes", "--elements", data("tle-snap1/snap1.tle"), *WHERE, *when, "--json")
    assert outcome.err == ""
    for ours, theirs in zip(outcome.json["passes"], expected["passes"], strict=True):
        for key in ("aos", "culmination", "los"):
            assert parse_utc(ours[key]) == pytest.approx(parse_utc(theirs[key]["utc"]), abs=1)
        assert ours["max_elevation_deg"] == pytest.approx(theirs["culmination"]["el_deg"], abs=0.02)


def test_exports_hold_every_pass_and_a_name_stays_text(flinders, tmp_path):
    (tmp_path / "orbit.json").write_text(omm_json([replace(ORBIT, name="=Ünï;x\r\nEND:VEVENT" * 5)]))
    files = "--csv", tmp_path / "p.csv", "--ics", tmp_path / "p.ics", "--elements", tmp_path / "orbit.json"
    passes = flinders("passes", *WHERE, "--start", "2024-03-01", *files, "--json").json["passes"]
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert [parse_utc(row["aos"]) for row in rows] == pytest.approx(
        [parse_utc(each["aos"]) for each in passes], abs=0.51
    )
    calendar = (tmp_path / "p.ics").read_bytes()
    assert max(len(line.decode().encode()) for line in calendar.split(b"\r\n")) <= 75
    lines = calendar.decode().replace("\r\n ", "").split("\r\n")
    assert lines.count("END:VEVENT") == len({line for line in lines if line.startswith("UID:")}) == len(passes) > 4
    assert f"DTSTART:{re.sub('[-:]', '', rows[0]['aos'])}" in lines


def test_old_elements_are_warned_of_and_decayed_ones_give_no_passes(flinders, tmp_path):
    (tmp_path / "high.tle").write_text(tle_text(ORBIT))
    (tmp_path / "low.tle").write_text(tle_text(replace(ORBIT, mean_motion_rev_day=16.1, bstar=1e-3)))
    high, low = (
        flinders("passes", "--elements", tmp_path / name, *WHERE, "--start", "2025-03-01")
        for name in ("high.tle", "low.tle")
    )
    assert (high.code, low.code, low.out) == (0, 2, "")
    assert "366 days" in high.err
    assert "decayed" in low.err


@pytest.mark.parametrize(
    "options",
    [
        ("--hours", 0),
        ("--hours", 1e9),
        ("--mask", "nan"),
        ("--start", "soon"),
        ("--start", "9999-12-31"),
        ("--horizon", "1"),
    ],
)
def test_a_bad_option_exits_2(flinders, tmp_path, options):
    (tmp_path / "orbit.tle").write_text(tle_text(ORBIT))
    assert flinders("passes", "--elements", tmp_path / "orbit.tle", *WHERE, *options).code == 2

import json
import os
import re
import signal
from contextlib import closing
from pathlib import Path

import pytest

from flinders.app.station.opening import open_telemetry
from flinders.core.mission.pipeline import Pipeline
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.links.opening import open_link

SHORT = ("snap1-final", "--set", "duration_s=600", "--json")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def served(spawn_flinders, url, *options):
    process = spawn_flinders("simulate", "snap1-final", "--serve", url, "--speed", 100, "--json", *options)
    return process, re.search(r"Serving on (\S+)", process.stderr.readline())[1]


def test_an_archive_holds_the_run_and_changes_none_of_its_metrics(flinders, tmp_path):
    metrics = flinders("simulate", *SHORT, "--seed", 4).json["metrics"]
    assert flinders("simulate", *SHORT, "--seed", 4, "--archive", tmp_path / "run.db").json["metrics"] == metrics
    mission, telemetry = open_telemetry(tmp_path / "run.db")
    roll_deg = telemetry.samples("@angles.roll")[1]
    assert (mission.name, len(roll_deg)) == ("snap1", 120)
    assert roll_deg[60:].std() == pytest.approx(metrics["onboard_sigma_deg"][0], rel=1e-5)


def test_an_archive_is_never_mixed_with_a_second_run(flinders, tmp_path):
    archive = tmp_path / "run.db"
    assert flinders("simulate", *SHORT, "--archive", archive).code == 0
    before = archive.read_bytes()
    second = flinders("simulate", *SHORT, "--seed", 1, "--archive", archive)
    assert (second.code, archive.read_bytes()) == (2, before)
    assert "already exists" in second.err


def test_the_settings_that_it_shows_are_a_scenario_of_their_own(flinders, tmp_path):
    shown = flinders("simulate", "snap1-best", "--set", "duration_s=600", "--show-settings").out
    (tmp_path / "mine.toml").write_text(shown, encoding="utf-8")
    mine, built_in = (flinders("simulate", name, *SHORT[1:]).json for name in (tmp_path / "mine.toml", "snap1-best"))
    assert mine["metrics"] == built_in["metrics"]


def test_with_no_scenario_it_lists_them(flinders):
    assert {"snap1-detumble", "snap1-firing"} <= set(flinders("simulate", "--json").json["scenarios"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "inertia_kg_m2=-1,1,1"], "--set: inertia_kg_m2: every principal moment"),
        (["--speed", "10"], "--speed: it is for --serve"),
        (["--serve", "tcp://127.0.0.1:0", "--speed", "-1"], "--speed: the speed is"),
        (["--serve", "smoke://signals"], "smoke"),
    ],
)
def test_bad_input_exits_two_with_its_name(flinders, options, words):
    outcome = flinders("simulate", "snap1-final", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


@posix
@pytest.mark.parametrize("url", ["tcp://127.0.0.1:0", "pty"])
def test_served_it_answers_a_command_and_gives_its_metrics_when_interrupted(spawn_flinders, flinders, url):
    process, link = served(spawn_flinders, url)
    assert (
        flinders("send", link, "--mission", "snap1", "SET_WHEEL", "rpm=-2000", "--json").json["outcome"] == "verified"
    )
    process.send_signal(signal.SIGINT)
    assert "true_sigma_deg" in json.loads(process.communicate(timeout=120)[0])["metrics"]


def test_served_over_udp_each_datagram_is_one_frame_and_the_run_ends_by_itself(spawn_flinders):
    mission = load_mission("snap1")
    with closing(open_link("udp://127.0.0.1:0")) as link:
        process, _ = served(spawn_flinders, link.name, "--set", "duration_s=50")
        assert process.wait(120) == 0
        heard = [
            Pipeline(mission).decode(mission.deframer().feed(datagram))
            for datagram in iter(lambda: link.read(0.1), b"")
        ]
    assert [batch.name for decoded in heard for batch in decoded.batches].count("attitude") == 10


def test_the_scenario_in_the_manual_flies(flinders, tmp_path):
    manual = (Path(__file__).parents[4] / "docs" / "simulator.md").read_text("utf-8")
    (tmp_path / "mine.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1], "utf-8")
    assert flinders("simulate", tmp_path / "mine.toml", "--json").json["metrics"]["pointing_error_deg"] > 5

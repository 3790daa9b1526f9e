import pytest

from flinders.app.offline.simulation import Simulation
from flinders.app.station.replay import Replay
from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_replay
from flinders.core.analysis.diagnosis.findings import Finding
from flinders.core.typed import read_time
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

SCENARIO = load_scenario("snap1-final").with_settings(
    {"duration_s": 2300, "faults": [{"at_s": 1600, "fault": "wheel"}]}
)
STUCK_S = SCENARIO.settings.start + 1600
TABLE_MISSION = """format = 1
name = "bench"
dictionary.table = {}
time.parameter = "utc"
limits.volts = { warning = [7, 9], persistence = 2 }
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("stuck") / "stuck.flinders"
    Simulation(SCENARIO, 0, path).fly(lambda fraction, message: None)
    return path


@pytest.fixture
def table(tmp_path):
    volts = [8, 8, 6, 8, 6.5, 6.4, 6.2, 8, 8]
    rows = "".join(f"2024-05-01T00:00:{second:02}Z,{value}\n" for second, value in enumerate(volts))
    (tmp_path / "power.csv").write_text("utc,volts\n" + rows)
    (tmp_path / "bench.toml").write_text(TABLE_MISSION)
    return tmp_path / "power.csv", tmp_path / "bench.toml"


def test_a_stuck_wheel_is_named_with_its_cause_and_the_next_step(flinders, archive):
    result = flinders("diagnose", archive, "--json").json
    wheel, tumble = sorted(result["findings"], key=lambda finding: finding["kind"] != "wheel")
    assert (wheel["kind"], tumble["kind"]) == ("wheel", "tumble")
    assert 0 < read_time(wheel["utc"], "") - STUCK_S < 600
    assert "Likely cause: the wheel is stuck" in wheel["message"]
    text = flinders("diagnose", archive, "--end", "2001-02-08T00:20:00Z").out
    assert text.startswith("Nothing was found.")
    assert "the gyro role" in text


def test_a_span_with_no_telemetry_is_refused(flinders, archive):
    outcome = flinders("diagnose", archive, "--start", "2002-01-01T00:00:00Z")
    assert (outcome.code != 0, "no telemetry to diagnose" in outcome.err) == (True, True)


def test_a_violation_in_a_recording_is_a_finding_and_an_event_once_the_playhead_reaches_it(flinders, table):
    (finding,) = flinders("diagnose", table[0], "--mission", table[1], "--json").json["findings"]
    assert (finding["kind"], finding["utc"]) == ("limit", "2024-05-01T00:00:05Z")
    with Replay(table[0], load_mission(str(table[1]))) as replay:
        alarms = [event for event in replay.events.events() if event.source == "alarm"]
        assert [event.severity for event in alarms] == ["warning", "info"]
        assert alarms[0].message == finding["message"]
        replay.seek(alarms[0].time_s - 1)
        assert not [event for event in replay.events.events() if event.source == "alarm"]


def test_the_window_lists_a_replays_findings_and_opens_their_moment(archive, qtbot):
    window = MainWindow()
    window.show_source(open_replay(archive))
    window.show()
    try:
        page = window.page
        panel = next(each for each in page.workspaces.current.workspace.panels if each.title == "Findings")
        panel.reveal()
        qtbot.waitUntil(lambda: any(isinstance(row, Finding) for row in panel.model.rows), timeout=120_000)
        finding = panel.model.rows[0]
        kinds = [row.kind for row in panel.model.rows]
        assert kinds == ["wheel", "tumble", "rod", "dipole", "magnetometer", "thruster"], "each is listed once"
        panel.list.clicked.emit(panel.model.index(0, 1))
        assert page.view.start_s < STUCK_S < finding.time_s < page.view.end_s < STUCK_S + 1200
        assert finding.event in page.context.source.events.events()
        page.transport.seek(STUCK_S)
        qtbot.waitUntil(lambda: panel.model.rows[0] == "Nothing has been found.", timeout=120_000)
    finally:
        window.close()

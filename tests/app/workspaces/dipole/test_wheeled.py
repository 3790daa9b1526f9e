"""The four steps for a spacecraft with wheels and continuous rods."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from basilisk_wheeled import cured
from PySide6.QtGui import QGuiApplication
from scipy.spatial.transform import Rotation
from wheeled_mission import cured_at_s, write_mission, write_packets, write_table

from flinders.app.window import sources
from flinders.core.physics.frames import orbit_from_inertial
from flinders.drivers.files.dipole_results import kept_estimates
from flinders.drivers.files.missions.loading import load_mission


def estimate_and_rehearse(operator):
    bench, steps = operator.bench, operator.steps
    operator.press(steps.estimate.button)
    operator.wait(lambda: bench.round)
    assert [row[0] for row in operator.cells(bench.estimate_panel.tables[0])] == [
        "Momentum balance",
        "Added in sunlight",
    ]
    assert "4 wheels" in bench.estimate_panel.note.text()
    operator.press(steps.rehearse.button)
    operator.wait(lambda: "peak momentum should go" in steps.rehearse.status.text())


def test_a_replayed_recording_is_taken_through_all_four_steps(operate, tmp_path):
    flight = cured()
    mission = load_mission(write_mission(tmp_path, flight))
    operator = operate(sources.open_replay(write_packets(tmp_path / "pass.hex", flight), mission))
    estimate_and_rehearse(operator)
    operator.press(operator.steps.uplink.button)
    assert QGuiApplication.clipboard().text() == operator.bench.round.compensation.command_text()
    operator.press(operator.steps.verify.button)
    assert "times better" in operator.bench.verification_panel.headline.text()


def test_tables_from_before_and_after_fill_a_live_links_form_and_verify_the_cure(operate, tmp_path):
    flight = cured()
    operator = operate(sources.open_live(["udp://127.0.0.1:0"], load_mission(write_mission(tmp_path, flight))))
    bench, steps = operator.bench, operator.steps
    bench.inputs.open_table(write_table(tmp_path / "before.csv", flight, None, cured_at_s(flight) - 1)).accept()
    estimate_and_rehearse(operator)

    operator.press(steps.uplink.button)
    form = operator.panel("3 Uplink").forms["rod_bias"]
    assert [entry.number() for entry in form.biases] == pytest.approx(flight.bias, abs=1.5)
    assert [entry.number() for entry in form.am2] == pytest.approx(0.002 * flight.bias, abs=0.003)
    assert not operator.context.operations.desk.records(), "nothing goes until the operator confirms"

    operator.press(steps.verify.button)
    operator.wait(lambda: "Choose a later table" in steps.verify.status.text())
    bench.inputs.open_table(write_table(tmp_path / "after.csv", flight, cured_at_s(flight) + 5600)).accept()
    operator.press(steps.verify.button)
    assert "times better. The rehearsal predicted" in bench.verification_panel.headline.text()


def test_a_replay_is_estimated_from_what_lies_after_the_playhead_too(operate, tmp_path):
    flight = cured()
    mission = load_mission(write_mission(tmp_path, flight))
    operator = operate(sources.open_replay(write_packets(tmp_path / "pass.hex", flight), mission))
    operator.context.source.seek(flight.log.time_s[10])
    assert len(operator.bench.inputs.gatherer(None)().log) == len(flight.log)


def with_quaternion(flight):
    log = flight.log
    orbit = Rotation.from_matrix(orbit_from_inertial(*flight.elements.state_teme(log.time_s))).inv()
    body = orbit * Rotation.from_euler("YXZ", log.angles_deg[:, [1, 0, 2]], degrees=True)
    return SimpleNamespace(**vars(flight) | {"log": replace(log, body_from_inertial=body.as_quat(), angles_deg=None)})


def test_another_satellites_table_says_what_was_assumed_and_never_fills_this_ones_form(operate, tmp_path):
    flight = with_quaternion(cured())
    operator = operate(sources.open_live(["udp://127.0.0.1:0"], load_mission("snap1")))
    bench, steps = operator.bench, operator.steps
    other = load_mission(write_mission(tmp_path, flight).rename(tmp_path / "before.toml"))
    bench.inputs.open_table(write_table(tmp_path / "before.csv", flight, None, cured_at_s(flight) - 1)).accept()
    operator.press(steps.estimate.button)
    operator.wait(lambda: bench.round)
    bench.save_report(tmp_path / "report.html")
    for text in (bench.estimate_panel.assumed.text(), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "hardware is that in before.toml" in text and "taken to be from TEME" in text
    assert (len(kept_estimates(other.name)), kept_estimates("snap1")) == (1, [])
    operator.wait(lambda: f"They are for {other.name}" in steps.uplink.status.text())
    assert steps.uplink.button.text() == "Copy"

    dialog = bench.inputs.open_table(write_table(tmp_path / "after.csv", flight, cured_at_s(flight)))
    dialog.frame.setCurrentText("From TEME")
    dialog.accept()
    operator.wait(lambda: "still from before.csv" in steps.estimate.status.text())
    assert (bench.inputs.frame_assumption(), bench.inputs.other_satellite) == ("", other.name)

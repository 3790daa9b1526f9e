"""The four steps for a spacecraft with wheels and continuous rods."""

import pytest
from basilisk_wheeled import cured
from PySide6.QtGui import QGuiApplication
from wheeled_mission import cured_at_s, write_mission, write_packets, write_table

from flinders.app.window import sources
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

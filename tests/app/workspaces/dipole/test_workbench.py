"""Drives the real window, by its buttons."""

import re
import time

import numpy as np
import pytest
from PySide6.QtCore import QTimer

from flinders.app.window import sources
from flinders.drivers.files.dipole_results import kept_estimates
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.widgets.dipole.dialogs import HardwareDialog


def test_one_round_of_the_four_steps_cuts_roll_fourfold_as_rehearsed(operate, tmp_path):
    scenario = load_scenario("snap1-initial")
    operator = operate(sources.open_simulation(scenario))
    bench, steps, simulator = operator.bench, operator.steps, operator.context.simulator
    start_s, orbit_s = scenario.settings.start, scenario.settings.element_set().period_s
    simulator.set_speed(5000)
    operator.wait(lambda: operator.latest_s() > start_s + 4 * orbit_s)
    simulator.set_speed(5)
    assert not steps.rehearse.button.isEnabled()

    operator.press(steps.estimate.button)
    operator.wait(lambda: bench.round)
    estimate = bench.round.estimate
    assert (np.abs(estimate.dipole_am2 - scenario.settings.dipole_am2) < 3 * estimate.sigma_am2).all()
    assert [row[0] for row in operator.cells(bench.estimate_panel.tables[0])] == [
        "Smoother",
        "Steyn and Hashida's EKF",
        "Compass method",
    ]
    assert kept_estimates("snap1") == []
    assert kept_estimates("snap1", rehearsal=True)[0].dipole_am2 == tuple(estimate.dipole_am2)

    operator.press(steps.rehearse.button)
    operator.wait(lambda: bench.round.rehearsal)
    assert "Z rod saturates" in bench.rehearsal_panel.headline.text()

    operator.press(steps.uplink.button)
    forms = operator.panel("3 Uplink")
    assert forms.isVisible()
    assert not operator.context.operations.desk.records(), "nothing goes until the operator confirms"
    forms.switch.enabled.click()
    operator.press(forms.forms["rod_bias"].send_button)
    operator.wait(lambda: bench.round.on_board)

    simulator.set_speed(5000)
    operator.wait(lambda: bench.verification and np.diff(bench.verification.after)[0] > 3 * orbit_s)
    simulator.set_paused(True)
    operator.press(steps.verify.button)
    before, after = bench.verification.before_figures[0], bench.verification.after_figures[0]
    predicted = bench.round.rehearsal.with_biases.median[0]
    print(f"roll σ {before:.2f}° to {after:.2f}°, predicted {predicted:.2f}°")
    assert before / after >= 4
    assert 0.5 <= after / predicted <= 2
    assert "times better" in bench.verification_panel.headline.text()

    bench.save_report(tmp_path / "report.html")
    headings = re.findall("<h2>(.*?)</h2>", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert headings == ["Estimate", "Compensation", "Verification"]


def test_a_replayed_table_is_walked_from_no_hardware_to_a_rehearsal_with_the_window_live(operate, data, tmp_path):
    (alone := tmp_path / "log.csv").write_bytes(data("dipole-logs/tumble-3u.csv").read_bytes())
    operator = operate(sources.open_replay(alone))
    bench, steps = operator.bench, operator.steps
    assert "Elements…" in steps.estimate.status.text()
    assert not steps.estimate.button.isEnabled()
    bench.inputs.open_elements(data("dipole-logs/tumble-3u.tle"))
    operator.wait(lambda: "Spacecraft…" in steps.estimate.status.text())
    operator.press(steps.hardware)
    dialog = steps.findChild(HardwareDialog)
    dialog.inertia.setText("0.038, 0.041")
    dialog.accept()
    assert dialog.problem.text().startswith("Inertia: give 3 or 6 numbers")
    dialog.inertia.setText("0.038, 0.041, 0.0075")
    dialog.accept()

    beats, timer = [], QTimer(interval=10)
    timer.timeout.connect(lambda: beats.append(time.monotonic()))
    timer.start()
    operator.press(steps.estimate.button)
    operator.wait(lambda: bench.round)
    timer.stop()
    assert len(beats) > 10
    assert bench.round.estimate.dipole_am2 == pytest.approx([0.012, -0.007, 0.021], abs=0.002)

    operator.press(steps.rehearse.button)
    operator.wait(lambda: bench.round.rehearsal)
    assert "not modelled" in bench.rehearsal_panel.note.text()
    assert "No rods are described" in steps.uplink.status.text()
    assert not steps.uplink.button.isEnabled()


def test_a_table_with_no_header_is_mapped_in_the_dialog_and_calibrated(operate, data):
    operator = operate(sources.open_replay(data("dipole-logs/nadir.csv")))
    bench, steps = operator.bench, operator.steps
    dialog = bench.inputs.open_table(data("suchai3/S3-gyros-11122023.csv"))
    dialog.accept()
    assert "three columns of the magnetic field" in dialog.problem.text()
    for box, column in zip(dialog.columns["field"], ("column_6", "column_7", "column_8"), strict=True):
        box.setCurrentText(column)
    dialog.units["field"].setCurrentText("mG")
    dialog.accept()
    assert steps.source.currentText() == "S3-gyros-11122023.csv"
    bench.inputs.open_elements(data("suchai3/sat000052191.txt"))
    assert operator.context.elements.catalog_number != bench.inputs.elements.catalog_number

    operator.press(steps.calibrate)
    operator.wait(lambda: bench.calibration)
    assert bench.calibration.rms_after_nt < bench.calibration.rms_before_nt / 20
    assert bench.calibration_panel.use.isChecked()


def test_a_job_can_be_cancelled_and_comparing_too_soon_says_what_to_do(operate, data):
    operator = operate(sources.open_replay(data("dipole-logs/nadir.csv"), elements=data("dipole-logs/nadir.tle")))
    steps = operator.steps
    operator.press(steps.calibrate)
    steps.estimate.cancel.click()
    operator.wait(steps.estimate.button.isVisible)
    assert operator.bench.calibration is None

    operator.press(steps.verify.button)
    operator.wait(lambda: "select two spans" in steps.verify.status.text())
    end_s = operator.latest_s()
    operator.context.time_view.set_spans([(end_s - 8000, end_s - 4000), (end_s - 3000, end_s)])
    operator.press(steps.verify.button)
    assert operator.bench.verification_panel.headline.text().startswith("Wheel swing went from")

    operator.context.time_view.set_spans([])
    operator.press(steps.verify.button)
    assert operator.bench.verification is None  # The last comparison must not pass for the answer to this one.
    operator.wait(lambda: "select two spans" in steps.verify.status.text())

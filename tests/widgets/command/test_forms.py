import pytest
from PySide6.QtCore import Qt

from flinders.widgets.command.confirmation import HazardDialog
from flinders.widgets.command.dictionary_panel import DictionaryPanel
from flinders.widgets.command.queue_panel import QueuePanel
from flinders.widgets.command.quick_forms import QuickForms
from flinders.widgets.command.station_view import StationView

LEFT = Qt.MouseButton.LeftButton


def view_of(bench, replay=False):
    return StationView(bench.mission, bench.telemetry, bench.now_s, None if replay else bench.desk)


@pytest.fixture
def show(qtbot):
    alive = []

    def show(panel):
        alive.append(panel)
        qtbot.addWidget(panel)
        panel.show()
        panel.refresh()
        return panel

    return show


@pytest.fixture
def enter(qtbot):
    def enter(entry, text):
        entry.selectAll()
        qtbot.keyClicks(entry, text)

    return enter


def test_a_bias_typed_in_either_unit_shows_in_the_other_and_leaves_the_rest_as_on_board(bench, show, enter, qtbot):
    form = show(QuickForms(view_of(bench))).forms["rod_bias"]
    z_on_board = bench.telemetry.latest("@rod_bias.z").value
    enter(form.am2[0], "-0.02")
    enter(form.seconds[1], "2")
    assert (form.seconds[0].text(), form.am2[1].text()) == ("-0.79", "0.0508")
    qtbot.mouseClick(form.send_button, LEFT)
    bench.run(20)
    form.refresh()
    sent = bench.ran[0][1]
    assert [sent["x_s"], sent["y_s"], sent["z_s"]] == pytest.approx([-0.02 / 0.127 * 5, 2, z_on_board])
    assert "Verified" in form.status.text()


@pytest.mark.parametrize(("text", "message"), [("0.11", "outside its range of -4 to 4 s"), ("0,05", "needs a number")])
def test_a_wrong_bias_is_refused_and_never_clamped(bench, show, enter, text, message):
    form = show(QuickForms(view_of(bench))).forms["rod_bias"]
    enter(form.am2[2], text)
    assert not form.send_button.isEnabled() and message in form.status.text()


def test_the_wheel_form_takes_momentum(bench, show, enter):
    form = show(QuickForms(view_of(bench))).forms["wheel_setpoint"]
    enter(form.nms[0], "-0.002")
    assert form.arguments() == {"rpm": -1000}


def test_a_firing_goes_only_after_the_box_in_the_second_dialog_is_ticked(bench, show, enter, qtbot):
    form = show(QuickForms(view_of(bench))).forms["fire"]
    enter(form.duration, "1")
    qtbot.mouseClick(form.send_button, LEFT)
    dialog = form.findChild(HazardDialog)
    qtbot.mouseClick(dialog.confirm, LEFT)
    assert bench.desk.records() == []
    dialog.understood.click()
    qtbot.mouseClick(dialog.confirm, LEFT)
    bench.run(10)
    assert bench.ran == [("FIRE", {"duration_s": 1, "start_s": 0})]


def test_transmit_is_off_until_its_box_is_ticked(make_bench, show):
    bench = make_bench()
    panel = show(QuickForms(view_of(bench)))
    assert panel.forms["rod_bias"].status.text() == "Transmit is off."
    panel.switch.enabled.click()
    assert bench.desk.transmit_link == "radio"


def test_nothing_can_be_sent_in_replay(bench, show):
    form = show(QuickForms(view_of(bench, replay=True))).forms["rod_bias"]
    assert not form.send_button.isEnabled() and "replay" in form.status.text()


def test_every_command_has_a_form_and_a_proposal_shows_its_bytes(bench, show):
    panel = show(DictionaryPanel(view_of(bench)))
    for name, command in bench.mission.dictionary.commands.items():
        assert panel.propose(name, {})
        assert list(panel.form.entries) == [argument.name for argument in command.arguments]
    panel.propose("SET_WHEEL", {"rpm": -2500})
    assert panel.form.preview.text().endswith("02 C5 1C 40 00")
    panel.propose("SET_MODE", {"mode": "wheel"})
    assert panel.form.arguments() == {"mode": "wheel"} and bench.desk.records() == []


def test_the_queue_is_reordered_and_released_with_its_buttons(bench, show):
    for name in ("PING", "RESET_FILTER"):
        bench.desk.enqueue(name, {})
    panel = show(QueuePanel(bench.desk, lambda path: None))
    panel.list.selectRow(1)
    panel.refresh()
    panel.buttons["↑"].click()
    assert [record.name for record in panel.model.rows] == ["RESET_FILTER", "PING"]
    panel.buttons["Release"].click()
    bench.run(10)
    assert [name for name, _ in bench.ran] == ["RESET_FILTER"]

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel, QLineEdit

from flinders.widgets.command.confirmation import HazardDialog
from flinders.widgets.command.dictionary_panel import DictionaryPanel
from flinders.widgets.command.form import CommandForm
from flinders.widgets.command.quick_forms import QuickForms
from flinders.widgets.command.station_view import StationView
from flinders.widgets.thrusters.forms import SettingForm

LEFT = Qt.MouseButton.LeftButton
WIDE = """
format = 1
name = "wide"
[framing]
layers = ["ccsds"]
[command_roles]
wheel_setpoint = { command = "SET", arguments = ["word"] }
[dictionary.commands.SET]
apid = 1
arguments = [{ name = "word", type = "uint64" }]
"""
DEFAULTS = """
format = 1
name = "defaults"
[framing]
layers = ["ccsds"]
[command_roles]
mode = { command = "SET", arguments = ["mode"] }
[dictionary.enumerations]
mode = ["safe", "spin"]
[dictionary.commands.SET]
apid = 1
arguments = [
    { name = "mode", type = "uint8", enumeration = "mode", default = "spin" },
    { name = "rate", type = "uint8", default = 5 },
]
"""


def view_of(bench, replay=False):
    return StationView(bench.mission, bench.telemetry, bench.now_s, None if replay else bench.desk)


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
    enter(form.biases[1], "2")
    assert (form.biases[0].text(), form.am2[1].text()) == ("-0.79", "0.0508")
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


def test_a_command_refused_while_transmit_was_off_says_what_to_do_and_never_goes_by_itself(make_bench, show):
    bench = make_bench()
    panel = show(DictionaryPanel(view_of(bench)))
    panel.propose("PING", {})
    panel.form.send_button.click()
    bench.run(1)
    panel.form.refresh()
    assert "Tick Enable transmit" in panel.form.status.text()
    bench.desk.enable_transmit("radio")
    bench.run(1)
    panel.form.refresh()
    assert "It is on now: send again." in panel.form.status.text() and bench.transmitted == []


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


def test_a_confirmation_is_for_the_arguments_that_it_showed(bench, show, enter):
    form = show(QuickForms(view_of(bench))).forms["fire"]
    enter(form.duration, "1.25")
    form.send_button.click()
    dialog = form.findChild(HazardDialog)
    assert dialog.list.toPlainText() == "▲ FIRE duration_s=1.25 start_s=0"
    form.fill({"duration_s": 9})
    dialog.understood.click()
    dialog.confirm.click()
    assert [record.arguments["duration_s"] for record in bench.desk.records()] == [1.25]


@pytest.mark.parametrize("general", [True, False])
def test_a_firings_start_is_a_date_and_never_a_small_number_or_the_past(bench, show, enter, general):
    panel = show((DictionaryPanel if general else QuickForms)(view_of(bench)))
    panel.propose("FIRE", {"duration_s": 1})
    form = panel.form if general else panel.forms["fire"]
    start = form.entries["start_s"] if general else form.start
    for text, complaint in [("100", "1970-01-01T00:01:40Z"), ("1999-01-01", "in the past"), ("1,5", "not a time")]:
        enter(start, text)
        assert not form.queue_button.isEnabled() and complaint in form.status.text()
    enter(start, "2033-05-18T03:33:20Z")
    form.queue_button.click()
    assert [record.arguments["start_s"] for record in bench.desk.queued()] == [2e9]


def test_a_firing_is_not_sent_again_once_its_start_has_passed(bench, show):
    form = show(QuickForms(view_of(bench))).forms["fire"]
    form.fill({"duration_s": 1, "start_s": bench.now_s() + 4})
    form.queue_button.click()
    bench.run(5)
    form.queue_button.click()
    assert len(bench.desk.queued()) == 1


def test_a_whole_number_keeps_every_digit_in_both_kinds_of_form(bench_for, show):
    bench, number = bench_for(WIDE), 2**63 + 1
    for make in (DictionaryPanel, QuickForms):
        panel = show(make(view_of(bench)))
        panel.propose("SET", {"word": number})
        form = panel.findChild(CommandForm)
        assert form.findChild(QLineEdit).text() == str(number)
        form.send_button.click()
        bench.run(0)
    assert [number.to_bytes(8) in frame for frame in bench.transmitted] == [True, True]


def test_what_was_typed_outlasts_other_commands_telemetry_and_the_panel_itself(bench, show, enter):
    view = view_of(bench)
    panel, quick = show(DictionaryPanel(view)), show(QuickForms(view))
    panel.propose("SET_WHEEL", {})
    enter(panel.form.entries["rpm"], "-12e")
    enter(quick.forms["rod_bias"].am2[0], "-0.02")
    typed, row = quick.forms["rod_bias"].arguments(), panel.list.currentRow()
    panel.list.setCurrentRow(0)
    panel.list.setCurrentRow(row)
    bench.run(10)
    for each in (panel, show(DictionaryPanel(view))):
        assert each.form.arguments() == {"rpm": "-12e"}
    for each in (quick, show(QuickForms(view))):
        each.forms["rod_bias"].refresh()
        assert each.forms["rod_bias"].arguments() == typed


def test_a_form_follows_the_spacecraft_again_once_its_command_is_verified(bench, show, enter):
    form = show(QuickForms(view_of(bench))).forms["wheel_setpoint"]
    enter(form.rpm[0], "-1000")
    form.send_button.click()
    bench.run(20)
    bench.outcome("SET_WHEEL", 20, rpm=-1200)
    form.refresh()
    assert form.arguments() == {"rpm": -1200}


@pytest.mark.parametrize("make", [QuickForms, DictionaryPanel])
def test_nothing_moves_as_messages_come_and_values_go_stale(bench, show, enter, qapp, make):
    panel = show(make(view_of(bench)))
    panel.propose("SET_BIAS", {})
    form = next(each for each in panel.findChildren(CommandForm) if each.isVisible())

    def places():
        form.refresh()
        for _ in range(3):
            qapp.processEvents()
        controls = [*form.findChildren(QLineEdit), form.send_button]
        return panel.minimumSizeHint(), [(each.mapTo(panel, QPoint()), each.size()) for each in controls]

    before = places()
    enter(form.findChild(QLineEdit), "1,500 and a great deal more than that")
    assert places() == before
    form.fill(dict.fromkeys((argument.name for argument in form.command.arguments), 0.01))
    form.send_button.click()
    bench.hears = False
    bench.time_s += 600
    bench.run(0)
    assert places() == before


def test_an_empty_entry_never_stands_for_a_default_that_the_form_does_not_show(bench_for, show):
    bench = bench_for(DEFAULTS)
    panel = show(DictionaryPanel(view_of(bench)))
    assert panel.form.send_button.isEnabled()
    panel.form.entries["rate"].clear()
    panel.form.edited()
    assert not panel.form.send_button.isEnabled() and panel.form.status.text() == "rate needs a value."
    for form in (panel.form, show(SettingForm(view_of(bench), "mode"))):
        form.fill({"mode": "no such mode", "rate": 1})
        assert not form.send_button.isEnabled() and form.status.text() == "mode needs a value."


@pytest.mark.parametrize(("duration_s", "shown"), [(0.004, "0.004"), (0.014, "0.014"), (1.2345, "1.23"), (0, "0.00")])
def test_rounding_never_hides_much_of_what_would_be_sent(bench, show, duration_s, shown):
    form = show(QuickForms(view_of(bench))).forms["fire"]
    form.fill({"duration_s": duration_s})
    assert (form.duration.text(), form.duration.typed()) == (shown, duration_s)


def test_a_roles_form_shows_the_arguments_that_it_sends_at_their_defaults(bench_for, show):
    form = show(SettingForm(view_of(bench_for(DEFAULTS)), "mode"))
    assert "Also sent: rate = 5" in [label.text() for label in form.findChildren(QLabel)]

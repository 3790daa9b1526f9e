import pytest
from heater_bench import heater_bench
from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QLineEdit, QPushButton

from flinders.core.commanding.record import Release
from flinders.core.commanding.stack import Step
from flinders.widgets.command.confirmation import CommandListDialog, HazardDialog
from flinders.widgets.command.queue_panel import QueuePanel
from flinders.widgets.command.transmit_switch import TransmitSwitch

MISSION = """
format = 1
name = "queued"
[framing]
layers = ["ccsds"]
[command_roles]
fire = { command = "BURN", arguments = ["seconds", "at"] }
[dictionary.commands.SET]
apid = 1
arguments = [{ name = "n", type = "uint8" }]
[dictionary.commands.BURN]
apid = 2
hazardous = true
arguments = [{ name = "seconds", type = "uint8" }, { name = "at", type = "uint32" }]
"""


@pytest.fixture
def bench(bench_for):
    return bench_for(MISSION)


@pytest.fixture
def queue_of(bench, show):
    def queue_of(count):
        for number in range(count):
            bench.desk.enqueue("SET", {"n": number})
        return show(QueuePanel(bench.desk, lambda path: None))

    return queue_of


def choose(panel, *rows):
    panel.refresh()
    panel.list.clearSelection()
    flags = QItemSelectionModel.SelectionFlag
    for row in rows:
        panel.list.selectionModel().select(panel.model.index(row, 0), flags.Select | flags.Rows)


def asked(widget):
    return next((each for each in widget.findChildren(CommandListDialog) if each.isVisible()), None)


def numbers(bench):
    return [record.arguments["n"] for record in bench.desk.queued()]


def sent(bench):
    bench.run(20)
    return [frame[6] for frame in bench.transmitted]


def test_several_commands_are_moved_and_cancelled_together(bench, queue_of):
    panel = queue_of(5)
    choose(panel, 1, 3)
    for _ in range(2):
        panel.buttons["↑"].click()
    assert numbers(bench) == [1, 0, 3, 2, 4]
    panel.buttons["Cancel"].click()
    assert numbers(bench) == [0, 2, 4]


def test_one_command_is_released_at_a_click_and_several_after_being_listed(bench, queue_of):
    panel = queue_of(4)
    choose(panel, 3)
    panel.buttons["Release"].click()
    assert sent(bench) == [3]
    choose(panel, 0, 2)
    panel.buttons["Release"].click()
    assert asked(panel).list.toPlainText() == "SET n=0\nSET n=2" and sent(bench) == [3]
    asked(panel).confirm.click()
    assert sent(bench) == [3, 0, 2]


def test_releasing_every_step_of_a_stack_leaves_each_waiting_for_the_one_before(bench, queue_of):
    bench.desk.enqueue_stack([Step(command="SET", arguments={"n": n}, delay_s=1000) for n in range(3)])
    panel = queue_of(0)
    choose(panel, 0, 1, 2)
    panel.buttons["Release"].click()
    assert sent(bench) == [0]


def test_clear_takes_out_only_what_it_listed(bench, queue_of):
    panel = queue_of(3)
    panel.buttons["Clear…"].click()
    bench.desk.enqueue("SET", {"n": 9})
    asked(panel).confirm.click()
    assert numbers(bench) == [9]


def test_an_expiry_is_typed_as_a_date(bench, queue_of):
    panel = queue_of(2)
    choose(panel, 0, 1)
    panel.buttons["Expire…"].click()
    entry = asked(panel).findChild(QLineEdit)
    entry.setText("90")
    assert not asked(panel).confirm.isEnabled()
    entry.setText("2033-05-18 03:33:20")
    asked(panel).confirm.click()
    assert [record.expires_s for record in bench.desk.queued()] == [2e9, 2e9]


def test_a_hazard_is_marked_dated_and_asked_about_again_after_hold(bench, queue_of):
    bench.desk.enqueue("BURN", {"seconds": 2, "at": 2e9}, expires_s=2e9)
    panel, date = queue_of(0), "2033-05-18 03:33:20"
    held = (f"▲ BURN seconds=2 at={date}", "by hand", date, "Hazard, unconfirmed")
    assert panel.model.cells(0).texts == held
    choose(panel, 0)
    panel.buttons["At rise"].click()
    asked(panel).understood.click()
    asked(panel).confirm.click()
    assert panel.model.cells(0).texts[1::2] == ("at rise", "Hazard, confirmed")
    panel.buttons["Hold"].click()
    assert panel.model.cells(0).texts == held
    panel.buttons["Release"].click()
    assert isinstance(asked(panel), HazardDialog) and sent(bench) == []


def test_a_hazard_is_asked_about_again_after_a_restart(show):
    before = heater_bench()
    before.desk.enqueue("burn", {"level": 1}, Release.RISE, confirmed=True)
    before.desk.close()
    bench = heater_bench(before.disk)
    panel = show(QueuePanel(bench.desk, lambda path: None))
    choose(panel, 0)
    panel.buttons["Release"].click()
    assert isinstance(asked(panel), HazardDialog) and sent(bench) == []
    asked(panel).understood.click()
    asked(panel).confirm.click()
    assert sent(bench) == [3]


@pytest.fixture
def switch(bench, show):
    """Just ticked, in a pass, with one command waiting for rise."""
    bench.desk.enable_transmit(None)
    bench.desk.enqueue("SET", {"n": 7}, Release.RISE)
    bench.desk.passes = [(bench.now_s() - 1, bench.now_s() + 600)]
    switch = show(TransmitSwitch(bench.desk))
    switch.enabled.click()
    return switch


def test_transmit_stays_off_until_the_commands_that_are_due_are_agreed_to(bench, switch, qtbot):
    assert asked(switch).list.toPlainText() == "SET n=7"
    qtbot.keyClick(asked(switch), Qt.Key.Key_Return)
    assert (asked(switch), switch.enabled.isChecked(), sent(bench)) == (None, False, [])
    switch.enabled.click()
    asked(switch).confirm.click()
    assert sent(bench) == [7]


def test_a_command_that_falls_due_during_the_question_is_asked_about_too(bench, switch):
    bench.desk.enqueue("SET", {"n": 8}, Release.RISE)
    asked(switch).confirm.click()
    assert asked(switch).list.toPlainText() == "SET n=7\nSET n=8" and bench.desk.transmit_link is None


def test_a_stack_that_is_due_is_listed_once_and_held_whole(bench, switch):
    asked(switch).reject()
    first, second = bench.desk.enqueue_stack([Step(command="SET", arguments={"n": n}) for n in (1, 2)])
    bench.desk.release(first.id, Release.RISE)
    switch.enabled.click()
    assert asked(switch).list.toPlainText() == "SET n=7\nSET n=1\nSET n=2"
    next(each for each in asked(switch).findChildren(QPushButton) if "Hold" in each.text()).click()
    assert sent(bench) == [] and bench.desk.record(second.id).after.id == first.id


def test_what_is_due_can_be_held_as_transmit_is_turned_on(bench, switch):
    next(each for each in asked(switch).findChildren(QPushButton) if "Hold" in each.text()).click()
    assert (bench.desk.transmit_link, sent(bench), numbers(bench)) == ("radio", [], [7])

from flinders.core.alarms.board import AlarmBoard, Level
from flinders.widgets.command.alarm_panel import AlarmPanel


def test_the_chosen_alarm_stays_chosen_as_others_come_so_that_only_it_is_acknowledged(show):
    board = AlarmBoard(lambda event: None)
    board.trip("battery", Level.WARNING, "7.1 V", 1.0)
    panel = show(AlarmPanel(board, lambda: 3.0))
    panel.list.selectRow(0)
    board.trip("battery", Level.WARNING, "7.0 V", 2.0)
    board.trip("tumble", Level.CRITICAL, "9°/s", 2.0)
    panel.refresh()
    panel.acknowledge.click()
    assert {alarm.key: alarm.acknowledged for alarm in board.alarms()} == {"battery": True, "tumble": False}
    panel.acknowledge.click()
    assert all(alarm.acknowledged for alarm in board.alarms())

from flinders.core.telemetry.events import Event, EventLog
from flinders.widgets.monitor.event_panel import EventPanel
from flinders.widgets.plot.time_view import TimeView


def test_an_event_has_its_date_and_room_for_all_of_its_words(qtbot):
    log = EventLog()
    log.add(Event(1.6e9, "info", "link", "Up."))
    log.add(Event(1.6e9 + 86_400, "warning", "link", "The modem has stopped answering. " * 6))
    qtbot.addWidget(panel := EventPanel(log, TimeView()))
    panel.resize(420, 400)
    panel.show()
    panel.refresh()
    panel.grab()
    assert [panel.model.cells(row).texts[0] for row in (0, 1)] == ["2020-09-14 12:26:40", "2020-09-13 12:26:40"]
    metrics, view = panel.fontMetrics(), panel.list
    lines = metrics.horizontalAdvance(panel.model.cells(0).texts[1]) / view.columnWidth(1)
    assert view.rowHeight(0) >= lines * metrics.height() > 2 * view.rowHeight(1)

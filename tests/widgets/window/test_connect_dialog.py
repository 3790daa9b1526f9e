import pytest
from PySide6.QtWidgets import QWidget

from flinders.widgets.window.connect_dialog import ConnectDialog

PORTS = [("/dev/ttyUSB0", "CP2102 bridge"), ("COM3", "n/a")]


@pytest.fixture
def dialog(qtbot):
    qtbot.addWidget(parent := QWidget())
    yield lambda ports=PORTS, urls=(), why="": ConnectDialog(parent, lambda: ports, lambda _: why, ["snap1"], urls)


def test_serial_ports_are_listed_and_none_is_opened_until_it_is_chosen(dialog):
    asking = dialog()
    port = asking.links[0].port
    assert [port.itemText(index) for index in range(port.count())] == ["/dev/ttyUSB0  (CP2102 bridge)", "COM3"]
    asking.links[0].scan()
    asking.accept()
    assert (port.currentText(), asking.problem.text()) == ("", "Choose a serial port, or another kind of link.")
    port.setCurrentIndex(0)
    assert asking.urls() == ["serial:/dev/ttyUSB0?baud=9600"]


def test_the_port_used_last_is_not_swapped_for_the_first_in_the_list(dialog):
    asking = dialog(urls=["serial:COM3?baud=9600&dtr=1"])
    asking.links[0].scan()
    assert (asking.urls(), asking.links[0].dtr.isChecked()) == (["serial:COM3?baud=9600&dtr=1"], True)


def test_with_no_serial_port_a_local_modem_is_offered(dialog):
    assert dialog(ports=[]).urls() == ["tcp://127.0.0.1:8001"]


def test_the_links_used_last_come_back_unchanged(dialog):
    urls = ["serial:/dev/pts/9?baud=115200&rtscts=1", "udp://127.0.0.1:7000", "tcp://radio:8100"]
    asking = dialog(urls=urls)
    assert asking.urls() == urls
    asking.links[1].remove.click()
    assert asking.urls() == urls[::2]


def test_a_link_that_is_refused_leaves_the_dialog_open_with_the_reason(dialog):
    asking = dialog(urls=["serial:COM3"], why="COM3 is in use.")
    asking.show()
    asking.accept()
    assert (asking.isVisible(), asking.problem.text()) == (True, "COM3 is in use.")

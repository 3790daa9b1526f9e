"""Asks which mission to listen for, and on which links."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..shared.mission_choice import MissionChoice
from ..shared.text import plain_label, set_tone

PortLister = Callable[[], list[tuple[str, str]]]

_BAUD_RATES = ("1200", "4800", "9600", "19200", "38400", "57600", "115200", "230400", "460800", "921600")
_TCP_LISTENING, _LISTEN_OPTION = "TCP, listen on", "?listen=1"
_KINDS = {
    "Serial port": "serial:",
    "TCP, connect to": "tcp://",
    "UDP, listen on": "udp://",
    _TCP_LISTENING: "tcp://",
    "ZMQ hub at": "zmq://",
}


class LinkRow(QWidget):
    """One link, edited in parts and read as a URL."""

    def __init__(self, list_ports: PortLister, url: str = "") -> None:
        super().__init__()
        self._list_ports = list_ports
        self._options = ""
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of link")
        for caption, prefix in _KINDS.items():
            self.kind.addItem(caption, prefix)
        self.port = QComboBox(editable=True)
        self.port.setAccessibleName("Serial port")
        if completer := self.port.completer():  # Completing as one types would turn COM1 into COM10.
            completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
        self.port.activated.connect(lambda index: self.port.setEditText(self.port.itemData(index)))
        self.baud = QComboBox(editable=True)
        self.baud.setAccessibleName("Baud rate")
        self.baud.addItems(_BAUD_RATES)
        self.baud.setCurrentText("9600")
        self.dtr = QCheckBox("DTR")
        self.dtr.setToolTip(
            "A board with native USB sends nothing until DTR is raised,\nbut on some stations it keys the transmitter."
        )
        self.address = QLineEdit("127.0.0.1:8001", placeholderText="host:port")
        self.address.setAccessibleName("Address")
        self.address.setToolTip(
            "direwolf serves KISS on TCP port 8001, and gr-satellites on 8100.\n"
            "For UDP and ZMQ, add where commands go: ?uplink=host:port"
        )
        rescan = QToolButton()
        rescan.setText("Rescan")
        rescan.setToolTip("Look for serial ports again")
        rescan.clicked.connect(self.scan)
        self.remove = QToolButton()
        self.remove.setText("✕")
        self.remove.setToolTip("Remove this link")
        fields = QStackedWidget()
        fields.addWidget(_row(self.port, self.baud, plain_label("baud", "muted"), self.dtr, rescan))
        fields.addWidget(_row(self.address))
        self.kind.currentIndexChanged.connect(lambda index: fields.setCurrentIndex(min(index, 1)))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.kind, fields, self.remove):
            row.addWidget(widget, int(widget is fields))
        self.scan()
        self._fill(url or ("" if self.port.count() else "tcp://127.0.0.1:8001"))

    def url(self) -> str:
        if (prefix := self.kind.currentData()) != "serial:":
            url = str(prefix + self.address.text().strip().removeprefix(prefix))
            return url + _LISTEN_OPTION if self.kind.currentText() == _TCP_LISTENING and "?" not in url else url
        options = self._options + "&dtr=1" * self.dtr.isChecked()
        return f"serial:{self._device()}?baud={self.baud.currentText().strip()}{options}"

    def scan(self) -> None:
        """Lists the ports again. None is chosen for the operator: opening a port can key a transmitter."""
        ports, chosen = self._list_ports(), self._device()
        self.port.clear()
        for device, description in ports:
            self.port.addItem(f"{device}  ({description})" if description not in ("", "n/a") else device, device)
        self.port.setCurrentIndex(-1)
        self.port.setEditText(chosen)
        if editor := self.port.lineEdit():
            editor.setPlaceholderText("Choose a port" if ports else "No ports found: type a device")

    def _device(self) -> str:
        text = self.port.currentText()
        return str(self.port.itemData(self.port.findText(text)) or text.strip())

    def _fill(self, url: str) -> None:
        for caption, prefix in _KINDS.items():
            if url.startswith(prefix) and (caption == _TCP_LISTENING) == url.endswith(_LISTEN_OPTION):
                self.kind.setCurrentText(caption)
        if url.startswith("serial:"):
            device, _, query = url.removeprefix("serial:").partition("?")
            self.port.setEditText(device)
            for option in filter(None, query.split("&")):
                if option.startswith("baud="):
                    self.baud.setCurrentText(option.removeprefix("baud="))
                elif option in ("dtr=0", "dtr=1"):
                    self.dtr.setChecked(option == "dtr=1")
                else:
                    self._options += f"&{option}"
        elif url:
            self.address.setText(url.partition("://")[2].removesuffix(_LISTEN_OPTION))


class ConnectDialog(QDialog):
    """`attempt(dialog)` makes the connection and returns nothing, or says why it could not: the dialog then stays open.

    With no `missions` it asks only for links, to add to a station that is already running.
    """

    def __init__(
        self,
        parent: QWidget,
        list_ports: PortLister,
        attempt: Callable[["ConnectDialog"], str],
        missions: Sequence[str] = (),
        urls: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect" if missions else "Add a link")
        self.setMinimumWidth(720)
        self._list_ports, self._attempt = list_ports, attempt
        self.links: list[LinkRow] = []
        self.mission = MissionChoice(missions)
        self.archive = QLineEdit(placeholderText="The mission's history")
        self.problem = plain_label(tone="critical", wrap=True)
        self._rows = QVBoxLayout()
        more = QPushButton("Add another &link", autoDefault=False)
        more.setToolTip("A frame heard on several links counts once.")
        more.clicked.connect(lambda: self.add_row())
        browse = QPushButton("Choose…", autoDefault=False)
        browse.clicked.connect(self._choose_archive)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        set_tone(buttons.addButton("Connect", QDialogButtonBox.ButtonRole.AcceptRole), "accent")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout()
        form.addRow("Links", self._rows)
        form.addRow("", _row(QWidget(), more))
        if missions:
            form.insertRow(0, "&Mission", self.mission)
            form.addRow("Archive", _row(self.archive, browse))
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(plain_label("Nothing is transmitted until you tick Enable transmit.", "muted"))
        layout.addWidget(self.problem, 1)
        layout.addWidget(buttons)
        for url in urls or [""]:
            self.add_row(url)

    def add_row(self, url: str = "") -> LinkRow:
        row = LinkRow(self._list_ports, url)
        row.remove.clicked.connect(lambda: self._remove_row(row))
        self.links.append(row)
        self._rows.addWidget(row)
        self._allow_removal()
        return row

    def urls(self) -> list[str]:
        return list(dict.fromkeys(row.url() for row in self.links))

    def archive_path(self) -> Path | None:
        return Path(text).expanduser() if (text := self.archive.text().strip()) else None

    def accept(self) -> None:
        lacks_port = any(url.startswith("serial:?") for url in self.urls())
        self.problem.setText("Choose a serial port, or another kind of link." if lacks_port else self._attempt(self))
        if not self.problem.text():
            super().accept()

    def _remove_row(self, row: LinkRow) -> None:
        self.links.remove(row)
        row.deleteLater()
        self._allow_removal()

    def _allow_removal(self) -> None:
        for row in self.links:
            row.remove.setEnabled(len(self.links) > 1)

    def _choose_archive(self) -> None:
        # An archive that exists is added to, so there is nothing to confirm.
        path, _ = QFileDialog.getSaveFileName(self, "Archive", options=QFileDialog.Option.DontConfirmOverwrite)
        if path:
            self.archive.setText(path)


def _row(first: QWidget, *others: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(first, 1)
    for widget in others:
        layout.addWidget(widget)
    return row

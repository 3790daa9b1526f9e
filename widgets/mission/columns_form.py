"""Where the operator says what the columns of a team's own dictionary sheet mean."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from ...core.dictionary.sheet import MEANINGS, SheetForm
from ..shared.text import plain_label

_AS_FOUND = "As the sheet shows"
_CAPTIONS = {
    "bits": "Size in bits",
    "bytes": "Size in bytes",
    "add": "Added after scaling",
    "apid": "APID",
    "packet_id": "Packet ID",
}
_SWITCHES = {
    "little_endian": ("Usual byte order", {"Big-endian": False, "Little-endian": True}),
    "ccsds_header": ("Packets start with", {"A CCSDS header": True, "The first field": False}),
}
_ROWS = 6


class ColumnsForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._headers: list[str] = []
        self.boxes = {key: QComboBox() for key in (*MEANINGS, *_SWITCHES)}
        captions = _CAPTIONS | {key: caption for key, (caption, _) in _SWITCHES.items()}
        grid = QGridLayout(self)
        for number, (key, box) in enumerate(self.boxes.items()):
            column, row = divmod(number, _ROWS)
            caption = captions.get(key, key.replace("_", " ").capitalize())
            grid.addWidget(plain_label(caption), row, 2 * column)
            grid.addWidget(box, row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)
            box.setAccessibleName(caption)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.activated.connect(self.changed)
        grid.setRowStretch(_ROWS, 1)
        self._fill()

    def show_headers(self, headers: list[str]) -> None:
        """The choices are kept as long as the headers are the same."""
        if headers != self._headers:
            self._headers = headers
            self._fill()

    def form(self) -> SheetForm:
        return SheetForm.model_validate({key: box.currentData() for key, box in self.boxes.items()})

    def _fill(self) -> None:
        columns = {"No column": ""} | {header: header for header in self._headers}
        for key, box in self.boxes.items():
            box.clear()
            box.addItem(_AS_FOUND)
            for caption, value in (_SWITCHES[key][1] if key in _SWITCHES else columns).items():
                box.addItem(caption, value)

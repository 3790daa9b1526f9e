"""The frame inspector: the latest frames, what became of each, and its bytes."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPlainTextEdit, QSplitter

from ...core.protocol.framing import Framing, describe
from ...core.telemetry.status import FrameRecord
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import format_time
from ..shared.theme import fixed_font

_KEPT = 300


class FramePanel(Panel):
    """Choosing a frame holds the list still, so that it can be read."""

    def __init__(self, framing: Framing, recent_frames: Callable[[int, bool], Sequence[FrameRecord]]) -> None:
        super().__init__("Frames", margin=4)
        self._framing, self._recent_frames = framing, recent_frames
        self._newest: int | None = None
        self._pace = Pace(0.3)
        self.rejected_only = QCheckBox("Rejected only")
        self.rejected_only.toggled.connect(self._list_frames)
        self.hold = QCheckBox("Hold")
        self.hold.setToolTip("Keeps the list still. Frames are archived all the same.")
        self.model = RowModel(["No.", "Received", "Bytes", "Packet"], _describe, numeric=(0, 2))
        self.list = row_view(self.model, ["0000000", "00:00:00.0", "Bytes", ""], stretch=3)
        self.list.selectionModel().currentRowChanged.connect(self._choose)
        self.detail = QPlainTextEdit(readOnly=True)
        self.detail.setAccessibleName("The frame's bytes")
        self.detail.setFont(fixed_font())
        self.detail.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.detail.setMinimumHeight(40)
        options = QHBoxLayout()
        options.addWidget(self.rejected_only)
        options.addWidget(self.hold)
        options.addStretch()
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(self.list)
        halves.addWidget(self.detail)
        halves.setSizes([1200, 1000])
        self.body.addLayout(options)
        self.body.addWidget(halves, 1)

    def refresh(self) -> None:
        if self.hold.isChecked() or not self._pace.due():
            return
        newest = self._recent_frames(1, False)
        self.show_message("" if newest else "No frames so far.")
        if newest and newest[0].number != self._newest:
            self._newest = newest[0].number
            self._list_frames()

    def table(self) -> PanelTable:
        rows = (
            (each.number, format_time(each.received_s, 3), each.link, each.packet, each.problem, each.data.hex(" "))
            for each in self.model.rows
        )
        return PanelTable(["number", "received_utc", "link", "packet", "problem", "bytes"], rows)

    def _list_frames(self) -> None:
        self.model.set_rows(self._recent_frames(_KEPT, self.rejected_only.isChecked())[::-1])
        self._show(self.model.rows[0] if self.model.rows else None)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.hold.setChecked(True)
            self._show(self.model.rows[index.row()])

    def _show(self, frame: FrameRecord | None) -> None:
        if frame is None:
            self.detail.setPlainText("No frame has been rejected lately.")
            return
        heading = [
            f"No. {frame.number}: {frame.problem or frame.packet}",
            describe(self._framing, frame.data),
            frame.link,
        ]
        room = self.detail.viewport().width() / self.detail.fontMetrics().horizontalAdvance("0")
        self.detail.setPlainText("\n".join([*filter(None, heading), *hex_dump(frame.data, 16 if room > 72 else 8)]))


def hex_dump(data: bytes, width: int) -> list[str]:
    rows = ((offset, data[offset : offset + width]) for offset in range(0, len(data), width))
    return [
        f"{offset:04x}  {row.hex(' '):<{3 * width}} {''.join(chr(byte) if 32 <= byte < 127 else '.' for byte in row)}"
        for offset, row in rows
    ]


def _describe(frame: FrameRecord) -> RowCells:
    outcome = f"▲ {frame.problem}" if frame.problem else frame.packet
    return RowCells(
        (str(frame.number), format_time(frame.received_s, 1, date=False), str(len(frame.data)), outcome),
        "warning" if frame.problem else "",
        "\n".join(filter(None, [f"{format_time(frame.received_s, 3)} UTC", frame.link, outcome])),
    )

"""The frame inspector: the latest frames, what became of each, and its fields against its bytes."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPlainTextEdit, QSplitter, QTextEdit

from ...core.protocol.framing import Framing, describe
from ...core.telemetry.frame_fields import FrameField
from ...core.telemetry.status import FrameRecord
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_time, format_value
from ..shared.theme import colour, fixed_font

_KEPT = 300
_MOST_MARKED = 512


class FramePanel(Panel):
    """Choosing a frame holds the list still, and lists the fields that `fields_of` finds in it.

    Choosing a field marks its bytes.
    """

    def __init__(
        self,
        framing: Framing,
        recent_frames: Callable[[int, bool], Sequence[FrameRecord]],
        fields_of: Callable[[bytes], Sequence[FrameField]] = lambda data: (),
    ) -> None:
        super().__init__("Frames", margin=4)
        self._framing, self._recent_frames = framing, recent_frames
        self._fields_of, self._frame = fields_of, b""
        self._dump = (0, 8)  # The line on which the bytes begin, and how many are on each.
        self._newest: int | None = None
        self._pace = Pace(0.3)
        self.rejected_only = QCheckBox("Rejected only")
        self.rejected_only.toggled.connect(self._list_frames)
        self.hold = QCheckBox("Hold")
        self.hold.setToolTip("Keeps the list still. Frames are archived all the same.")
        self.model = RowModel(["No.", "Received", "Bytes", "Packet"], _describe, numeric=(0, 2))
        self.list = row_view(self.model, ["0000000", "00:00:00.0", "Bytes", ""], stretch=3)
        self.list.selectionModel().currentRowChanged.connect(self._choose)
        self.fields = RowModel(["Field", "Byte", "Hex", "Value"], self._describe_field, numeric=(1, 3))
        self.field_list = row_view(self.fields, ["", "0000.0", "00 00 00 00", "−0.000000 deg/s"], stretch=0)
        self.field_list.setAccessibleName("The frame's fields")
        self.field_list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.field_list.selectionModel().currentRowChanged.connect(self._mark_bytes)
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
        halves.addWidget(self.field_list)
        halves.addWidget(self.detail)
        halves.setSizes([1200, 2000, 1100])
        self.field_list.hide()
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
        self.field_list.hide()
        self._show(self.model.rows[0] if self.model.rows else None)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.hold.setChecked(True)
            self._show(frame := self.model.rows[index.row()])
            self._frame = frame.data
            self.fields.set_rows(self._fields_of(frame.data))
            self.field_list.setVisible(bool(self.fields.rows))

    def _describe_field(self, field: FrameField) -> RowCells:
        value, offsets = f"{format_value(field.value, 6)} {field.unit}".strip(), field.byte_offsets
        about = f"{field.name} = {value}, raw {format_value(field.raw, 9)}"
        if not offsets:
            return RowCells((field.name, NO_VALUE, "", value), "", about)
        byte, bit = divmod(field.spans[0][0], 8)
        where = ", ".join(f"{bits} bits from byte {first // 8}, bit {first % 8}" for first, bits in field.spans)
        shown = bytes(self._frame[offset] for offset in offsets[:64] if offset < len(self._frame)).hex(" ")
        return RowCells((field.name, f"{byte}{f'.{bit}' * bool(bit)}", shown, value), "", f"{about}\n{where}")

    def _mark_bytes(self, index: QModelIndex) -> None:
        (first_line, width), marks = self._dump, list[Any]()
        for offset in self.fields.rows[index.row()].byte_offsets[:_MOST_MARKED] if index.isValid() else ():
            line = self.detail.document().findBlockByNumber(first_line + offset // width)
            cursor = QTextCursor(line)
            cursor.setPosition(line.position() + line.text().index("  ") + 2 + 3 * (offset % width))
            if not marks:
                self.detail.setTextCursor(cursor)
                self.detail.centerCursor()
            cursor.setPosition(cursor.position() + 2, QTextCursor.MoveMode.KeepAnchor)
            mark: Any = QTextEdit.ExtraSelection()
            mark.cursor = cursor
            mark.format.setBackground(colour("accent", 0.45))
            marks.append(mark)
        self.detail.setExtraSelections(marks)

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
        dump = hex_dump(frame.data, width := 16 if room > 72 else 8)
        self.detail.setExtraSelections([])
        self.detail.setPlainText("\n".join([*filter(None, heading), *dump]))
        self._dump = self.detail.blockCount() - len(dump), width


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

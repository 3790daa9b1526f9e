"""Modes and flags against time: a lane for each, with a named bar for as long as a state lasted."""

import zlib
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from ...core.pages.page import PagePanel
from ...core.telemetry.cadence import reach_s, usual_gap_s
from ...core.telemetry.cells import Cells
from ...core.telemetry.series import Telemetry
from ..monitor.readout import readout_of
from ..plot.canvas import TimeCanvas
from ..plot.curves import Curve
from ..plot.legend import Entry, Legend
from ..plot.limit_lines import limit_tone
from ..plot.time_plot import curve_table
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.text import format_value
from ..shared.theme import colour
from .panel import PageSource, name_the_missing, present_parameters

# None of them can be taken for a warning's or a critical colour.
_TONES = ("z", "teal", "violet", "olive", "pink", "y")
_MOST_TEXTS = 100_000


class StateRun(NamedTuple):
    """`state` is None where it changed more than once within a pixel."""

    start_s: float
    end_s: float
    state: float | str | None


def state_runs(telemetry: Telemetry, name: str, start_s: float, end_s: float, pixels: int) -> list[StateRun]:
    """Each stretch in which a series held one value. A stretch ends where the value changed or went stale."""
    cells = telemetry.cells(name, start_s, end_s, pixels).around(start_s, end_s)
    if len(cells.low) and np.isnan(cells.low).all():
        cells = _cells_of_text(telemetry, name, float(cells.first_s[0]), end_s) or cells
    cells = cells.coarsened((end_s - start_s) / pixels) if len(cells.low) > pixels else cells
    if not len(cells.low):
        return []
    keys = np.where(cells.low == cells.high, cells.low, np.inf)
    breaks = (keys[1:] != keys[:-1]) | (cells.first_s[1:] > cells.until_s[:-1])
    firsts = np.flatnonzero(np.append(True, breaks))
    lasts = np.append(firsts[1:], len(keys)) - 1
    ends_s = np.minimum(cells.until_s[lasts], np.append(cells.first_s[firsts[1:]], np.inf))
    states: dict[float, float | str | None] = {np.inf: None}
    runs = []
    for key, first_s, last_s in zip(
        keys[firsts].tolist(), cells.first_s[firsts].tolist(), ends_s.tolist(), strict=True
    ):
        if key not in states:
            reading = telemetry.reading(name, first_s)
            states[key] = reading.sample.value if reading and isinstance(reading.sample.value, str) else key
        runs.append(StateRun(first_s, last_s, states[key]))
    return runs


def _cells_of_text(telemetry: Telemetry, name: str, start_s: float, end_s: float) -> Cells | None:
    """Text has no numbers to summarise, so each sample is read and numbered."""
    if telemetry.coverage(start_s, max(end_s, start_s + 1), 1).sum() > _MOST_TEXTS:
        return None
    times_s, texts = telemetry.texts(name, start_s, end_s)
    codes = np.unique(texts, return_inverse=True)[1].astype(np.float64)
    return Cells(times_s, times_s, reach_s(times_s, np.arange(len(times_s)), usual_gap_s(times_s)), codes, codes)


class StateLanes(Panel):
    """The legend gives each state at the cursor, or else at the end of the range on show."""

    def __init__(self, spec: PagePanel, source: PageSource) -> None:
        legend = Legend()
        super().__init__(spec.title, margin=0, header=legend)
        self.legend, legend.wraps = legend, True
        self._source, self._labels = source, present_parameters(spec, source.mission)
        self._pace = Pace(0.1)
        self._shown: tuple[int, float, float | None] | None = None
        self.canvas = _StateCanvas(source, self._labels)
        self.body.addWidget(self.canvas, 1)
        self.show_message(name_the_missing(self, spec, source.mission))

    def refresh(self) -> None:
        _, telemetry, view = self._source
        wanted = (telemetry.revision, view.now_s // 1, view.legend_s)
        if wanted == self._shown or not self._pace.due():
            return
        if self._shown is None or wanted[0] != self._shown[0]:
            self.canvas.invalidate()
        self._shown = wanted
        readouts = ((label, readout_of(*self._source, name, view.legend_s)) for name, label in self._labels.items())
        self.legend.set_entries(
            [
                Entry(f"{label}:", "surface", False, each.text, each.state == "stale", False, each.detail, each.tone)
                for label, each in readouts
            ]
        )

    def table(self) -> PanelTable:
        return curve_table([(Curve(name, name), "") for name in self._labels], *self._source[1:])


class _StateCanvas(TimeCanvas):
    def __init__(self, source: PageSource, labels: dict[str, str]) -> None:
        super().__init__(source.view)
        self._source, self._labels = source, labels
        self.drawn: dict[str, list[StateRun]] = {}
        self.setMinimumHeight(max(44, self.fontMetrics().height() * (len(labels) + 1) + 8))

    def draw_data(self, painter: QPainter, area: QRectF) -> None:
        metrics, view = self.fontMetrics(), self.view
        height = area.height() / max(len(self._labels), 1)
        for index, (name, label) in enumerate(self._labels.items()):
            lane = QRectF(area.left(), area.top() + index * height, area.width(), height).adjusted(0, 1, 0, -1)
            baseline = lane.center().y() + metrics.capHeight() / 2
            self._name_lane(painter, label, lane)
            self.drawn[name] = state_runs(self._source.telemetry, name, view.start_s, view.end_s, self.resolution(area))
            tones = {state: self._tone(name, state) for state in {run.state for run in self.drawn[name]}}
            for start_s, end_s, state in self.drawn[name]:
                end_s = min(end_s, max(view.now_s, start_s))
                left, right = max(self.x_of(start_s, area), area.left()), min(self.x_of(end_s, area), area.right())
                if right >= left:
                    bar = QRectF(left, lane.top(), max(right - left, 1), lane.height())
                    painter.fillRect(bar, colour(tones[state], 0.45))
                    if state is not None and bar.width() > 24:
                        text = " ".join(format_value(state)[:200].split())
                        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(bar.width()) - 5)
                        painter.setPen(colour("text"))
                        painter.drawText(QPointF(left + 3, baseline), text)

    def _name_lane(self, painter: QPainter, label: str, lane: QRectF) -> None:
        """A name too wide for the margin takes a line for each word, as far as the lane's height allows."""
        metrics, room = self.fontMetrics(), int(lane.left()) - 6
        breaks = max(int(lane.height()) // metrics.height() - 1, 0) if metrics.horizontalAdvance(label) > room else 0
        lines = (metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, room) for line in label.split("_", breaks))
        painter.setPen(colour("muted"))
        flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(QRectF(0, lane.top(), room + 1, lane.height()), flags, "\n".join(lines))

    def _tone(self, name: str, state: float | str | None) -> str:
        """A state keeps its colour whichever others are in view."""
        if state is None:
            return "muted"
        mission = self._source.mission
        parameter = mission.dictionary.parameters.get(mission.role_columns.parameter_of(name) or name)
        labels, text = list(parameter.labels.values()) if parameter else [], format_value(state)
        number = int(text[-3:]) if text.isdecimal() else zlib.crc32(ascii(text).encode())
        number = labels.index(text) if text in labels else number
        return limit_tone(mission, name, state) or _TONES[number % len(_TONES)]

"""Parameters against the first of them, over the range of time on show."""

import math
import time

import numpy as np

from ...core.arrays import Floats
from ...core.pages.page import PagePanel
from ...core.telemetry.cadence import usual_gap_s
from ...core.telemetry.series import Telemetry
from ...core.utc import format_utc
from ..plot.xy_plot import XYPlot
from ..shared.background import BackgroundTask
from ..shared.panel import Panel, PanelTable, SampleTable
from ..shared.text import plain_label
from ..shared.theme import series_tone
from .panel import PageSource, name_the_missing, present_parameters

_MOST_POINTS = 4000


def paired(telemetry: Telemetry, x: str, y: str, start_s: float, end_s: float) -> tuple[Floats, Floats, Floats]:
    """The times, X and Y of each sample of `y`, with the last of `x` by then. One for which X is stale is left out."""
    (x_times_s, x_values), (times_s, y_values) = (telemetry.samples(name, start_s, end_s) for name in (x, y))
    if not np.array_equal(x_times_s, times_s):
        index = x_times_s.searchsorted(times_s, "right") - 1
        kept = index >= 0
        kept[kept] = times_s[kept] - x_times_s[index[kept]] <= usual_gap_s(x_times_s)
        times_s, x_values, y_values = times_s[kept], x_values[index[kept]], y_values[kept]
    x_values, y_values = x_values.astype(np.float64), y_values.astype(np.float64)
    finite = np.isfinite(x_values) & np.isfinite(y_values)
    return times_s[finite], x_values[finite], y_values[finite]


class XYPanel(Panel):
    """A long range may have to be read from the archive, so the points are fetched on another thread."""

    def __init__(self, spec: PagePanel, source: PageSource) -> None:
        caption = plain_label(tone="muted")
        caption.setMinimumWidth(1)
        super().__init__(spec.title, margin=0, header=caption)
        self.caption, self._source, self._range = caption, source, spec.range
        self._labels = present_parameters(spec, source.mission)
        self._asked: object = None
        self._began_s = self._rest_until_s = 0.0
        self._task = BackgroundTask(self, caption.setText)
        names = list(self._labels)
        self._is_whole = len(names) > 1 and names[0] == spec.parameters[0]
        axes = [self._axis_title(names[:1]), self._axis_title(names[1:])]
        self.plot = XYPlot(*axes)
        self.body.addWidget(self.plot, 1)
        why_empty = name_the_missing(self, spec, source.mission)
        if not self._is_whole:
            lacking = [name for name in spec.parameters if name not in names]
            advice = f"Not in the mission: {', '.join(lacking)}." if lacking else "That is X. Drag Y here."
            self.show_message(why_empty or advice)

    def refresh(self) -> None:
        if not self._is_whole or self._task.progress is not None or time.monotonic() < self._rest_until_s:
            return
        _, telemetry, view = self._source
        (x, *others), span = self._labels, (view.start_s, view.end_s)
        if (span, telemetry.revision) != self._asked:
            self._asked, self._began_s = (span, telemetry.revision), time.monotonic()
            self._task.start(lambda progress: {y: paired(telemetry, x, y, *span)[1:] for y in others}, self._draw)

    def table(self) -> PanelTable | None:
        if not self._is_whole:
            return None
        _, telemetry, view = self._source
        (x, *others), span = self._labels, (view.start_s, view.end_s)
        points = ((y, *point) for y in others for point in zip(*paired(telemetry, x, y, *span), strict=True))
        rows = ((format_utc(time_s, 3), float(across), y, float(up)) for y, time_s, across, up in points)
        return SampleTable(["utc", x, "parameter", "value"], rows)

    def _axis_title(self, names: list[str]) -> str:
        units = ", ".join(dict.fromkeys(filter(None, map(self._source.mission.unit, names))))
        if len(names) != 1:
            return units
        return self._source.mission.label(names[0]) + f" ({units})" * bool(units)

    def _draw(self, points: dict[str, tuple[Floats, Floats]]) -> None:
        self._rest_until_s = self._began_s + max(1.0, 5 * (time.monotonic() - self._began_s))
        count = sum(len(x) for x, _ in points.values())
        step = max(math.ceil(count / _MOST_POINTS), 1)
        self.plot.clear()
        for number, (name, (x, y)) in enumerate(points.items()):
            self.plot.points(x[::step], y[::step], series_tone(number + 1), self._labels[name] * (len(points) > 1))
        if self._range:
            self.plot.item.setYRange(*self._range, padding=0)
        self.caption.setText(f"{count:,} points" + f", one in {step} drawn" * (step > 1))

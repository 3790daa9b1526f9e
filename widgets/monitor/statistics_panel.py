"""Mean and 1σ of the attitude, and the wheel's swing, for two spans of time side by side."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtWidgets import QHeaderView

from ...core.analysis.attitude.statistics import Spread, span_statistics
from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..plot.time_view import TimeView
from ..shared.background import BackgroundTask
from ..shared.panel import Panel
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_duration, format_time, format_value, plain_label

_MOST_PACKETS_UNASKED = 200_000
_ADVICE = (
    "A is the range in view. Hold Shift and drag on a plot to choose a span, and again for a second.",
    "A is the chosen span. Hold Shift and drag on a plot to set a second beside it.",
    "A is the earliest chosen span and B the latest.",
)


class _Span(NamedTuple):
    start_s: float
    end_s: float
    spreads: dict[str, Spread]


class StatisticsPanel(Panel):
    """A long span may have to be read from the archive, so the figures are worked out on another thread."""

    def __init__(self, mission: Mission, telemetry: Telemetry, view: TimeView) -> None:
        super().__init__("Statistics", margin=4)
        self._mission, self._telemetry, self._view = mission, telemetry, view
        self._rest_until_s = 0.0
        self._asked: object = None
        self._began_s = 0.0
        self._task = BackgroundTask(self, self._refuse)
        self._task.ended.connect(self._rest)
        self.model: RowModel[RowCells] = RowModel(["", "A", "B", "B ÷ A"], lambda cells: cells, numeric=(1, 2, 3))
        table = row_view(self.model, ["True pitch mean (deg)", "", "", "B ÷ A "], stretch=1)
        table.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self._advice = plain_label(_ADVICE[0], tone="muted", wrap=True)
        self.body.addWidget(table, 1)
        self.body.addWidget(self._advice)
        if not (mission.has_role("angles") or mission.has_role("wheel_speed")):
            self.show_message("This mission's file names neither an attitude nor a wheel among its roles.")

    def refresh(self) -> None:
        if self._task.progress is not None or time.monotonic() < self._rest_until_s:
            return
        chosen = self._view.spans
        ranges = [*chosen[:1], *chosen[1:][-1:]] or [(self._view.start_s, self._view.end_s)]
        if (ranges, self._telemetry.revision) != self._asked:
            self._asked, self._began_s = (ranges, self._telemetry.revision), time.monotonic()
            self._task.start(lambda progress: self._work_out(ranges, bool(chosen)), self._show_spans)

    def _work_out(self, ranges: Sequence[tuple[float, float]], chosen: bool) -> list[_Span]:
        if not chosen and self._telemetry.coverage(*ranges[0], 1).sum() > _MOST_PACKETS_UNASKED:
            raise FlindersError("The range in view is long. Hold Shift and drag on a plot to choose a span.")
        return [_Span(*span, span_statistics(self._mission, self._telemetry, *span)) for span in ranges]

    def _rest(self) -> None:
        self._rest_until_s = self._began_s + max(0.5, 5 * (time.monotonic() - self._began_s))

    def _show_spans(self, spans: list[_Span]) -> None:
        self._advice.setText(_ADVICE[min(len(self._view.spans), 2)])
        self._show(list(self._rows(spans)))

    def _refuse(self, problem: str) -> None:
        self._advice.setText(problem)
        self._show([])

    def _show(self, rows: list[RowCells]) -> None:
        if len(rows) == len(self.model.rows):  # Keeps the scroll position and the selection.
            self.model.rows = rows
            self.model.describe_again()
        else:
            self.model.set_rows(rows)

    def _rows(self, spans: list[_Span]) -> Iterator[RowCells]:
        angles, wheels = self._mission.role_series("angles"), self._mission.role_series("wheel_speed")
        true = self._mission.role_series("true_angles")
        for name in angles:
            yield _figure(f"{_axis(name).capitalize()} 1σ (deg)", spans, name, "sigma")
        for name in wheels:
            yield _figure(f"Wheel{f' {_axis(name)}' * (len(wheels) > 1)} swing (±rpm)", spans, name, "swing", 0)
        for name in angles:
            yield _figure(f"{_axis(name).capitalize()} mean (deg)", spans, name, "mean")
        for figure, word in (("sigma", "1σ"), ("mean", "mean")):
            for name in true:
                yield _figure(f"True {_axis(name)} {word} (deg)", spans, name, figure)
        counts = [max((found.samples for found in span.spreads.values()), default=0) for span in spans]
        yield _row("Date (UTC)", [format_time(span.start_s)[:10] for span in spans], tone="muted")
        yield _row("From", [format_time(span.start_s, date=False) for span in spans], tone="muted")
        yield _row("Length", [format_duration(span.end_s - span.start_s) for span in spans], tone="muted")
        yield _row("Samples", [format_value(count) for count in counts], tone="muted")


def _axis(series: str) -> str:
    return series.partition(".")[2]


def _figure(title: str, spans: list[_Span], series: str, figure: str, decimals: int = 2) -> RowCells:
    values = [getattr(span.spreads[series], figure) if series in span.spreads else None for span in spans]
    first, second = (*values, None)[:2]
    ratio = f"{second / first:.2f}" if first and second is not None and figure != "mean" else ""
    return _row(title, [NO_VALUE if v is None else f"{v:z.{decimals}f}".replace("-", "−") for v in values], ratio)


def _row(title: str, texts: list[str], ratio: str = "", tone: str = "") -> RowCells:
    return RowCells([title, *(*texts, "")[:2], ratio], tone)

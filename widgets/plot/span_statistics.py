"""The least, greatest, mean and 1σ of a plot's curves, over each chosen span."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from ...core.arrays import Floats
from ..shared.background import BackgroundTask, ReportProgress, stop_tasks
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_duration, format_time, format_value, plain_label
from .curves import Curve, CurveSource
from .time_view import TimeView

_HEADER = ["Curve", "Unit", "Samples", "Least", "Greatest", "Mean", "1σ", "From (UTC)", "Length"]
_NUMBER = "−0.0000000"


class SpanStatisticsDialog(QDialog):
    """`curves` come with their units. With no span chosen, the range on show is the span."""

    def __init__(
        self, parent: QWidget, curves: Sequence[tuple[Curve, str]], telemetry: CurveSource, view: TimeView
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Statistics")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 300)
        spans = view.spans or [(view.start_s, view.end_s)]
        self.model: RowModel[RowCells] = RowModel(_HEADER, lambda cells: cells, numeric=range(2, 7))
        table = row_view(self.model, ["", "deg/s", "Samples", *[_NUMBER] * 4, "0000-00-00 00:00:00", "00 min 00 s"], 0)
        over = "each chosen span." if view.spans else "the range on show. Shift and drag on a plot chooses a span."
        advice = plain_label(f"Of every sample that is a number, over {over}", "muted", wrap=True)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (table, advice, close):
            layout.addWidget(widget)

        def work_out(progress: ReportProgress) -> list[RowCells]:
            rows = []
            for start_s, end_s in spans:
                for curve, unit in curves:
                    progress(0.0, "")
                    figures = _figures((curve.source or telemetry).samples(curve.name, start_s, end_s)[1], curve.period)
                    when = format_time(start_s), format_duration(end_s - start_s)
                    rows.append(RowCells([curve.label, unit, *figures, *when], tooltip=curve.name))
            return rows

        BackgroundTask(self, advice.setText).start(work_out, self.model.set_rows)
        self.finished.connect(lambda: stop_tasks(self))


def _figures(samples: Floats, period: float | None) -> list[str]:
    """An angle is taken within half a turn of its mean direction, so that 179° and −179° do not average to 0°."""
    values = samples.astype(np.float64)
    if not len(values := values[np.isfinite(values)]):
        return ["0", *[NO_VALUE] * 4]
    with np.errstate(all="ignore"):
        if period:
            middle = np.angle(np.exp(2j * np.pi * values / period).sum()) * period / (2 * np.pi)
            values = values - period * np.round((values - middle) / period)
        figures = values.min(), values.max(), values.mean(), values.std(ddof=1) if len(values) > 1 else None
    return [str(len(values)), *(format_value(figure, 6) for figure in figures)]

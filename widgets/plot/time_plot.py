"""A ready panel that plots named series against the shared time axis."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QAction

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.telemetry.series import Telemetry
from ...core.typed import read_number
from ...core.utc import format_utc
from ..shared.entry_dialog import EntryDialog
from ..shared.panel import Panel, PanelTable, SampleTable
from ..shared.text import NO_VALUE, format_time, format_value
from .curves import Curve, CurveCanvas, CurveSource
from .legend import Entry, Legend
from .span_statistics import SpanStatisticsDialog
from .time_view import TimeView


class TimePlot(Panel):
    """`TimePlot("Wheel", telemetry, view, [Curve("@wheel_speed.1", "Speed")], unit="rpm")`.

    Dock it, or put it inside another panel and call its `refresh` from that panel's.
    `empty` is shown until one of the series has a sample. With `ignore_wild` the value axis leaves far outliers off
    the scale, where arrowheads mark them.
    """

    def __init__(
        self,
        title: str,
        telemetry: Telemetry,
        view: TimeView,
        curves: Sequence[Curve] = (),
        *,
        unit: str = "",
        empty: str = "No samples yet.",
        digits: int = 4,
        ignore_wild: bool = False,
    ) -> None:
        legend = Legend(unit)
        super().__init__(title, margin=0, header=legend)
        self.legend = legend
        self.canvas = CurveCanvas(view, telemetry)
        self.canvas.ignore_wild = ignore_wild
        self.curves: list[Curve] = []
        self.empty = empty
        self._telemetry, self._view, self._digits = telemetry, view, digits
        self._hidden: set[str] = set()
        self._revision: int | None = None
        self._read_at: tuple[float, float | None] | None = None
        self.body.addWidget(self.canvas, 1)
        legend.toggled.connect(self._toggle)
        self._add_option("Leave wild samples off the scale", ignore_wild).toggled.connect(self._set_ignore_wild)
        self._held = self._add_option("Hold the value axis", False)
        self._held.triggered.connect(lambda hold: self.choose_range(self.canvas.value_range if hold else None))
        self.addAction("Value range…").triggered.connect(self._ask_range)
        self.addAction("Statistics…").triggered.connect(self._show_statistics)
        self.set_curves(curves)

    def set_curves(self, curves: Sequence[Curve]) -> None:
        self.curves = list(curves)
        self.canvas.curves = [curve for curve in self.curves if curve.name not in self._hidden]
        self.invalidate()

    def set_range(self, ends: tuple[float, float] | None) -> None:
        """Fixes the value axis. With None it scales itself."""
        self.canvas.fixed_range = ends
        self._held.setChecked(ends is not None)
        self.canvas.invalidate()

    def choose_range(self, ends: tuple[float, float] | None) -> None:
        """As `set_range`, at the operator's wish: a subclass may keep it."""
        self.set_range(ends)

    def unit_of(self, curve: Curve) -> str:
        return self.legend.unit

    def invalidate(self) -> None:
        """Redraws at the next refresh. Needed only when a curve's own `source` has changed."""
        self._revision = None

    def refresh(self) -> None:
        revision = self._telemetry.revision
        if revision != self._revision:
            self._revision, self._read_at = revision, None
            known = any((curve.source or self._telemetry).latest(curve.name) for curve in self.curves)
            self.show_message("" if known else self.empty)
            self.canvas.invalidate()
        read_at = (self._view.now_s // 1, self._view.legend_s)
        if read_at != self._read_at:
            self._read_at = read_at
            self.legend.set_entries([self._entry(curve) for curve in self.curves])

    def table(self) -> PanelTable:
        return curve_table([(curve, self.unit_of(curve)) for curve in self.canvas.curves], self._telemetry, self._view)

    def _entry(self, curve: Curve) -> Entry:
        entry = read_out(curve, self.unit_of(curve), curve.source or self._telemetry, self._view, self._digits)
        return entry._replace(hidden=curve.name in self._hidden)

    def _add_option(self, text: str, checked: bool) -> QAction:
        action = QAction(text, self, checkable=True, checked=checked)
        self.addAction(action)
        return action

    def _toggle(self, index: int) -> None:
        self._hidden ^= {self.curves[index].name}
        self.set_curves(self.curves)

    def _set_ignore_wild(self, ignore: bool) -> None:
        self.canvas.ignore_wild = ignore
        self.canvas.invalidate()

    def _ask_range(self) -> None:
        dialog = EntryDialog(self, "Value range", lambda: self.choose_range(read_range(low.text(), high.text())))
        ends = self.canvas.fixed_range or self.canvas.value_range
        low, high = (dialog.add_line(label, f"{end:.8g}") for label, end in zip(("From", "To"), ends, strict=True))
        dialog.add_advice("Leave both empty for the plot to scale itself.")
        dialog.open()

    def _show_statistics(self) -> None:
        curves = [(curve, self.unit_of(curve)) for curve in self.canvas.curves]
        SpanStatisticsDialog(self, curves, self._telemetry, self._view).open()


def read_range(low: str, high: str) -> tuple[float, float] | None:
    """The typed ends of a value axis, or None if both are empty. Raises `InputError` unless they rise."""
    if not (low + high).strip():
        return None
    ends = float(read_number(low, "From")), float(read_number(high, "To"))
    size = max(map(abs, ends))
    if not (size < 1e300 and ends[1] - ends[0] > max(size * 1e-12, 1e-290)):
        raise InputError("give a number that is greater than From.", "To")
    return ends


def read_out(curve: Curve, unit: str, source: CurveSource, view: TimeView, digits: int) -> Entry:
    """The curve's legend entry, with its last sample by the view's `legend_s`, or else its latest."""
    entry = Entry(curve.label, curve.tone, curve.dashed, NO_VALUE)
    if (sample := source.latest(curve.name, view.legend_s)) is None:
        return entry._replace(detail=curve.if_absent)
    reading = format_value(sample.value, digits)
    return entry._replace(
        reading=reading,
        stale=source.is_stale(curve.name, view.now_s if view.legend_s is None else view.legend_s),
        detail=f"{curve.label} {reading} {unit} at {format_time(sample.time_s, 3)} UTC",
    )


def curve_table(columns: Sequence[tuple[Curve, str]], telemetry: Telemetry, view: TimeView) -> PanelTable:
    """Every sample of these curves, each given with its unit, in the range on show: not just those that were drawn."""

    def rows(start_s: float, end_s: float) -> Iterator[list[object]]:
        series = [(curve.source or telemetry).samples(curve.name, start_s, end_s) for curve, _ in columns]
        keys = [_sample_keys(times_s) for times_s, _ in series]
        every = np.unique(np.concatenate([np.empty(0, complex), *keys]))
        table = np.full((len(every), len(series)), np.nan)
        for column, (key, (_, values)) in enumerate(zip(keys, series, strict=True)):
            table[np.searchsorted(every, key), column] = values
        for time_s, row in zip(every.real, table, strict=True):
            yield [format_utc(time_s, 3), *("" if np.isnan(value) else value for value in row.tolist())]

    header = [f"{curve.label} ({unit})" if unit else curve.label for curve, unit in columns]
    return SampleTable(["utc", *header], rows(view.start_s, view.end_s))


def _sample_keys(times_s: Floats) -> NDArray[np.complex128]:
    """Each sample's time, and its rank among those that share that time. Complex numbers sort as such pairs do."""
    return np.asarray(times_s + 1j * (np.arange(len(times_s)) - np.searchsorted(times_s, times_s)), np.complex128)

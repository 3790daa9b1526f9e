"""Panning and zooming twelve curves in four plots, beside pyqtgraph with its own peak downsampling."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from flinders.core.arrays import Floats
from flinders.core.telemetry.series import SeriesStore
from flinders.widgets.plot.curves import Curve
from flinders.widgets.plot.time_plot import TimePlot
from flinders.widgets.plot.time_view import TimeView
from flinders.widgets.shared.theme import AXIS_TONES, apply_theme

from .figure import Figure
from .window_rig import START_S, application

PLOTS = 4
SIZE = (1366, 768)
CHUNK = 1_000_000


def measure() -> Iterator[Figure]:
    application()
    apply_theme("dark")
    median_ms, slow_ms = _ours(10 * CHUNK)
    ours = f"{median_ms:.1f} ms a frame, 95th percentile {slow_ms:.1f} ms"
    yield Figure("pan and zoom, 12 curves of 10 million samples", ours, "33 ms", median_ms <= 33)
    (median_ms, _), (peer_ms, _) = _ours(CHUNK), _peer(CHUNK)
    ours = f"{median_ms:.1f} ms a frame, {median_ms / peer_ms:.2f} of the peer's"
    work = "pan and zoom, 12 curves of a million samples"
    yield Figure(work, ours, "a third of pyqtgraph's", 3 * median_ms <= peer_ms, f"{peer_ms:.0f} ms")


def _samples(first: int, total: int) -> tuple[Floats, dict[str, Floats]]:
    index, random = np.arange(first, first + CHUNK, dtype=float), np.random.default_rng(first)
    waves = {f"c{n}": np.sin(index * 40 / total + n) + random.normal(0, 0.05, CHUNK) for n in range(3 * PLOTS)}
    return START_S + index, waves


def _frame_times_ms(show_range: Callable[[float, float], object], widget: QWidget, count: int) -> tuple[float, float]:
    """Zooms from the whole series to a tenth of it, panning all the while. Every frame is painted in full."""
    widget.resize(*SIZE)
    widget.show()
    times_ms = []
    for step, share in enumerate(np.geomspace(1, 0.1, 63)):
        start_s = START_S + count * (1 - share) * (0.5 + 0.5 * np.sin(step / 5))
        began_s = time.perf_counter()
        show_range(start_s, start_s + share * count)
        application().processEvents()
        application().processEvents()
        times_ms.append(1000 * (time.perf_counter() - began_s))
    widget.close()
    median_ms, slow_ms = np.percentile(times_ms[3:], [50, 95])
    return float(median_ms), float(slow_ms)


def _ours(count: int) -> tuple[float, float]:
    store, view, page = SeriesStore(), TimeView(), QWidget()
    for first in range(0, count, CHUNK):
        store.add_samples("waves", *_samples(first, count))
    layout = QVBoxLayout(page)
    for number in range(PLOTS):
        curves = [Curve(f"c{3 * number + axis}", tone, tone) for axis, tone in enumerate(AXIS_TONES)]
        layout.addWidget(plot := TimePlot("", store, view, curves, ignore_wild=True))
        plot.refresh()
    return _frame_times_ms(view.show_range, page, count)


def _peer(count: int) -> tuple[float, float]:
    import pyqtgraph as pg

    page = pg.GraphicsLayoutWidget()
    times_s, waves = _samples(0, count)
    plots = [page.addPlot(row=number, col=0) for number in range(PLOTS)]
    for number, values in enumerate(waves.values()):
        curve = plots[number // 3].plot(times_s, values, pen="rgb"[number % 3])
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)
    return _frame_times_ms(lambda *span: [plot.setXRange(*span, padding=0) for plot in plots], page, count)

"""From a frame's last byte being written to a socket, to its sample being painted in the field plot."""

import threading
import time
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QEvent, QObject, QTimer

from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.plot.curves import CurveCanvas

from .figure import Figure
from .window_rig import START_S, kiss_frames, live_window, run_until

HISTORY = 6000
FRAMES = 400


class _PaintWatch(QObject):
    """Notes when each sample is first on the screen: after the whole window's paint, not at the start of it."""

    def __init__(self, canvas: CurveCanvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.painted_s: list[float] = []
        canvas.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, self._note)
        return False

    def _note(self) -> None:
        times_s, _ = self._canvas.drawn.get("@field.x", ((), ()))
        count = round(times_s[-1] - START_S) + 1 - HISTORY if len(times_s) else 0
        self.painted_s += [time.perf_counter()] * (count - len(self.painted_s))


def measure() -> Iterator[Figure]:
    mission = load_mission("snap1")
    frames, sent_s = kiss_frames(mission, 0, HISTORY + FRAMES), []
    with live_window(mission) as (window, modem):
        modem.sendall(b"".join(frames[:HISTORY]))
        run_until(lambda: False, 2)
        watch = _PaintWatch(window.page.workspaces.current.workspace.panels[0].canvas)

        def send() -> None:
            for frame, pause_s in zip(frames[HISTORY:], np.random.default_rng(0).exponential(0.1, FRAMES), strict=True):
                time.sleep(pause_s)
                sent_s.append(time.perf_counter())
                modem.sendall(frame)

        threading.Thread(target=send, daemon=True).start()
        run_until(lambda: len(watch.painted_s) == FRAMES, every_ms=200)
    median_ms, worst_ms = 1000 * np.percentile(np.subtract(watch.painted_s, sent_s), [50, 99])
    ours = f"{worst_ms:.0f} ms at the 99th percentile, median {median_ms:.0f} ms"
    yield Figure("last byte received to pixels, 10 frames a second", ours, "under 100 ms", bool(worst_ms < 100))

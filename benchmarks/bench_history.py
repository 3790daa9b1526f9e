"""A mission's life, 3,000 passes: how much longer the live window takes to open on it, and how soon a pass shows.

Each pass has ten minutes of SNAP-1's attitude packets, ten events, five commands in four stages, and a note.
"""

import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_live
from flinders.core.commanding.record import CommandRecord
from flinders.core.commanding.stages import Stage
from flinders.core.mission.mission import Mission
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.home import history_path
from flinders.drivers.files.missions.loading import load_mission, revised

from .bench_archive import alone
from .figure import Figure
from .window_rig import SIZE, application, attitude_packets, run_until

PASSES, PASS_FRAMES, APART_S = 3000, 600, 6 * 3600.0
SHOWN = 20


def mission() -> Mission:
    """One pass's packets serve for all, so they plot at their time of reception."""
    return revised(load_mission("snap1"), {"time": {}})


def write_life(home: str) -> int:
    os.environ["FLINDERS_HOME"] = home
    snap1 = mission()
    frames = Frames.from_list([wrap(snap1.spec.framing, each) for each in attitude_packets(snap1, 0, PASS_FRAMES)])
    starts_s = (time.time() - APART_S * np.arange(PASSES, 0, -1)).tolist()
    with ArchiveWriter(history_path("snap1"), snap1, durable=False) as writer:
        for start_s in starts_s:
            writer.append(replace(frames, received_s=start_s + np.arange(PASS_FRAMES)), "radio")
            writer.store(
                events=[Event(start_s + step, "warning", "alarm", "The battery is warm.") for step in range(10)]
            )
        writer.add_records("commands", (row for start_s in starts_s for row in _commands(start_s)))
        writer.add_records("notes", ((start_s, start_s + 60, start_s, "A good pass.") for start_s in starts_s))
    with closing(sqlite3.connect(writer.path)) as connection:
        assert connection.execute("SELECT count(*) FROM passes").fetchone() == (PASSES,)
    with writer.path.open("rb+") as file:  # Or the first write of the window would wait for all of it.
        os.fsync(file.fileno())
    return writer.path.stat().st_size


def _commands(start_s: float) -> Iterator[tuple[float, str]]:
    for time_s in (start_s + 60 * step for step in range(5)):
        record = CommandRecord(name="PING", queued_s=time_s, sent_s=time_s)
        for stage in (Stage.QUEUED, Stage.SENT, Stage.ACCEPTED, Stage.VERIFIED):
            yield time_s, record.changed(stage=stage, settled=stage is Stage.VERIFIED).model_dump_json()


def open_and_show(home: str) -> tuple[np.ndarray, np.ndarray]:
    """Seconds on the clock and of the processor: until every workspace has started, and for the slowest pass."""
    os.environ["FLINDERS_HOME"] = home

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time()])

    def paint() -> None:
        page.refresh()
        qt.processEvents()
        window.repaint()

    qt, started = application(), clocks()
    window = MainWindow(size=SIZE)
    window.show_source(open_live(["udp://127.0.0.1:0"], mission()))
    window.show()
    page, slowest = window.page, np.zeros(2)
    while page.workspaces.attach_next():
        pass
    paint()
    opening = clocks() - started
    window.show_workspace("history")
    run_until(lambda: False, 2)
    panels = {panel.title: panel for panel in page.workspaces.current.docks}
    passes, plots = panels["Past passes"], [panel for panel in panels.values() if hasattr(panel, "canvas")]
    for row in np.random.default_rng(0).permutation(len(passes.model.rows))[:SHOWN].tolist():
        passes.list.scrollTo(passes.model.index(row, 0))
        run_until(lambda row=row: "…" not in passes.model.cells(row).texts)  # An operator reads the row first.
        started = clocks()
        passes.list.selectRow(row)
        paint()
        slowest = np.maximum(slowest, clocks() - started)
        drawn = [times_s for plot in plots for times_s, _ in plot.canvas.drawn.values()]
        assert drawn and all(
            abs(np.median(times_s) - passes.chosen.start_s) < PASS_FRAMES for times_s in drawn if len(times_s)
        )
    window.close()
    return opening, slowest


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryDirectory() as lived:
        size = alone(write_life, lived)
        empty_s = np.min([alone(open_and_show, empty)[0] for _ in range(2)], axis=0)
        lived_s, pass_s = alone(open_and_show, lived)
    longer_s = lived_s - empty_s
    yield Figure(
        f"open the live window on {PASSES:,} passes ({size / 1e6:.0f} MB), against an empty history",
        f"{longer_s[0]:.2f} s longer than {empty_s[0]:.2f} s ({longer_s[1]:.2f} s of the processor)",
        "within 2 s",
        bool(longer_s[0] <= 2),
    )
    ours = f"{pass_s[0]:.3f} s ({pass_s[1]:.3f} s of the processor)"
    yield Figure(f"choose a pass and paint its plots: the slowest of {SHOWN}", ours, "0.2 s", bool(pass_s[0] <= 0.2))

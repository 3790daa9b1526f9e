"""What the watches cost: over a recorded day, and on telemetry that comes at its own pace."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flinders.app.analysis import diagnose, load_scenario, mission_elements, open_telemetry
from flinders.app.offline.simulation import Simulation
from flinders.core.analysis.diagnosis.diagnosis import Diagnosis
from flinders.core.analysis.diagnosis.subject import Subject
from flinders.core.telemetry.series import SeriesStore

from .figure import Figure

_DAY_S = 86_400.0


def measure() -> Iterator[Figure]:
    # The CubeSat's cost is the same in every hour, so one stands for the day.
    for name, recorded_s, live_s, period_s in (
        ("snap1-final", _DAY_S, 7200.0, 5.0),
        ("ppt3u-pointing", 3600.0, 600.0, 1.0),
    ):
        with tempfile.TemporaryDirectory() as folder:
            archive, scenario = Path(folder) / "day.flinders", load_scenario(name, {"duration_s": recorded_s})
            Simulation(scenario, 0, archive).fly(lambda fraction, message: None)
            start_s = scenario.settings.start
            diagnose(archive, end_s=start_s + min(recorded_s / 6, 3000))  # Loads the kernels.
            began_s = time.process_time()
            diagnose(archive)
            day_s = (time.process_time() - began_s) * _DAY_S / recorded_s
            yield Figure(f"diagnose a day of {name}", f"{day_s:.1f} s of CPU", "10 s", day_s < 10)
            share = _live_cpu_s(archive, start_s, live_s, period_s) / live_s
            yield Figure(f"the watches on {name}, live", f"{share:.2%} of a core", "5 %", share < 0.05)


def _live_cpu_s(archive: Path, start_s: float, length_s: float, period_s: float) -> float:
    """The diagnosis is advanced, and asked for its result, after every packet."""
    mission, recorded = open_telemetry(archive)
    store = SeriesStore()
    subject = Subject.of_mission(mission, store, mission_elements(mission))
    for name in (*mission.role_series(), *subject.settings):
        times_s, numbers = recorded.samples(name, start_s, start_s + length_s)
        values = recorded.texts(name, start_s, start_s + length_s)[1] if name == "@mode" else numbers
        store.add_samples(name, times_s, {name: values}, {name: numbers})
    diagnosis, began_s = Diagnosis(subject, start_s), time.process_time()
    for until_s in start_s + np.arange(0, length_s, period_s):
        diagnosis.advance(until_s)
        diagnosis.result()
    return time.process_time() - began_s

"""Ten of CTIM's 9,493 parameters, typed on to a page while its packets arrive, and that page's redraws."""

import gc
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from flinders.core.dictionary.parameter import Parameter
from flinders.core.pages.finding import chosen_by
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.recordings.opening import open_recording

from .figure import Figure, data
from .window_rig import application, live_window, run_until

PACKETS_A_SECOND = 50
WATCHED_S = 10
# Forty words a minute.
KEY_S = 0.3


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "ctim.toml")).write_text(
            f'format = 1\nname = "ctim"\n[framing]\nstream = "ccsds"\n'
            f"[dictionary]\nfiles = ['{data('ctim/ctim_xtce_v1.xml')}']"
        )
        mission = load_mission(path)
    recorded = open_recording(data("ctim/ccsds_2021_155_14_39_51"), mission, start_s=time.time())
    packets = cycle([bytes(frames[n]) for frames in recorded for n in range(len(frames))])
    with live_window(mission) as (window, modem):
        page = window.page
        assert page
        stopped = threading.Event()

        def send() -> None:
            while not stopped.wait(0.1):
                modem.sendall(b"".join(islice(packets, PACKETS_A_SECOND // 10)))

        (sender := threading.Thread(target=send, daemon=True)).start()
        run_until(lambda: page.opened.source.status().frames > 100)
        parameters = mission.dictionary.parameters
        heard = [name for name in page.context.telemetry.names() if parameters[name].is_numeric]
        names = [heard[n] for n in np.random.default_rng(0).choice(len(heard), 10, replace=False)]
        page.reveal("Parameters")
        keys_s = []
        for key in "".join(f"{_ending(parameters, name)}\r" for name in names):
            began_s = time.thread_time()
            QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return if key == "\r" else key)
            application().processEvents()
            keys_s.append(time.thread_time() - began_s)
        assert sorted(page.context.pages.current.parameters) == sorted(names)
        total_s = sum(max(each, KEY_S) for each in keys_s)
        whole_s = KEY_S * sum(len(name) + 1 for name in names)
        ours = f"{total_s:.0f} s for {len(keys_s)} keys ({whole_s:.0f} s for whole names); "
        ours += f"{sum(keys_s):.1f} s of CPU, {max(keys_s):.2f} s for one key"
        yield Figure("type ten of CTIM's parameters on to a page, at 0.3 s a key", ours, "60 s", total_s < 60)
        page.view.follow(60)
        gc.collect()
        before = page.opened.source.status().frames
        turns_s, ends_s = [time.thread_time()], time.monotonic() + WATCHED_S
        run_until(lambda: bool(turns_s.append(time.thread_time())) or time.monotonic() > ends_s, every_ms=1)
        stopped.set()
        sender.join()
        rate = (page.opened.source.status().frames - before) / WATCHED_S
        slow_ms, worst_ms = 1000 * np.percentile(np.diff(turns_s), [99, 100])
        ours = f"99th percentile {slow_ms:.0f} ms of CPU, longest {worst_ms:.0f} ms"
        yield Figure(
            f"a turn of the window on that page, {rate:.0f} packets a second", ours, "50 ms", bool(slow_ms < 50)
        )


def _ending(parameters: Mapping[str, Parameter], name: str) -> str:
    """The name's last two words, or as many more as it takes for it to head the list."""
    words = name.split("_")
    endings = ("_".join(words[-count:]) for count in range(2, len(words)))
    return next((text for text in endings if chosen_by(parameters, text)[0].name == name), name)

import http.server
import signal
import sys
import threading
import time

import numpy as np
import pytest

from flinders.app.station.tracking.settings import SECTION, StationSettings
from flinders.core.analysis.passes.ground import ground_track
from flinders.core.physics.elements import ElementHistory, ElementSet, tle_text
from flinders.drivers.files.settings import Settings


@pytest.mark.skipif(sys.platform == "win32", reason="it is stopped with a signal")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGHUP"])
def test_record_runs_a_pass_with_no_window(daemon, until, spawn_flinders, tmp_path, stop):
    elements = ElementSet.from_altitude(time.time(), 1400e3, 98, name="EXAMPLE")
    (tmp_path / "orbit.tle").write_text(tle_text(elements))
    longitude, latitude, _ = np.ravel(ground_track(ElementHistory([elements]), np.array([elements.epoch_s + 400])))
    rotctld, rigctld = daemon("rotctld"), daemon("rigctld")
    found_hz = rigctld.ask("f")
    process = spawn_flinders(
        *("record", "udp://127.0.0.1:0", "--mission", "snap1", "--archive", tmp_path / "pass.flinders"),
        *("--station", f"{latitude},{longitude},0", "--elements", tmp_path / "orbit.tle"),
        *("--rotator", rotctld.address, "--rig", rigctld.address),
    )
    until(lambda: rigctld.ask("f")[0] > 437.5e6 + 2e3 and rotctld.ask("p")[1] > 1)
    process.send_signal(getattr(signal, stop))
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 0
    assert "Next pass" in messages
    assert rigctld.ask("f") == found_hz
    until(lambda: rotctld.ask("p") == [0, 0])


@pytest.mark.parametrize(("options", "message"), [(["--track"], "--station"), (["--station", "51,0,0"], "--elements")])
def test_record_says_what_tracking_lacks(flinders, tmp_path, options, message):
    outcome = flinders("record", "udp://127.0.0.1:0", "--mission", "lightsail2", "--archive", tmp_path / "a", *options)
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize(("satellite", "code"), [("EXAMPLE", 0), ("ANOTHER", 2)])
def test_record_goes_on_with_saved_elements_if_the_server_refuses(flinders, tmp_path, monkeypatch, satellite, code):
    class Refusing(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(403, explain="GP data has not updated")

    monkeypatch.setenv("no_proxy", "*")
    saved = tle_text(ElementSet.from_altitude(time.time(), 700e3, 98, name="EXAMPLE"))
    Settings().store(SECTION, StationSettings().with_satellite("lightsail2", elements=saved))
    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as web:
        threading.Thread(target=web.serve_forever, args=(0.02,), daemon=True).start()
        outcome = flinders(
            *("record", "udp://127.0.0.1:0", "--mission", "lightsail2", "--archive", tmp_path / "a", "--duration", 0.5),
            *("--station", "51,0,0", "--elements", f"http://127.0.0.1:{web.server_port}/gp", "--satellite", satellite),
        )
        web.shutdown()
    assert (outcome.code, "GP data has not updated" in outcome.err) == (code, True)

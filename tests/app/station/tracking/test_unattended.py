import signal
import sys
import time

import numpy as np
import pytest

from flinders.core.analysis.passes.ground import ground_track
from flinders.core.physics.elements import ElementHistory, ElementSet, tle_text


@pytest.mark.skipif(sys.platform == "win32", reason="it is stopped with a signal")
def test_record_runs_a_pass_with_no_window(daemon, until, spawn_flinders, tmp_path):
    elements = ElementSet.from_altitude(time.time(), 1400e3, 98, name="EXAMPLE")
    (tmp_path / "orbit.tle").write_text(tle_text(elements))
    longitude, latitude, _ = np.ravel(ground_track(ElementHistory([elements]), np.array([elements.epoch_s + 400])))
    rotctld, rigctld = daemon("rotctld"), daemon("rigctld")
    process = spawn_flinders(
        *("record", "udp://127.0.0.1:0", "--mission", "snap1", "--archive", tmp_path / "pass.flinders"),
        *("--station", f"{latitude},{longitude},0", "--elements", tmp_path / "orbit.tle"),
        *("--rotator", rotctld.address, "--rig", rigctld.address),
    )
    until(lambda: rigctld.ask("f")[0] > 437.5e6 + 2e3 and rotctld.ask("p")[1] > 1)
    process.send_signal(signal.SIGINT)
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 0
    assert "Next pass" in messages
    until(lambda: rotctld.ask("p") == [0, 0])


@pytest.mark.parametrize(("options", "message"), [(["--track"], "--station"), (["--station", "51,0,0"], "--elements")])
def test_record_says_what_tracking_lacks(flinders, tmp_path, options, message):
    outcome = flinders("record", "udp://127.0.0.1:0", "--mission", "lightsail2", "--archive", tmp_path / "a", *options)
    assert outcome.code == 2
    assert message in outcome.err

import threading
from contextlib import ExitStack, closing

import probe
import pytest

from flinders.app.station.station import Station


@pytest.fixture
def cleanup():
    before = set(threading.enumerate())
    with ExitStack() as stack:
        yield stack
    assert set(threading.enumerate()) <= before


@pytest.fixture
def modem(cleanup):
    return cleanup.enter_context(closing(probe.Modem()))


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "pass.flinders"


@pytest.fixture
def start(cleanup, archive):
    """`start(url, ...)` is a station of the probe on those links."""
    return lambda *links, **options: cleanup.enter_context(Station(probe.mission(), archive, links, **options))

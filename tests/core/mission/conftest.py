import struct
from pathlib import Path

import numpy as np
import pytest

from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.missions.loading import mission_from_text

PROBE = """format = 1
name = "probe"
[dictionary.packets.state]
fields = [
    { name = "a", type = "float64" },
    { name = "b", type = "float64" },
    { name = "c", type = "float64" },
    { name = "d", type = "float64", unit = "rad/s" },
]
"""


@pytest.fixture
def probe():
    """A mission with one packet of four numbers, a to d, and the given tables."""
    return lambda tables: mission_from_text(PROBE + tables, Path(), "probe")


@pytest.fixture
def frames_of():
    def make(rows, received_s=np.nan):
        return Frames.from_list([struct.pack(">4d", *row, *[0] * (4 - len(row))) for row in rows], received_s)

    return make


@pytest.fixture
def decode(probe, frames_of):
    return lambda tables, rows, received_s=np.nan: Pipeline(probe(tables)).decode(frames_of(rows, received_s))

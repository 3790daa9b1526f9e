from pathlib import Path

import numpy as np

from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.drivers.archive.decoding import decode_run
from flinders.drivers.archive.frame_rows import StoredFrames
from flinders.drivers.files.missions.loading import mission_from_text

MISSION = """format = 1
name = "m"
framing.layers = ["ccsds"]
dictionary.packets.lazy = { apid = 1, fields = [{ name = "a", type = "uint8" }] }
dictionary.packets.long = { apid = 2, fields = [{ name = "b", type = "uint8" }] }
"""


def test_a_frame_read_alone_is_a_segment_only_if_those_before_say_so():
    sent = [(1, 0), (2, 1), (2, 0), (1, 0), (2, 2)]
    frames = Frames.from_list([bytes([0, apid, flags << 6, 0, 0, 0, 9]) for apid, flags in sent])
    stored = StoredFrames(np.arange(1, 6), frames, np.zeros(5, np.int64), np.zeros(5, np.bool_))
    pipeline = Pipeline(mission_from_text(MISSION, Path(), "m.toml"))

    def read(after_id, through_id):
        return stored.take((stored.ids > after_id) & (stored.ids <= through_id))

    runs = [decode_run(read(before, before + 1), pipeline, read) for before in range(5)]
    assert [[batch.name for batch in run.decoded.batches] for run in runs] == [["lazy"], [], [], ["lazy"], []]

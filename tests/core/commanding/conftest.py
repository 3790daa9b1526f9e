import struct
from dataclasses import replace

import pytest

from flinders.core.commanding.conditions import Conditions
from flinders.core.commanding.history import CommandHistory
from flinders.core.commanding.record import CommandRecord
from flinders.core.commanding.stages import Stage
from flinders.core.commanding.uplink import seal
from flinders.core.commanding.verification import Verifier
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.core.telemetry.present import Present
from flinders.drivers.files.missions.loading import mission_from_text

_FIELDS = {"errors": "B", "valve": "B", "count": "B", "echo": "B", "status": "B", "wide": "Q", "gain": "f"}
_TYPES = {"B": "uint8", "Q": "uint64", "f": "float32"}
_MISSION = """
format = 1
name = "test"
[framing]
layers = ["ccsds"]
checksum = "crc16-ccsds"
[time]
parameter = "clock"
epoch = "unix"
stored_packets = ["log", "old_report"]
[dictionary.packets]
hk = {{ apid = 1, fields = [{{ name = "clock", type = "uint32" }}, {fields}] }}
log = {{ apid = 2, fields = [{{ name = "clock", type = "uint32" }}, {fields}] }}
reply = {{ apid = 3, fields = [{{ name = "text", type = "uint8" }}] }}
old_report = {{ apid = 4, fields = [{{ name = "head", type = "uint24" }}, {{ name = "clock", type = "uint32" }}] }}
{packets}
[dictionary.commands.go]
apid = 9
opcode = 1
arguments = [{{ name = "level", type = "uint8", default = 1 }}]
[commanding]
timeout_s = 10
{commanding}
"""


class Follower:
    """The verifier alone: a test plays the spacecraft, packet by packet, and moves both clocks."""

    def __init__(self, mission):
        self.mission, self.present, self._pipeline = mission, Present(mission), Pipeline(mission)
        self.now_s, self.counter, self.values = 1.7e9, 0, dict.fromkeys(_FIELDS, 0)
        self.history = CommandHistory(lambda: self.now_s, lambda event: None)
        self.verifier = Verifier(self.history, lambda: self.now_s - 1.6e9)

    def send(self, *checks, counter=None, level=1, **changes):
        command = replace(self.mission.dictionary.commands["go"], checks=checks, **changes)
        self.counter = self.counter + 1 if counter is None else counter
        key = bytes(16) if self.mission.spec.commanding.signed else None
        self.sealed = seal(bytes([0x18, 9, 0xC0, 0, 0, 0, 1]), self.mission.spec.framing, self.counter, key)
        record = self.history.add(CommandRecord(name="go", queued_s=self.now_s))
        self.history.move(record.id, Stage.SENDING)
        conditions = Conditions(command, {"level": level}, self.present)
        watch = self.verifier.watch(record.id, self.sealed, conditions, self.mission, self.now_s)
        self.verifier.written(watch)
        return record.id

    def packet(self, apid=1, age_s=0, **changes):
        values = self.values | changes
        if apid == 1 and not age_s:
            self.values = values
        body = struct.pack(">I" + "".join(_FIELDS.values()), int(self.now_s - age_s), *values.values())
        return self.frame(apid, body)

    def frame(self, apid, body):
        return wrap(self.mission.spec.framing, apid.to_bytes(2) + bytes([0xC0, 0, 0, 0]) + body)

    def receive(self, *packets, queued_s=0):
        frames = Frames.from_list(list(packets), [self.now_s - queued_s] * len(packets))
        decoded = self._pipeline.decode(frames)
        self.present.add(decoded, frames.received_s)
        self.verifier.observe(frames, decoded, self.mission)
        self.verifier.review()

    def hear(self, after_s=1, **values):
        self.wait(after_s)
        self.receive(self.packet(**values))

    def wait(self, duration_s):
        self.now_s += duration_s
        self.verifier.review()

    def stands(self, record_id):
        """The stage, with dots after it while the station still waits."""
        record = self.history[record_id]
        return record.stage + ("" if record.settled else "...")

    def ends(self, record_id):
        self.wait(11)
        return self.stands(record_id)


@pytest.fixture(scope="session")
def follow(tmp_path_factory):
    """`follow(commanding, packets)`: a `Follower` of a small mission with these lines added."""
    folder, missions = tmp_path_factory.mktemp("follow"), {}
    fields = ", ".join(f'{{ name = "{name}", type = "{_TYPES[code]}" }}' for name, code in _FIELDS.items())

    def make(commanding="", packets=""):
        text = _MISSION.format(fields=fields, commanding=commanding, packets=packets)
        if text not in missions:
            missions[text] = mission_from_text(text, folder, "test.toml")
        return Follower(missions[text])

    return make

"""No stream framing, for links that keep frames apart themselves."""

from .frames import Frames
from .stream import Deframer, FrameCheck, PacketSizes, Stream, StreamSettings


class WholeDeframer:
    """For links that keep frames apart themselves: each datagram is one frame."""

    pending_bytes = 0

    def feed(self, data: bytes) -> Frames:
        return Frames.from_list([data] if data else [])

    def flush(self) -> Frames:
        return Frames.from_list([])


class DatagramStream(Stream):
    """Each read is one frame."""

    title = ""

    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        return WholeDeframer()

    def encode(self, settings: StreamSettings, frame: bytes, stamp_s: float | None) -> bytes:
        return frame

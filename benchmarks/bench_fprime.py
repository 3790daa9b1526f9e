"""Decoding F Prime's packed telemetry and its events beside fprime-gds, on a capture of its Ref deployment."""

import logging
import time
from collections.abc import Callable, Iterator

from flinders.core.mission.mission import Mission
from flinders.core.mission.pipeline import Pipeline
from flinders.core.telemetry.onboard_events import onboard_events
from flinders.drivers.files.missions.loading import mission_from_text

from .figure import Figure, data

COPIES = 100
# fprime-gds copies what is left of its input for each frame, so it is fed as a socket would feed it.
PEER_READ_BYTES = 4096
MISSION = 'format = 1\nname = "ref"\npreset = "fprime4"\ndictionary.files = ["RefTopologyDictionary.json"]'


def measure() -> Iterator[Figure]:
    """Both sides start from the link's bytes in memory, and end with every timed value and every event's text."""
    folder = data("flight-software/fprime4")
    stream = (folder / "downlink.tm1024").read_bytes() * COPIES
    mission = mission_from_text(MISSION, folder, "ref")
    peer = _peer(str(folder / "RefTopologyDictionary.json"))
    (ours_s, count), (theirs_s, their_count) = _best(lambda: _decode(mission, stream)), _best(lambda: peer(stream))
    assert count == their_count, (count, their_count)
    yield Figure(
        f"{count:,} F Prime samples and events, from TM frames",
        f"{ours_s * 1e3:.0f} ms",
        "10×",
        theirs_s >= 10 * ours_s,
        f"fprime-gds {theirs_s:.2f} s: **{theirs_s / ours_s:.0f}×**",
    )


def _best(work: Callable[[], int]) -> tuple[float, int]:
    """The least processor time of three runs, and what they counted."""
    runs = []
    for _ in range(3):
        start_s = time.process_time()
        count = work()
        runs.append((time.process_time() - start_s, count))
    return min(runs)


def _decode(mission: Mission, stream: bytes) -> int:
    decoded = Pipeline(mission).decode(mission.deframer().feed(stream))
    samples = sum(len(batch.index) for batch in decoded.batches if batch.name not in mission.dictionary.events)
    return samples + len(onboard_events(mission, decoded))


def _peer(dictionary: str) -> Callable[[bytes], int]:
    from fprime_gds.common.communication.ccsds.chain import SpacePacketSpaceDataLinkFramerDeframer
    from fprime_gds.common.decoders.ch_decoder import ChDecoder
    from fprime_gds.common.decoders.event_decoder import EventDecoder
    from fprime_gds.common.models.dictionaries import Dictionaries

    logging.disable(logging.WARNING)  # It reports the jump in the counts between copies.
    known = Dictionaries.load_dictionaries_into_config(dictionary)
    channels, events = ChDecoder(known.channel_id), EventDecoder(known.event_id)

    def decode(stream: bytes) -> int:
        deframer = SpacePacketSpaceDataLinkFramerDeframer(scid=None, vcid=1, frame_size=None)
        count, left = 0, b""
        for start in range(0, len(stream), PEER_READ_BYTES):
            packets, left, _ = deframer.deframe_all(left + stream[start : start + PEER_READ_BYTES], no_copy=True)
            for packet in packets:
                if packet[:2] == b"\0\1":
                    count += len(channels.decode_api(packet[2:]))
                elif packet[:2] == b"\0\2":
                    count += len([event.get_display_text() for event in events.decode_api(packet[2:])])
        return count

    return decode

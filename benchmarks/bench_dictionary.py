"""Batch decoding beside ccsdspy on CYGNSS's packets, and beside space_packet_parser on CTIM's."""

import csv
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from flinders.core.dictionary.decoder import Decoder
from flinders.core.dictionary.model import Dictionary
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.stack import Framing, deframer
from flinders.drivers.files.dictionaries import read_dictionary

from .figure import Figure, best_time_s, data

SIZE_BYTES = 100_000_000
CYGNSS_PACKETS = "cygnss-l0/CYGNSS_F7_L0_2022_086_10_15_V01_F__first101pkts.tlm"


def measure() -> Iterator[Figure]:
    yield from _cygnss()
    yield from _ctim()


def _split(stream: bytes) -> Frames:
    splitter = deframer(Framing(stream="ccsds"))
    return Frames.concatenate([frames for frames in (splitter.feed(stream), splitter.flush()) if len(frames)])


def _decode(dictionary: Dictionary, stream: bytes) -> None:
    """From bytes in memory to raw and calibrated columns, with a decoder that has seen no packet before."""
    assert not Decoder(dictionary).decode(_split(stream)).rejections


def _peer_definition(path: Path) -> object:
    import ccsdspy

    fields = []
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            cells = {key.strip(): value for key, value in row.items()}
            bits, digits = int(cells["Data Size"]), cells["Type"][1:]
            data_type = "fill" if bits > 64 else {"U": "uint", "I": "int", "F": "float"}[cells["Type"][0]]
            offset = 8 * int(cells["Start Byte"]) + int(cells["Start Bit"])
            order = "big" if digits.startswith("1") else "little"
            fields.append(ccsdspy.PacketField(cells["Mnemonic"], data_type, bits, offset, order))
    return ccsdspy.FixedLength(fields)


def _cygnss() -> Iterator[Figure]:
    from ccsdspy.utils import split_by_apid

    logging.getLogger("ccsdspy").setLevel(logging.ERROR)
    folder, recording = data("cygnss-l0/defs"), data(CYGNSS_PACKETS).read_bytes()
    dictionary = read_dictionary(folder)
    peers = {packet.apid: _peer_definition(folder / f"{name}.csv") for name, packet in dictionary.packets.items()}

    def figure(work: str, stream: bytes, peer_s: float, ratio: int) -> Figure:
        ours_s = best_time_s(lambda: _decode(dictionary, stream))
        ours = f"{ours_s:.2f} s, {peer_s / ours_s:.1f} times"
        return Figure(
            work, ours, f"{ratio} times ccsdspy", peer_s >= ratio * ours_s, f"{peer_s:.2f} s, raw values only"
        )

    with warnings.catch_warnings(action="ignore"):
        attitude = split_by_apid(io.BytesIO(recording))[393].getvalue()
        fixed = attitude * (SIZE_BYTES // len(attitude))
        peer_s = best_time_s(lambda: peers[393].load(io.BytesIO(fixed)))
        yield figure("batch decode, 100 MB of one fixed-length CYGNSS packet", fixed, peer_s, 2)
        mixed = recording * (SIZE_BYTES // len(recording))
        peer_s = best_time_s(
            lambda: [peers[apid].load(part) for apid, part in split_by_apid(io.BytesIO(mixed)).items()]
        )
        yield figure("batch decode, the CYGNSS file repeated to 100 MB", mixed, peer_s, 1)


def _ctim() -> Iterator[Figure]:
    import space_packet_parser as peer

    path, stream = data("ctim/ctim_xtce_v1.xml"), data("ctim/ccsds_2021_155_14_39_51").read_bytes()
    load_s, peer_load_s = best_time_s(lambda: read_dictionary(path)), best_time_s(lambda: peer.load_xtce(path))
    yield Figure(
        "load CTIM's XTCE dictionary, 1.7 MB", f"{load_s:.2f} s", peer=f"space_packet_parser {peer_load_s:.2f} s"
    )

    dictionary, definition = read_dictionary(path), peer.load_xtce(path)

    def parse() -> None:
        for packet in peer.ccsds_generator(stream):
            definition.parse_bytes(packet, root_container_name="CCSDSTelemetryPacket")

    with warnings.catch_warnings(action="ignore"):
        peer_s = best_time_s(parse, repeats=2)
    ours_s = best_time_s(lambda: _decode(dictionary, stream))
    ours = f"{ours_s * 1e3:.0f} ms, {peer_s / ours_s:.0f} times"
    yield Figure(
        "decode CTIM's 1,499 packets", ours, "100 times space_packet_parser", peer_s >= 100 * ours_s, f"{peer_s:.2f} s"
    )

"""Batch decoding beside ccsdspy on CYGNSS's packets, and beside space_packet_parser on CTIM's."""

import csv
import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.model import Dictionary, Entry, Field
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer
from flinders.drivers.files.dictionaries.formats import read_dictionary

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
    """From bytes in memory to columns, with a decoder that has seen no packet before."""
    assert not Decoder(dictionary).decode(_split(stream)).rejections


def _peer_definition(path: Path, calibrated: bool) -> object:
    import ccsdspy
    from ccsdspy.converters import PolyConverter

    with path.open(encoding="utf-8") as file:
        rows = [{key.strip(): value for key, value in row.items()} for row in csv.DictReader(file)]
    fields = []
    for row in rows:
        bits, offset = int(row["Data Size"]), 8 * int(row["Start Byte"]) + int(row["Start Bit"])
        data_type = "fill" if bits > 64 else {"U": "uint", "I": "int", "F": "float"}[row["Type"][0]]
        order = "big" if row["Type"][1] == "1" else "little"
        fields.append(ccsdspy.PacketField(row["Mnemonic"], data_type, bits, offset, order))
    definition = ccsdspy.FixedLength(fields)
    for row in rows if calibrated else ():
        if scale := re.fullmatch(r"(?:X\*|0 )([\d.E-]+)", row["Conversion Formula"].upper()):
            definition.add_converted_field(
                row["Mnemonic"], f"{row['Mnemonic']}.cal", PolyConverter([float(scale[1]), 0])
            )
    return definition


def _without_calibrations(dictionary: Dictionary) -> Dictionary:
    def plain(entry: Entry) -> Entry:
        return Field(replace(entry.parameter, calibration=None)) if isinstance(entry, Field) else entry

    packets = dictionary.packets.values()
    return Dictionary(packets={one.name: replace(one, entries=tuple(map(plain, one.entries))) for one in packets})


def _cygnss() -> Iterator[Figure]:
    """Both sides start from bytes in memory and end with the same columns."""
    from ccsdspy.utils import split_by_apid

    logging.getLogger("ccsdspy").setLevel(logging.ERROR)
    folder, recording = data("cygnss-l0/defs"), data(CYGNSS_PACKETS).read_bytes()
    calibrated = read_dictionary(folder)
    raw = _without_calibrations(calibrated)

    def compare(work: str, dictionary: Dictionary, stream: bytes, peer: Callable[[], object], ratio: int) -> Figure:
        ours_s = best_time_s(lambda: _decode(dictionary, stream))
        with warnings.catch_warnings(action="ignore"):
            peer_s = best_time_s(peer)
        ours = f"{ours_s:.2f} s, {peer_s / ours_s:.1f} times"
        return Figure(
            f"batch decode, {work}", ours, f"{ratio} times ccsdspy", peer_s >= ratio * ours_s, f"{peer_s:.2f} s"
        )

    attitude = split_by_apid(io.BytesIO(recording))[393].getvalue()
    fixed = attitude * (SIZE_BYTES // len(attitude))
    for dictionary, values in ((raw, "raw"), (calibrated, "raw and calibrated")):
        peer = _peer_definition(folder / "ENG_ADCSIO.csv", dictionary is calibrated)
        work = f"100 MB of fixed-length packets, {values}"
        yield compare(work, dictionary, fixed, lambda peer=peer: peer.load(io.BytesIO(fixed)), 2)

    mixed = recording * (SIZE_BYTES // len(recording))
    peers = {packet.apid: _peer_definition(folder / f"{name}.csv", False) for name, packet in raw.packets.items()}

    def load_each() -> object:
        return [peers[apid].load(part) for apid, part in split_by_apid(io.BytesIO(mixed)).items()]

    yield compare("the CYGNSS file repeated to 100 MB, raw", raw, mixed, load_each, 1)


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

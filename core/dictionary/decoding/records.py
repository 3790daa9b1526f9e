"""Cuts packets into the records that they hold, each of which is then read as a packet of its own."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...protocol.frames import Frames
from ..model import CCSDS_HEADER_BITS, Constant, Field, Packet, Records, RecordTable


class FoundRecords(NamedTuple):
    """The records of one id: the packet that each is in, and its first byte and its end in that packet's buffer."""

    owners: Ints
    starts: Ints
    ends: Ints


class _Extent(NamedTuple):
    """How far a record runs: for each string the bytes before it and those of its count, then `last_bytes` more."""

    strings: tuple[tuple[int, int], ...]
    last_bytes: int


def _extent(packet: Packet) -> _Extent:
    strings, bits = [], 0
    for entry in packet.entries:
        if isinstance(entry, Constant):
            bits += entry.bits
        elif isinstance(entry, Field) and entry.encoding.bits is None:
            strings.append((bits // 8, entry.encoding.prefix_bits // 8))
            bits = 0
        elif isinstance(entry, Field):
            bits += entry.encoding.width
    return _Extent(tuple(strings), bits // 8)


class RecordCutter:
    """A record has no length of its own, so nothing after an unknown id or a short record can be found."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._known = {
            kind: {
                number.to_bytes(table.id_bytes): (packet, *_extent(packet)) for number, packet in table.packets.items()
            }
            for kind, table in records.tables.items()
        }

    def cut(self, packets: Frames) -> tuple[dict[Packet, FoundRecords], dict[str, list[int]]]:
        """The whole records by their layout, and for each reason the packets of which some or all is lost."""
        records = self._records
        header_bytes = CCSDS_HEADER_BITS // 8 if records.in_space_packets else 0
        found: dict[Packet, list[int]] = defaultdict(list)
        losses: dict[str, list[int]] = defaultdict(list)
        first = header_bytes + records.kind_bytes
        for owner, packet in enumerate(packets):
            if len(packet) <= first:
                loss = "too short to hold a record"
            elif table := records.tables.get(kind := int.from_bytes(packet[header_bytes:first])):
                loss = self._walk(packet, first, kind, table, owner, found)
            else:
                loss = f"unknown packet (kind {kind})"
            if loss:
                losses[loss].append(owner)
        located = {}
        for layout, numbers in found.items():
            owners, starts, ends = np.array(numbers, np.int64).reshape(-1, 3).T
            origins = packets.starts[owners]
            located[layout] = FoundRecords(owners, origins + starts, origins + ends)
        return located, losses

    def _walk(
        self, packet: bytes, start: int, kind: int, table: RecordTable, owner: int, found: dict[Packet, list[int]]
    ) -> str:
        """Adds the owner, start and end of each record to `found`. Returns why the rest is lost, if it is."""
        known, id_bytes, size = self._known[kind], table.id_bytes, len(packet)
        while start < size:
            identity = packet[start : start + id_bytes]
            if (record := known.get(identity)) is None:
                if len(identity) < id_bytes:
                    return f"the packet ends within a {table.noun} id"
                return f"unknown {table.noun} id {int.from_bytes(identity):#x}: the rest of the packet is lost"
            layout, strings, last_bytes = record
            end = start
            for before, count_bytes in strings:
                end += before + count_bytes
                end += int.from_bytes(packet[end - count_bytes : end])
            end += last_bytes
            if end > size:
                return f"{layout.name}: too short for its fields"
            if end < size and not table.packed:
                return f"{layout.name}: longer than its fields. Is the dictionary the one on board?"
            found[layout] += owner, start, end
            start = end
        return ""

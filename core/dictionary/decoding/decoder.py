"""Decodes packets in batches into columns."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from ...protocol.frames import Frames
from ...whole import narrowed
from .. import limits
from ..expression import Column
from ..model import APID_BIT, APID_BITS, CCSDS_HEADER_BITS, Dictionary, FrameParser, Mark, Packet
from ..strings import objects
from .block import read_words
from .narrowing import narrowed_entries
from .reading import plan
from .records import RecordCutter
from .rows import Rows, Step, follow


@dataclass(frozen=True)
class PacketBatch:
    """Packets of one kind. `index` says which of the given packets they are, or are records in, and never falls.

    Numbers are numpy columns: float64, bool, or the narrowest integer type that holds them, so widen before arithmetic.
    Labels, text, bytes and lists are columns of objects. An uncalibrated value is the same array as its raw value.
    """

    name: str
    index: Ints
    raw: dict[str, Column]
    values: dict[str, Column]


class Rejection(NamedTuple):
    """The packets that were not decoded for one reason."""

    reason: str
    index: Ints  # type: ignore[assignment]  # named as in a batch; nobody needs the tuple's method


class Decoding(NamedTuple):
    """Each packet is in one batch or one rejection. One that holds records may be in many, and in a rejection too.

    A kind of packet with optional parts gives a batch for each set of columns; `Packet.parameters` lists them all.
    """

    batches: list[PacketBatch]
    rejections: list[Rejection]


class Decoder:
    """Make one and keep it: it remembers how to read each kind of packet that it has met.

    With `is_wanted` it accepts the same packets, but may leave out the parameters for which that is false.
    """

    def __init__(self, dictionary: Dictionary, is_wanted: Callable[[str], bool] | None = None) -> None:
        self.dictionary, self._is_wanted = dictionary, is_wanted
        self._steps: dict[Packet, list[Step]] = {}
        self._cutter = RecordCutter(dictionary.records) if dictionary.records else None
        self._children: dict[Packet | None, list[Packet]] = defaultdict(list)
        # A packet that asks nothing must not take what a more particular one would.
        for packet in sorted(dictionary.packets.values(), key=_demands, reverse=True):
            self._children[packet.base].append(packet)
        if dictionary.roots:
            self._children[None] = [dictionary.packets[name] for name in dictionary.roots]
        apids = {packet.apid for packet in dictionary.packets.values() if packet.apid is not None}
        self._has_apids = bool(apids)
        # Files may each bring a header of their own, which must leave the packets of the others alone.
        self._foreign_apids = {
            root: list(apids - self._apids_from(root))
            for root in self._children[None]
            if dictionary.roots[1:] and root.apid is None
        }

    def decode(self, packets: Frames) -> Decoding:
        """Bytes after a packet's last field, such as a checksum, are ignored."""
        if self.dictionary.parser:
            return _parse(self.dictionary.parser, packets)
        if self._cutter:
            return self._decode_records(self._cutter, packets)
        outcome = _Outcome(packets, self._has_apids)
        first = packets.starts * 8
        data, index = np.ascontiguousarray(packets.data), np.arange(len(packets))
        rows = Rows(data, outcome.reject, index, first, first + packets.lengths * 8, first, (first,))
        rows = rows.keep(packets.lengths <= limits.PACKET_BYTES, f"longer than {limits.PACKET_BYTES:,} bytes")
        self._offer(rows, None, outcome)
        return outcome.finish()

    def _decode_records(self, cutter: RecordCutter, packets: Frames) -> Decoding:
        found, losses = cutter.cut(packets)
        data, batches = np.ascontiguousarray(packets.data), list[PacketBatch]()
        rejections = [Rejection(reason, np.array(index, np.int64)) for reason, index in losses.items()]

        def reject(index: Ints, reason: str) -> None:
            rejections.append(Rejection(reason, np.unique(index)))

        for record, (owners, starts, ends) in found.items():
            first = starts * 8
            groups = follow(self._plan(record), Rows(data, reject, owners, first, ends * 8, first, (first,)))
            batches += [PacketBatch(record.name, rows.index, rows.raw, rows.values) for rows in groups]
        return Decoding(batches, rejections)

    def _plan(self, packet: Packet) -> list[Step]:
        if packet not in self._steps:
            entries = packet.entries
            if self._is_wanted and not self._children.get(packet):  # Those based on it may test any of its fields.
                entries = narrowed_entries(packet, self._is_wanted)
            self._steps[packet] = plan(entries, at_start=packet.base is None)
        return self._steps[packet]

    def _apids_from(self, packet: Packet) -> set[int | None]:
        return {packet.apid}.union(*map(self._apids_from, self._children.get(packet, ())))

    def _offer(self, rows: Rows, base: Packet | None, outcome: "_Outcome") -> None:
        """Lets each packet that is based on `base` claim its rows, and leaves the rest to `base`."""
        if children := self._children.get(base):
            apids = outcome.apids[rows.index]
            present = set(np.flatnonzero(np.bincount(apids)).tolist())
            for child in children:
                if child.apid is not None and child.apid not in present:
                    continue
                chosen = _matches(child, rows, apids) & outcome.open[rows.index]
                if foreign := self._foreign_apids.get(child):
                    chosen &= ~np.isin(apids, foreign)
                if chosen.any():
                    self._read(child, rows.take(chosen), outcome)
        if base and not base.abstract and (unclaimed := outcome.open[rows.index]).any():
            outcome.accept(base.name, rows.take(unclaimed))

    def _read(self, packet: Packet, rows: Rows, outcome: "_Outcome") -> None:
        rows.reject = lambda index, reason: outcome.reject(index, f"{packet.name}: {reason}")
        for group in follow(self._plan(packet), rows):
            self._offer(group, packet, outcome)


def _demands(packet: Packet) -> tuple[bool, int]:
    particulars = len(packet.marks) + (packet.length_bytes is not None)
    return packet.apid is not None or packet.condition is not None, particulars


def _has_mark(rows: Rows, mark: Mark) -> Bools:
    within = rows.first + mark.bit + mark.bits <= rows.end
    return within & (read_words(rows.data, rows.first + mark.bit, mark.bits, mark.low_bit_first) == mark.value)


def _matches(packet: Packet, rows: Rows, apids: Ints) -> Bools:
    chosen = np.ones(len(rows), bool) if packet.apid is None else apids == packet.apid
    if packet.length_bytes is not None:
        chosen &= rows.end - rows.first == 8 * packet.length_bytes
    for mark in packet.marks:
        chosen &= _has_mark(rows, mark)
    return chosen & rows.holds(packet.condition) if packet.condition else chosen


class _Outcome:
    """What has become of each packet so far."""

    _NO_APID = 2**APID_BITS

    def __init__(self, packets: Frames, has_apids: bool) -> None:
        self.open = np.ones(len(packets), bool)
        self.apids = np.full(len(packets), self._NO_APID)
        if has_apids:
            whole = packets.lengths * 8 >= CCSDS_HEADER_BITS
            starts = packets.starts[whole]
            first_word = packets.data[starts].astype(np.int64) << 8 | packets.data[starts + 1]
            self.apids[whole] = first_word & (1 << 16 - APID_BIT) - 1
        self._accepted: dict[tuple[str, ...], list[Rows]] = defaultdict(list)
        self._rejected: dict[str, list[Ints]] = defaultdict(list)

    def accept(self, name: str, rows: Rows) -> None:
        self.open[rows.index] = False
        self._accepted[name, *rows.raw].append(rows)

    def reject(self, index: Ints, reason: str) -> None:
        if len(index):
            self.open[index] = False
            self._rejected[reason].append(index)

    def finish(self) -> Decoding:
        unknown = np.flatnonzero(self.open)
        apids = self.apids[unknown]
        for apid in set(apids.tolist()):
            self.reject(unknown[apids == apid], "unknown packet" + (f" (APID {apid})" if apid < self._NO_APID else ""))
        batches = [_merge(key[0], groups) for key, groups in self._accepted.items()]
        # The rows refer back to this object, and would otherwise keep their buffer alive until a collection.
        self._accepted.clear()
        rejections = [Rejection(reason, np.sort(np.concatenate(parts))) for reason, parts in self._rejected.items()]
        return Decoding(sorted(batches, key=lambda batch: batch.index[0]), rejections)


def _merge(name: str, groups: list[Rows]) -> PacketBatch:
    if len(groups) == 1:
        return PacketBatch(name, groups[0].index, groups[0].raw, groups[0].values)
    index = np.concatenate([group.index for group in groups])
    order = np.argsort(index)
    raw = {key: np.concatenate([group.raw[key] for group in groups])[order] for key in groups[0].raw}
    values = {key: np.concatenate([group.values[key] for group in groups])[order] for key in raw}
    return PacketBatch(name, index[order], raw, values)


def _parse(parser: FrameParser, packets: Frames) -> Decoding:
    parsed: dict[tuple[str, ...], list[tuple[object, ...]]] = defaultdict(list)
    rejected: dict[str, list[int]] = defaultdict(list)
    for index in range(len(packets)):
        try:
            name, values = parser(packets[index])
        except ValueError as error:
            rejected[str(error)].append(index)
        else:
            parsed[name, *values].append((index, *values.values()))
    batches = []
    for (name, *names), records in parsed.items():
        indices, *cells = zip(*records, strict=True)
        columns = dict(zip(names, map(_column_of, cells), strict=True))
        batches.append(PacketBatch(name, np.array(indices, np.int64), columns, dict(columns)))
    return Decoding(batches, [Rejection(reason, np.array(indices, np.int64)) for reason, indices in rejected.items()])


def _column_of(cells: tuple[object, ...]) -> Column:
    if all(type(cell) is int for cell in cells):
        return narrowed(cells)
    return np.array(cells) if all(isinstance(cell, int | float) for cell in cells) else objects(cells)

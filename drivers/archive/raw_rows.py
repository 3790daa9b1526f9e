"""Finds the rows in an SQLite file with no help from SQLite, which stops at the first damage.

Every page that looks like a table's leaf is read on its own. The layout is that of sqlite.org/fileformat.html.
"""

import struct
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from .database import FORMAT_1_PAGE_BYTES, MARK_ROW, PAGE_BYTES

Value = int | float | str | bytes | None

_TABLE_LEAF = 0x0D
_WAL_HEADER = struct.Struct(">8xI4x8s8x")
_WAL_FRAME = struct.Struct(">II8s8x")
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}


def raw_rows(path: Path) -> Iterator[tuple[int, list[Value]]]:
    """The id and values of each row of any table, in no order. Old copies of a row may be among them."""
    with ExitStack() as files:
        pages = _Pages(path, files)
        for number in range(2, pages.count + 1):
            page = pages.read(number)
            if page[0] != _TABLE_LEAF:
                continue
            for (offset,) in struct.iter_unpack(">H", page[8 : 8 + 2 * int.from_bytes(page[3:5])]):
                with suppress(IndexError, ValueError, struct.error):
                    yield _row(pages, page, offset)


class _Pages:
    """The file's pages, with those committed to its write-ahead log laid over them."""

    def __init__(self, path: Path, files: ExitStack) -> None:
        self._file = files.enter_context(path.open("rb"))
        self.size = _page_size(self._file.read(2 * PAGE_BYTES))
        self.count = path.stat().st_size // self.size
        self._logged: dict[int, int] = {}
        log = Path(f"{path.resolve()}-wal")
        with suppress(OSError, struct.error):
            self._log = files.enter_context(log.open("rb"))
            self._index_log(self._log)

    def read(self, number: int) -> bytes:
        file, offset = (
            (self._log, self._logged[number]) if number in self._logged else (self._file, (number - 1) * self.size)
        )
        try:
            file.seek(offset)
            return file.read(self.size).ljust(self.size, b"\0")
        except OSError:  # A bad sector.
            return bytes(self.size)

    def holds(self, number: int) -> bool:
        return 2 <= number <= self.count

    def _index_log(self, log: BinaryIO) -> None:
        page_bytes, salt = _WAL_HEADER.unpack(log.read(_WAL_HEADER.size))
        uncommitted = {}
        while page_bytes == self.size:
            number, commits, frame_salt = _WAL_FRAME.unpack(log.read(_WAL_FRAME.size))
            uncommitted[number] = log.tell()
            if frame_salt != salt or len(log.read(self.size)) < self.size:
                return
            if commits:
                self._logged |= uncommitted
                self.count = max(self.count, min(max(uncommitted), self.count + len(self._logged)))
                uncommitted = {}


def _page_size(start: bytes) -> int:
    """The row that marks an archive ends its second page. The header also says, but it may be damaged."""
    for size in (FORMAT_1_PAGE_BYTES, PAGE_BYTES):
        if start[: 2 * size].endswith(MARK_ROW):
            return size
    return FORMAT_1_PAGE_BYTES if int.from_bytes(start[16:18]) == FORMAT_1_PAGE_BYTES else PAGE_BYTES


def _row(pages: _Pages, page: bytes, offset: int) -> tuple[int, list[Value]]:
    size, offset = _varint(page, offset)
    row_id, offset = _varint(page, offset)
    local, most_local, least_local = size, pages.size - 35, (pages.size - 12) * 32 // 255 - 23
    if size > most_local:
        local = least_local + (size - least_local) % (pages.size - 4)
        local = local if local <= most_local else least_local
    record = bytearray(page[offset : offset + local])
    following, seen = int.from_bytes(page[offset + local : offset + local + 4]), set()
    while len(record) < size:
        if following in seen or not pages.holds(following):
            raise ValueError("a broken chain of overflow pages")
        seen.add(following)
        overflow = pages.read(following)
        record += overflow[4 : 4 + size - len(record)]
        following = int.from_bytes(overflow[:4])
    return row_id, _values(bytes(record))


def _values(record: bytes) -> list[Value]:
    header_bytes, position = _varint(record, 0)
    body, values = header_bytes, list[Value]()
    while position < header_bytes:
        kind, position = _varint(record, position)
        size = 0 if kind in _CONSTANTS else 8 if kind == 7 else _INTEGER_BYTES.get(kind, (kind - 12) // 2)
        data, body = record[body : body + size], body + size
        if size < 0 or body > len(record):
            raise ValueError("a value runs past its record")
        if kind >= 12:
            values.append(data.decode() if kind % 2 else data)
        elif kind == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(_CONSTANTS.get(kind, int.from_bytes(data, signed=True)))
    if body != len(record):
        raise ValueError("a record is longer than its values")
    return values


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for index in range(position, position + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise ValueError("no number of ours is that large")

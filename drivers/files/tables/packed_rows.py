"""Rows of text that take about as much memory as the file that they came from."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, zip_longest
from typing import NamedTuple, overload

import numpy as np

from ....core.arrays import Bools

SEPARATOR = "\0"  # No cell holds one.

_PIECE_ROWS = 20_000


class RowBlock(NamedTuple):
    """Some rows, with each column's cells joined into one string."""

    rows: int
    columns: list[str]

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "RowBlock":
        """Cells are trimmed, and the last columns are dropped if they are empty."""
        columns = [SEPARATOR.join(map(str.strip, cells)) for cells in zip_longest(*rows, fillvalue="")]
        while columns and len(columns[-1]) < len(rows):
            columns.pop()
        return cls(len(rows), columns)

    def unpacked(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.split(SEPARATOR) for column in self.columns), strict=True))


class PackedRows(Sequence[list[str]]):
    """Each row is `width` cells long; with no width, it ends at its last cell that holds anything."""

    def __init__(self, blocks: Iterable[RowBlock], width: int | None = None) -> None:
        self.blocks, self.width = [block for block in blocks if block.rows], width
        self._starts = [0, *accumulate(block.rows for block in self.blocks)]
        self._open: tuple[int, list[tuple[str, ...]]] = -1, []

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...
    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        number = bisect_right(self._starts, index) - 1
        if (opened := self._open)[0] != number:
            opened = self._open = number, self.blocks[number].unpacked()
        cells = list(opened[1][index - self._starts[number]])
        if self.width is not None:
            return cells + [""] * (self.width - len(cells))
        while cells and not cells[-1]:
            cells.pop()
        return cells

    @property
    def widest(self) -> int:
        return max((len(block.columns) for block in self.blocks), default=0)

    def pieces(self, column: int, least_rows: int = _PIECE_ROWS) -> Iterator[str]:
        """A column's cells, some thousands at a time, joined by `SEPARATOR`."""
        parts, rows = [], 0
        for block in self.blocks:
            parts.append(block.columns[column] if column < len(block.columns) else SEPARATOR * (block.rows - 1))
            rows += block.rows
            if rows >= least_rows:
                yield SEPARATOR.join(parts)
                parts, rows = [], 0
        if parts:
            yield SEPARATOR.join(parts)

    def cells(self, column: int) -> Iterator[str]:
        """A column's cells one by one. Stopping early costs little."""
        for piece in self.pieces(column, 1):
            yield from piece.split(SEPARATOR)

    def kept(self, wanted: Bools) -> "PackedRows":
        """Only the wanted rows. Blocks that lose none are shared."""
        blocks = []
        for block, start in zip(self.blocks, self._starts, strict=False):
            if (own := wanted[start : start + block.rows]).all():
                blocks.append(block)
            else:
                rows = block.unpacked()
                blocks.append(RowBlock.of([rows[index] for index in np.flatnonzero(own)]))
        return PackedRows(blocks, self.width)

"""Splits lines of CSV into cells. It finds the delimiter, leaves quoting to the `csv` module, and forgives damage."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, repeat

import numpy as np

from ....core.errors import InputError
from .packed_rows import SEPARATOR, RowBlock

# In order of preference: a file with semicolons and decimal commas splits evenly on either.
_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE_ROWS = 300
_SAMPLE_CHARACTERS = 200_000
_MOST_LINES_IN_A_CELL = 2000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SPACE_IN_A_TIME = re.compile(r"(?<=\d[-/.]\d\d) (?=\d\d:\d\d)")
_TO_A_LONE_QUOTE = re.compile(r'(?:[^"]|"")*+"')

NumberedRows = tuple[Sequence[int], list[list[str]] | RowBlock]


def find_delimiter(lines: list[str]) -> str:
    """The one that the first of these lines declares, or else that splits them most evenly."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        return declared[1]
    sizes = np.cumsum([len(line) for line in lines[:_SAMPLE_ROWS]])
    sample = lines[: max(int(np.searchsorted(sizes, _SAMPLE_CHARACTERS)), 10)]

    def evenness(delimiter: str) -> float:
        try:
            splitter = _Splitter(iter([sample]), delimiter, lambda text: None)
            rows = splitter.rows_of(splitter.next_batch())[1]
        except csv.Error:
            return 0.0
        widths = [len(row) for row in rows if row and not row[0].startswith("#")]
        split = Counter(width for width in widths if width > 1)
        return (max(split.values()) + split.total()) / (2 * len(widths)) if split else 0.0

    scores = {delimiter: evenness(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if scores[best] < 0.3 and evenness(" ") > 0.8:
        return " "
    return best if scores[best] else ","


def count_cells(pieces: Iterable[bytes], delimiter: str, most: int) -> int:
    """The cells that hold anything, counted without splitting them, and no further than just past `most`."""
    count = 0
    for piece in pieces:
        codes = np.frombuffer(piece, np.uint8)
        codes = (
            codes[(codes != 0) & ((codes != ord(" ")) | (delimiter == " "))] if b" " in piece or 0 in piece else codes
        )
        between = (codes == ord(delimiter) & 0xFF) | (codes < ord(" "))
        if b'"' in piece:
            quotes = codes == ord('"')
            between = (between & ~np.logical_xor.accumulate(quotes))[~quotes]
        count += int(np.count_nonzero(between[1:] > between[:-1]))
        if count > most:
            break
    return count


def split_lines(
    batches: Iterable[list[str]], delimiter: str, place: str, assume: Callable[[str], None]
) -> Iterator[NumberedRows]:
    """The rows of each batch of lines, with the number of the line on which each begins.

    A quotation mark that is never closed is an ordinary character, and a row cut short by zero bytes is left out.
    `assume` is told of the first of each.
    """
    splitter = _Splitter(iter(batches), delimiter, assume)
    while lines := splitter.next_batch():
        try:
            yield splitter.block_of(lines) or splitter.rows_of(lines)
        except csv.Error:
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters."
            raise InputError(cause, f"{place}, line {splitter.line}") from None


class _Splitter:
    def __init__(self, batches: Iterator[list[str]], delimiter: str, assume: Callable[[str], None]) -> None:
        self._batches, self._delimiter, self._assume = batches, delimiter, assume
        self._usual_delimiters = 0
        self._lines_taken = 0
        self._said: set[str] = set()
        self.line = 1

    def next_batch(self) -> list[str]:
        lines = list(next(filter(None, self._batches), ()))
        if lines and not self._lines_taken and _DECLARED.fullmatch(lines[0]):
            lines[0] = ""
        if "\0" in "".join(lines):
            self._mend_zeros(lines)
        if self._delimiter == " ":
            # A date and its time of day stay one cell.
            lines = [_SPACE_IN_A_TIME.sub("T", line.replace("\t", " ")) for line in lines]
        self._lines_taken += len(lines)
        return lines

    def block_of(self, lines: list[str]) -> tuple[range, RowBlock] | None:
        """Lines that are all alike, with no quotation marks, are cut straight into columns. None for any others."""
        delimiter, text = self._delimiter, self._delimiter.join(lines)
        if delimiter == " " or '"' in text or len(set(map(str.count, lines, repeat(delimiter)))) > 1:
            return None
        cells = text.split(delimiter)
        width = len(cells) // len(lines)
        if not text.isascii() or any(space in text for space in {*" \t\v\f"} - {delimiter}):
            cells = list(map(str.strip, cells))
        if not (all(cells[::width]) and any(cells[width - 1 :: width])):
            return None
        self.line += len(lines)
        columns = [SEPARATOR.join(cells[index::width]) for index in range(width)]
        return range(self.line - len(lines), self.line), RowBlock(len(lines), columns)

    def rows_of(self, lines: list[str]) -> tuple[Sequence[int], list[list[str]]]:
        first = self.line
        try:
            rows = list(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            rows = []
        if len(rows) == len(lines):
            self.line += len(lines)
            return range(first, self.line), rows
        numbers, rows, index = [], [], 0
        while index < len(lines):
            self.line = first + index
            row, count = self._cells(lines[index] + "\n"), 1
            if row and row[-1].endswith("\n"):
                if not any('"' in lines[later] for later in range(index + 1, len(lines))):
                    lines += self.next_batch()  # The cell may go on in it.
                row, count = self._row_with_open_quote(row, lines[index : index + _MOST_LINES_IN_A_CELL])
            numbers.append(self.line)
            rows.append(row)
            index += count
        self.line = first + len(lines)
        return numbers, rows

    def _cells(self, text: str) -> list[str]:
        return next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True))

    def _row_with_open_quote(self, row: list[str], lines: list[str]) -> tuple[list[str], int]:
        """The row that begins on the first line, and how many lines it takes."""
        for count, line in enumerate(islice(lines, 1, None), 2):
            if not (closing := _TO_A_LONE_QUOTE.match(line)):
                continue
            rest = line[closing.end() :].lstrip(" ")
            if rest[:1] not in ("", self._delimiter) or self._are_rows(lines[:count]):
                break
            if not self._cells(f'"{line}\n')[-1].endswith("\n"):
                return self._cells("\n".join(lines[:count])), count
        self._say("quote", f"line {self.line} opens a quotation mark that is never closed. It ends with its line.")
        return row[:-1] + row[-1].removesuffix("\n").split(self._delimiter), 1

    def _are_rows(self, lines: list[str]) -> bool:
        """Whether each line is a row like the first, so that two stray marks would swallow those between them."""
        counts = {line.count(self._delimiter) for line in lines if line}
        return len(counts) == 1 and 0 not in counts and all(line[0].isdigit() for line in lines if line)

    def _mend_zeros(self, lines: list[str]) -> None:
        """A power cut leaves zeros where the end of a line should be. Text from C may be padded with them."""
        counts = Counter(line.count(self._delimiter) for line in lines if line and "\0" not in line)
        self._usual_delimiters = counts.most_common(1)[0][0] if counts else self._usual_delimiters
        for index, line in enumerate(lines):
            if "\0" not in line:
                continue
            lines[index], last = line.replace("\0", ""), line.rpartition("\0")[2]
            begins_anew = last.count(self._delimiter) == self._usual_delimiters > 0
            if "\0" in line.strip("\0") and (begins_anew or line.count(self._delimiter) != self._usual_delimiters):
                lines[index] = last if begins_anew else ""
                number = self._lines_taken + index + 1
                self._say("zeros", f"line {number} has a row cut short by zero bytes. Such rows are left out.")

    def _say(self, kind: str, assumption: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            self._assume(assumption)

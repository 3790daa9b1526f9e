"""Opens users' files as they really save them: gzipped or not, in any usual encoding, with any line ends."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from ...core.errors import InputError

MAX_TEXT_BYTES = 256_000_000
MAX_LINE_CHARACTERS = 1_000_000

_SAMPLE_BYTES = 1 << 16
_BATCH_SIZE = 1 << 18
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those of Windows, and the usual others for Russian and Japanese. All leave digits and delimiters as they are.
_CODE_PAGES = [
    *(f"cp{number}" for number in (866, 874, 932, 949, *range(1250, 1259))),
    *("big5hkscs", "gb18030", "euc_jis_2004", "koi8-r"),
]
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LEFT_ZEROS = re.compile(r"\x00{2,}|^\x00|\x00$", re.MULTILINE)


class UnendedLine(list[str]):
    """The last of `line_batches`, if the file stops without a line end."""


@contextmanager
def open_bytes(path: Path | str) -> Iterator[IO[bytes]]:
    """The file's contents as a stream, unpacked if it is gzipped."""
    path = Path(path)
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.", str(path)) from None
    except OSError as error:
        cause = "this is a folder. Name a file in it." if path.is_dir() else f"cannot be read: {error.strerror}."
        raise InputError(cause, str(path)) from None
    with file:
        if file.peek(3)[:3] != b"\x1f\x8b\x08":
            yield file
            return
        try:
            with gzip.GzipFile(fileobj=file) as unpacked:
                yield cast(IO[bytes], unpacked)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError("the gzip data is cut short or damaged. Fetch the file again.", str(path)) from None


def read_head(path: Path | str, size: int = _SAMPLE_BYTES) -> bytes:
    """The first bytes of the contents, by which a kind of file is recognised."""
    with open_bytes(path) as file:
        return file.read(size)


def read_bytes(path: Path | str, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """The whole contents, unpacked if gzipped, and refused past `max_bytes`."""
    content = bytearray()
    with open_bytes(path) as file:
        _check_size(os.fstat(file.fileno()).st_size, max_bytes, path)
        while piece := file.read(1 << 22):
            content += piece
            _check_size(len(content), max_bytes, path)
    return bytes(content)


def read_text(path: Path | str, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The whole file as text, with `\\n` for every line end and no byte-order mark."""
    return decode_text(read_bytes(path, max_bytes), str(path))


def decode_text(content: bytes, place: str = "") -> str:
    """What `read_text` makes of a file's bytes."""
    if not is_text(content[:_SAMPLE_BYTES]):
        raise InputError("this is not a text file.", place)
    text = _with_plain_ends(content.decode(encoding_of(content), "replace"))
    text = _LEFT_ZEROS.sub("", text) if "\0" in text else text
    # Files joined end to end keep their marks; DOS ends a file with 1A; a crash can leave zeros.
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def survey_text(path: Path | str, max_bytes: int = MAX_TEXT_BYTES) -> tuple[int, str]:
    """The unpacked size and the encoding of a text file, without holding it. Refuses what `read_text` does."""
    with open_bytes(path) as file:
        _check_size(os.fstat(file.fileno()).st_size, max_bytes, path)
        head = file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES)
        if not is_text(head):
            raise InputError("this is not a text file.", str(path))
        size, telling = len(head), head
        while piece := file.read(_BATCH_SIZE) + file.readline(_BATCH_SIZE):
            _check_size(size := size + len(piece), max_bytes, path)
            if len(telling) < _BATCH_SIZE and not piece.isascii():
                telling += piece
    return size, encoding_of(telling)


def line_batches(file: IO[bytes], encoding: str, place: str) -> Iterator[list[str]]:
    """The lines of an open text file of any size, many at a time, without their ends. A run of zeros becomes one."""
    decoder, rest = codecs.getincrementaldecoder(encoding)("replace"), ""
    while piece := file.read(_BATCH_SIZE):
        text = rest + decoder.decode(piece).replace("\ufeff", "")
        text = re.sub("\0+", "\0", text) if "\0" in text else text
        # A line's end may be split between two pieces.
        whole = text.rstrip("\r")
        *lines, rest = _with_plain_ends(whole).split("\n")
        rest += text[len(whole) :]
        if max(map(len, [rest, *lines])) > MAX_LINE_CHARACTERS:
            raise InputError(f"a line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters.", place)
        if lines:
            yield lines
    if last := (rest + decoder.decode(b"", final=True)).rstrip("\r\x1a\0"):
        yield [last] if "\r" in rest else UnendedLine([last])


def lines_of(file: IO[bytes], place: str) -> Iterator[str]:
    """The lines of an open text file of any size, without their ends. Zeros within a line also end it."""
    encoding = encoding_of(file.read(_SAMPLE_BYTES))
    file.seek(0)
    for lines in line_batches(file, encoding, place):
        for line in lines:
            yield from line.strip("\x1a\0").split("\0")


def fraction_read(file: IO[bytes]) -> float:
    """How far through a file from `open_bytes` reading has come."""
    return os.lseek(file.fileno(), 0, os.SEEK_CUR) / max(os.fstat(file.fileno()).st_size, 1)


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file are text, in any encoding. A log may have runs of zeros from a power cut."""
    text = head.decode(_unicode_form(head) or "latin-1", "replace").rstrip("\x00")
    if "\0" in text:
        # Among bytes that are all ASCII a lone zero ends a C string; among others it is likelier KISS or a header.
        written = text.replace("\0", "") if text.isascii() else _LEFT_ZEROS.sub("", text)
        if written.count("\n") > 1 and len(written.encode("ascii", "ignore")) > 0.9 * len(written):
            text = written
    return len(_CONTROL_CHARACTERS.findall(text)) <= len(text) // 1000 and (bool(text) or not head)


def encoding_of(content: bytes) -> str:
    """The name of the codec that reads `content`, which may be cut off in mid-character."""
    if form := _unicode_form(content[:_SAMPLE_BYTES]):
        return form
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        # A stray byte among sound UTF-8 must not garble every other accent.
        text = content.decode(errors="replace")
        strays = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) <= 2 * strays:
            return _code_page(content)
    return "utf-8"


def _check_size(size: int, max_bytes: int, path: Path | str) -> None:
    if size > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes / 1e6:g} MB.", str(path))


def _with_plain_ends(text: str) -> str:
    if "\r\r" in text:
        return re.sub(r"\r++\n?", lambda ends: "\n" * (1 if ends[0].endswith("\n") else len(ends[0])), text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # With no mark, UTF-16 shows as a zero beside nearly every character.
    even, odd = head[0::2], head[1::2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return name
    return None


def _code_page(content: bytes) -> str:
    """Lone accents and signs are too few to tell code pages apart, so they are taken as Western; words are not."""
    if not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    from chardet import detect

    unusual = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
    return detect(unusual, compat_names=False, include_encodings=_CODE_PAGES)["encoding"] or "cp1252"


def text_head(file: Path) -> str:
    """The start of a text file; nothing for any other. Raises `InputError` if it cannot be read."""
    head = read_head(file)
    return decode_text(head) if is_text(head) else ""

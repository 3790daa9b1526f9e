"""Between a text or binary value and the buffer that carries it, with its size prefix, terminator and padding."""

from collections.abc import Sequence

import numpy as np

from .bit_layout import Encoding
from .expression import Column

_MARK = "\ufeff"
_OTHER_ORDER = {
    f"utf-{bits}-{one}": f"utf-{bits}-{other}" for bits in (16, 32) for one, other in (("be", "le"), ("le", "be"))
}


def objects(items: Sequence[object]) -> Column:
    """A column that holds each item as it is, even a list."""
    return np.fromiter(items, object, len(items))


def _charset(buffer: bytes, encoding: Encoding) -> str:
    """The dictionary's, unless a byte order mark says that the bytes are the other way round."""
    other = _OTHER_ORDER.get(encoding.charset)
    return other if other and buffer.startswith(_MARK.encode(other)) else encoding.charset


def find_terminator(buffer: bytes, encoding: Encoding) -> int:
    """Where the terminator starts, on a character boundary, or -1."""
    unit = {"utf-16": 2, "utf-32": 4}.get(encoding.charset[:6], 1)
    terminator = encoding.terminator
    if (charset := _charset(buffer, encoding)) != encoding.charset:
        terminator = terminator.decode(encoding.charset, "replace").encode(charset)
    index = buffer.find(terminator)
    while index > 0 and index % unit:
        index = buffer.find(terminator, index + 1)
    return index


def _from_buffer(buffer: bytes, encoding: Encoding) -> str | bytes:
    if prefix := encoding.prefix_bits // 8:
        buffer = buffer[prefix : prefix + int.from_bytes(buffer[:prefix])]
    elif encoding.terminator and (end := find_terminator(buffer, encoding)) >= 0:
        buffer = buffer[:end]
    if encoding.form == "binary":
        return buffer
    return buffer.decode(_charset(buffer, encoding), "replace").rstrip("\0").removeprefix(_MARK)


def from_buffers(buffers: list[bytes], encoding: Encoding) -> Column:
    """The text or bytes in each buffer, without its prefix, terminator and padding."""
    return objects([_from_buffer(buffer, encoding) for buffer in buffers])


def to_buffer(value: str | bytes, encoding: Encoding, bits: int | None) -> bytes:
    """`bits` is the buffer's size, or None if it is as long as the value needs. `ValueError` if it does not fit."""
    try:
        content = (
            (_MARK * encoding.marks_byte_order + value).encode(encoding.charset) if isinstance(value, str) else value
        )
    except UnicodeError:
        raise ValueError(f"has characters that {encoding.charset} cannot hold") from None
    if encoding.terminator and find_terminator(content, encoding) >= 0:
        raise ValueError("holds the character that marks its end")
    prefix = encoding.prefix_bits // 8
    # A value that fills a fixed buffer needs no terminator.
    overhead = prefix + (len(encoding.terminator) if bits is None else 0)
    rooms = [(size + 7) // 8 - overhead for size in (bits, encoding.max_bits) if size is not None]
    room = min([*rooms, 256**prefix - 1] if prefix else rooms, default=len(content))
    if len(content) > room:
        raise ValueError(f"is {len(content)} bytes long, but at most {room} fit")
    if encoding.form == "binary" and bits is not None and not prefix and len(content) < room:
        raise ValueError(f"is {len(content)} bytes long, but must be {room}")
    buffer = (len(content).to_bytes(prefix) if prefix else b"") + content + encoding.terminator
    return buffer if bits is None else buffer.ljust((bits + 7) // 8, b"\0")[: (bits + 7) // 8]

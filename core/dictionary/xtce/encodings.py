"""XTCE's data encodings."""

import re
from dataclasses import replace

from .. import limits
from ..bit_layout import Encoding, Form, little_endian
from ..expression import Expression
from ..model import Problem
from .conditions import Resolver, amount, is_self_sized
from .node import Node, Unsupported

TAGS = ("IntegerDataEncoding", "FloatDataEncoding", "StringDataEncoding", "BinaryDataEncoding")

_FORMS: dict[str, Form] = {
    "unsigned": "unsigned",
    "twosComplement": "signed",
    "onesComplement": "ones_complement",
    "signMagnitude": "sign_magnitude",
    "BCD": "bcd",
    "packedBCD": "packed_bcd",
    "IEEE754_1985": "float",
    "IEEE754": "float",
    "MILSTD_1750A": "mil1750a",
    # XTCE 1.1's spellings, and two that are common although no schema has them.
    "twosCompliment": "signed",
    "onesCompliment": "ones_complement",
    "signed": "signed",
    "IEEE-754": "float",
}
_SIZES: dict[Form, range | tuple[int, ...]] = {
    "float": (16, 32, 64),
    "mil1750a": (32, 48),
    "bcd": range(8, 65, 8),
    "packed_bcd": range(4, 65, 4),
}
_CHARSETS = {
    "US-ASCII": "ascii",
    "ISO-8859-1": "latin-1",
    "WINDOWS-1252": "cp1252",
    "UTF-8": "utf-8",
    "UTF-16BE": "utf-16-be",
    "UTF-16LE": "utf-16-le",
    "UTF-32BE": "utf-32-be",
    "UTF-32LE": "utf-32-le",
}
_LEADING_SIZE_ALGORITHM = re.compile(r"org\.yamcs\.algo\.LeadingSizeBinary(?:De|En)coder\((8|16|24|32)\)")
_LITTLE_ENDIAN = "leastSignificantByteFirst"


class Unreadable(Unsupported):
    """A value that cannot be read but whose size is known, so that the rest of its packet can be."""

    def __init__(self, problem: Problem, bits: int) -> None:
        super().__init__(problem)
        self.bits = bits


def encoding_of(node: Node, resolve: Resolver) -> Encoding:
    """The encoding that a `...DataEncoding` element describes. Raises `Unsupported` for one that cannot be read."""
    if node.tag == "StringDataEncoding":
        return _text(node, resolve)
    return _binary(node, resolve) if node.tag == "BinaryDataEncoding" else _number(node)


def is_ambiguous(node: Node, encoding: Encoding) -> bool:
    """Tools disagree on which end of its byte a little-endian field of a few bits is taken from."""
    return encoding.is_number and encoding.width < 8 and node.get("byteOrder") == _LITTLE_ENDIAN


def _number(node: Node) -> Encoding:
    is_float = node.tag == "FloatDataEncoding"
    bits = _checked_size(node, node.integer("sizeInBits", 32 if is_float else 8))
    name = node.get("encoding", "IEEE754_1985" if is_float else "unsigned")
    form = _FORMS.get(name)
    if form == "unsigned" and bits > 64 and not node.find("DefaultCalibrator"):
        return Encoding("binary", bits)
    if form is None or bits not in _SIZES.get(form, range(1, 65)):
        raise Unreadable(node.problem(f"the encoding {name} in {bits} bits is not supported."), bits)
    mirrored = node.get("bitOrder") == "leastSignificantBitFirst"
    if mirrored and bits > 8:
        raise Unreadable(node.problem("leastSignificantBitFirst is supported only within one byte."), bits)
    return Encoding(form, bits, _byte_ranks(node, bits), mirrored=mirrored)


def _byte_ranks(node: Node, bits: int) -> tuple[int, ...]:
    order = node.get("byteOrder", "mostSignificantByteFirst")
    if listed := node.find("ByteOrderList"):
        order = ",".join(byte.get("byteSignificance") for byte in listed.children)
    count = (bits + 7) // 8
    significances = order.replace(",", " ").split()
    if order == "mostSignificantByteFirst" or significances == [str(rank) for rank in reversed(range(count))]:
        return ()
    if order != _LITTLE_ENDIAN and sorted(significances) != [str(rank) for rank in range(count)]:
        raise Unreadable(node.problem(f"the byte order {order} does not suit a value of {bits} bits."), bits)
    if bits > 8 and bits % 8:
        raise Unreadable(node.problem(f"a byte order is ambiguous for {bits} bits, which are not whole bytes."), bits)
    return little_endian(bits) if order == _LITTLE_ENDIAN else tuple(count - 1 - int(item) for item in significances)


def _checked_size(node: Node, bits: int) -> int:
    if bits > 8 * limits.PACKET_BYTES:
        raise node.refusal(f"a field of {bits:,} bits is longer than the limit of {limits.PACKET_BYTES:,} bytes.")
    if bits < 0:
        raise node.unsupported(f"a size cannot be {bits} bits.")
    return bits


def _size(holder: Node | None, resolve: Resolver) -> int | Expression | None:
    """None if the value gives its own size."""
    if holder is None or is_self_sized(holder) or not holder.find("FixedValue", "DynamicValue", "DiscreteLookupList"):
        return None
    bits = amount(holder, resolve)
    return None if bits == -1 else _checked_size(holder, bits) if isinstance(bits, int) else bits


def _check_order(node: Node, bits: int | Expression | None) -> None:
    if node.get("bitOrder") == "leastSignificantBitFirst" or node.find("ByteOrderList"):
        problem = node.problem("text and binary in a special order of bits or bytes are not supported.")
        raise Unreadable(problem, bits) if isinstance(bits, int) else Unsupported(problem)


def _binary(node: Node, resolve: Resolver) -> Encoding:
    bits = _size(node.find("SizeInBits"), resolve)
    _check_order(node, bits)
    algorithm = node.find("FromBinaryTransformAlgorithm", "ToBinaryTransformAlgorithm")
    if algorithm is None:
        return Encoding("binary", bits)
    code = algorithm.find("AlgorithmText")
    if code and (match := _LEADING_SIZE_ALGORITHM.fullmatch(code.text.strip())):
        return Encoding("binary", None, prefix_bits=int(match[1]))
    problem = algorithm.problem(f"the custom algorithm {algorithm.name} is not supported.")
    raise Unreadable(problem, bits) if isinstance(bits, int) else Unsupported(problem)


def _text(node: Node, resolve: Resolver) -> Encoding:
    holder = node.need("SizeInBits", "Variable")
    bits = _size(holder.find("Fixed") or holder, resolve)
    _check_order(node, bits)
    little = node.get("byteOrder") == _LITTLE_ENDIAN
    name = node.get("encoding", "UTF-8").upper()
    charset = _CHARSETS.get(name + ("LE" if little else "BE") if name in ("UTF-16", "UTF-32") else name)
    if charset is None:
        raise node.unsupported(f"the character set {name} is not supported.")
    max_bits = _checked_size(holder, holder.integer("maxSizeInBits", 0)) or None
    text = Encoding("text", bits, charset=charset, max_bits=max_bits, marks_byte_order=name in ("UTF-16", "UTF-32"))
    if prefix := holder.find("LeadingSize"):
        prefix_bits = prefix.integer("sizeInBitsOfSizeTag", 16)
        if prefix_bits not in range(8, 65, 8) or (little and prefix_bits > 8):
            raise prefix.unsupported("a leading size must be whole bytes, the most significant first.")
        return replace(text, prefix_bits=prefix_bits)
    terminator = b""
    if end := holder.find("TerminationChar"):
        terminator = end.hexadecimal(end.text.strip() or "00")
        if len(terminator) == 1 and charset.startswith(("utf-16", "utf-32")):
            terminator = chr(terminator[0]).encode(charset)
    elif bits is None:
        raise holder.unsupported("the text has no size, leading size or terminator.")
    return replace(text, terminator=terminator)

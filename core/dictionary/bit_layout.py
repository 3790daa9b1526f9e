"""How a raw value is laid out in bits."""

from dataclasses import dataclass
from typing import Literal

from .expression import Expression

Form = Literal[
    "unsigned",
    "signed",
    "ones_complement",
    "sign_magnitude",
    "bcd",
    "packed_bcd",
    "float",
    "mil1750a",
    "text",
    "binary",
]


@dataclass(frozen=True, slots=True)
class Encoding:
    """How a value lies in its bits."""

    form: Form
    # None: the text or binary value gives its own size, by a prefix or a terminator, or else runs to the packet's end.
    bits: int | Expression | None
    # For each byte as sent, its rank from the most significant, 0. Empty is big-endian.
    byte_ranks: tuple[int, ...] = ()
    # Little-endian down to the bit, as C compilers pack bit fields: each byte fills from its least significant bit.
    low_bit_first: bool = False
    # The value's bits are sent in reverse.
    mirrored: bool = False
    charset: str = "utf-8"
    terminator: bytes = b""
    # The size of a leading count of the value's bytes.
    prefix_bits: int = 0
    max_bits: int | None = None
    # Text is sent with a byte order mark first.
    marks_byte_order: bool = False
    # A value that runs to the packet's end stops this far short of it, as before a checksum.
    leaves_bits: int = 0

    @property
    def is_number(self) -> bool:
        return self.form not in ("text", "binary")

    @property
    def is_integer(self) -> bool:
        return self.is_number and self.form not in ("float", "mil1750a")

    @property
    def width(self) -> int:
        """The size in bits of a number, which is always fixed."""
        assert isinstance(self.bits, int)
        return self.bits

    @property
    def integer_range(self) -> tuple[int, int]:
        half = 1 << self.width - 1
        match self.form:
            case "signed":
                return -half, half - 1
            case "ones_complement" | "sign_magnitude":
                return 1 - half, half - 1
            case "bcd" | "packed_bcd":
                return 0, 10 ** (self.width // self.digit_bits) - 1
        return 0, 2 * half - 1

    @property
    def modulus(self) -> int | None:
        """How many values a whole number has before it wraps. None for any other value."""
        if not self.is_integer:
            return None
        low, high = self.integer_range
        return high - low + 1

    @property
    def digit_bits(self) -> int:
        return 8 if self.form == "bcd" else 4


def little_endian(bits: int) -> tuple[int, ...]:
    """The `byte_ranks` of a little-endian number of whole bytes."""
    return tuple(reversed(range(bits // 8))) if bits > 8 else ()

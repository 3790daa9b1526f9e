"""The ways in which teams spell a field's type: `U12`, `I16`, `F32`, `uint8_t`, `unsigned short`, `char[8]`."""

import re
from functools import lru_cache
from typing import NamedTuple

from ....core.dictionary.bit_layout import Form

# The words for each form; None is for bits that are passed over.
_FORMS: dict[Form | None, str] = {
    "unsigned": r"u|ui|uint|unsigned|unsignedint(eger)?|uinteger|d|dn|enum(erat(ed|ion))?|discrete|state|b|bits?"
    r"|bitfield|bitmask|flags?|hex|bool(ean)?",
    "signed": r"i|s|si|int|sint|signed|signedint(eger)?|integer",
    "float": r"f|r|fp|flt|float|real|ieee",
    "text": r"str|string|text|ascii|char",
    "binary": r"bytes|binary|blob|block",
    None: r"fill|pad(ding)?|spare|reserved|unused",
}
# C's types, as a 32-bit flight computer has them.
_SIZED: dict[str, tuple[Form, int]] = {
    "byte|ubyte|uchar|unsignedchar|octet": ("unsigned", 8),
    "sbyte|schar|signedchar": ("signed", 8),
    "ushort|unsignedshort(int)?|u?word": ("unsigned", 16),
    "(signed)?short(int)?|sword": ("signed", 16),
    "ulong|unsignedlong(int)?|dword": ("unsigned", 32),
    "(signed)?long(int)?": ("signed", 32),
    "qword|ulonglong|unsignedlonglong": ("unsigned", 64),
    "(signed)?longlong": ("signed", 64),
    "single": ("float", 32),
    "double": ("float", 64),
}
_USUAL_BITS = {"float": 32, "char": 8, "bool": 8, "boolean": 8, "bit": 1}
_SPELLING = re.compile(r"([<>]?)([a-z]+?)(\d{0,8})(?:(?<=\d)(?:t|bits?))?(le|be)?(?:[(\[](.+)[)\]])?")


class FieldType(NamedTuple):
    """`digits` follow the word, and are a size or a byte order. `brackets` is what stood in them."""

    word: str
    form: Form | None
    digits: str
    usual_bits: int | None
    order: str
    brackets: str


@lru_cache(maxsize=1024)
def field_type(text: str) -> FieldType | None:
    """What a cell says of a type, or None if it is none that is known."""
    head, bracket, tail = re.match(r"([^(\[]*)([(\[]?)(.*)", text.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    if len(text) > 200 or not (match := _SPELLING.fullmatch(_compact(head) + bracket + tail)):
        return None
    arrow, word, digits, suffix, count = match.groups("")
    if not digits and word + suffix in ("double", "single"):
        word, suffix = word + suffix, ""
    order = "little" if arrow == "<" or suffix == "le" else "big" if arrow or suffix else ""
    count = count.replace("][", ",").strip()
    for words, (sized, bits) in _SIZED.items():
        if re.fullmatch(words, word):
            return FieldType(word, sized, digits, bits, order, count)
    for form, words in _FORMS.items():
        if re.fullmatch(words, word):
            return FieldType(word, form, digits, _USUAL_BITS.get(word), order, count)
    return None


def _compact(words: str) -> str:
    """`16-bit signed integer` and `signed 16 bit integer` are both `signedinteger16`."""
    words = re.sub(r"[\s_-]", "", words.lower())
    return re.sub(r"^([a-z]*)(\d+)bits?(?![lb]e$)([a-z]+)$", r"\1\3\2", words)


def byte_order(text: str) -> str:
    """ "big" or "little" for any usual spelling of them; other text, such as 3412, as it is."""
    key = re.sub(r"[\s_-]|endian|first", "", text.lower())
    spellings = {"big": ("be", "b", "msb", ">", "motorola", "network"), "little": ("le", "l", "lsb", "<", "intel")}
    return next((order for order, others in spellings.items() if key in others), "" if key == "n/a" else key)


def byte_ranks(digits: str, bits: int) -> tuple[int, ...] | None:
    """For an order such as 4321, where 1 is the most significant byte. None if it does not suit the size."""
    ranks = tuple(int(digit) - 1 for digit in digits)
    if ranks == tuple(range(len(ranks))):
        return ()
    return ranks if bits == 8 * len(ranks) and sorted(ranks) == list(range(len(ranks))) else None

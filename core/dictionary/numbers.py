"""Between a number and the word that carries it: its bits in the order sent, as an unsigned 64-bit integer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bit_layout import Encoding
from .expression import Column

# Always uint64; numpy's stubs cannot tell that a shift or mask by a Python integer keeps it so.
Words = NDArray[np.integer[Any]]


def _move_groups(words: Words, width: int, destinations: list[int]) -> Words:
    """Moves each group of `width` bits, counted from the most significant, to its destination."""
    last = len(destinations) - 1
    moved = np.zeros_like(words)
    for source, destination in enumerate(destinations):
        moved |= (words >> (last - source) * width & (1 << width) - 1) << (last - destination) * width
    return moved


def _mirror(words: Words, bits: int) -> Words:
    return _move_groups(words, 1, list(reversed(range(bits))))


def _signed(words: Words, bits: int) -> Column:
    return (words << 64 - bits).view(np.int64) >> 64 - bits


def from_words(words: Words, encoding: Encoding) -> Column:
    """The raw numbers that these words carry."""
    bits = encoding.width
    if encoding.byte_ranks:
        words = _move_groups(words, 8, list(encoding.byte_ranks))
    if encoding.mirrored:
        words = _mirror(words, bits)
    match encoding.form:
        case "signed":
            return _signed(words, bits)
        case "ones_complement":
            value = _signed(words, bits)
            return value + (value < 0)
        case "sign_magnitude":
            magnitude = (words & (1 << bits - 1) - 1).astype(np.int64)
            return np.where(words >> bits - 1, -magnitude, magnitude)
        case "bcd" | "packed_bcd":
            return _from_decimal_digits(words, encoding)
        case "float":
            return widen_floats(words.astype(f"u{bits // 8}").view(f"f{bits // 8}"))
        case "mil1750a":
            extension = bits - 32
            mantissa = words >> extension + 8 << extension | words & (1 << extension) - 1
            exponent = _signed(words >> extension & 0xFF, 8)
            return _signed(mantissa, bits - 8) * 2.0 ** (exponent - (bits - 9))
    return words if bits == 64 else words.view(np.int64)


def widen_floats(values: Column) -> Column:
    """The values as 64-bit floats."""
    # A signalling NaN from the air is a NaN like any other, and no cause for a warning.
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64, copy=False)


def _from_decimal_digits(words: Words, encoding: Encoding) -> Column:
    """Whole numbers, or floats with NaN where a digit is not decimal."""
    step = encoding.digit_bits
    digits = [(words >> shift & (1 << step) - 1).astype(np.int64) for shift in range(0, encoding.width, step)]
    value = np.sum([digit * 10**power for power, digit in enumerate(digits)], axis=0)
    invalid = np.max(digits, axis=0) > 9
    return np.where(invalid, np.nan, value) if invalid.any() else value


def to_words(raw: Column, encoding: Encoding) -> Words:
    """Integers must already be whole and within `encoding.integer_range`."""
    bits = encoding.width
    words: Words
    match encoding.form:
        case "float":
            with np.errstate(over="ignore"):
                words = raw.astype(f"f{bits // 8}").view(f"u{bits // 8}").astype(np.uint64)
        case "mil1750a":
            words = _to_mil1750a(raw.astype(np.float64), bits)
        case "unsigned":
            words = raw.astype(np.uint64)
        case "signed":
            words = raw.astype(np.int64).view(np.uint64)
        case "ones_complement":
            words = (raw.astype(np.int64) - (raw < 0)).view(np.uint64)
        case "sign_magnitude":
            words = np.abs(raw.astype(np.int64)).view(np.uint64) | (raw < 0).astype(np.uint64) << bits - 1
        case _:
            step, value = encoding.digit_bits, raw.astype(np.uint64)
            words = np.sum([value // 10**power % 10 << power * step for power in range(bits // step)], axis=0)
    words = words & (1 << bits) - 1
    if encoding.mirrored:
        words = _mirror(words, bits)
    if encoding.byte_ranks:
        words = _move_groups(words, 8, np.argsort(encoding.byte_ranks).tolist())
    return words


def _to_mil1750a(values: Column, bits: int) -> Words:
    extension, one = bits - 32, 1 << bits - 9
    fraction, exponent = np.frexp(values)
    mantissa = np.rint(fraction * one).astype(np.int64)
    # A normalised mantissa lies in [0.5, 1) or [-1, -0.5).
    full, half = mantissa == one, mantissa == -one // 2
    exponent = exponent.astype(np.int64) + full - half
    mantissa = np.where(full, one // 2, np.where(half, -one, mantissa))
    words = mantissa >> extension << extension + 8 | (exponent & 0xFF) << extension | mantissa & (1 << extension) - 1
    return np.where(exponent < -128, 0, words).view(np.uint64)

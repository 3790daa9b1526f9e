"""Whole numbers that keep every digit. numpy would round them to floats, past 2**53, whenever types are mixed.

A column of them is int64 if that holds them, else uint64, else an array of Python's own numbers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

EXACT_IN_A_FLOAT = 2**53
_LARGEST_BITS = 128  # Beyond this, arithmetic goes on in floats.

_Column = NDArray[Any]


def is_whole(column: _Column) -> bool:
    """Whether its type is one for whole numbers."""
    return column.dtype.kind in "iub" or (column.dtype == object and all(type(item) is int for item in column.flat))


def is_wide(column: _Column) -> bool:
    """Whether it has a whole number that a float might round."""
    if column.dtype == object:
        return any(type(item) is int and abs(item) >= EXACT_IN_A_FLOAT for item in column.flat)
    return column.dtype.kind in "iu" and _magnitude(column) >= EXACT_IN_A_FLOAT


def narrowed(numbers: object) -> _Column:
    """Python's numbers as int64 or uint64, if they are all whole and one of those holds them."""
    column = np.asarray(numbers, object)
    if is_whole(column):
        low, high = min(column.flat, default=0), max(column.flat, default=0)
        if low >= -(2**63) and high < 2**63:
            return column.astype(np.int64)
        if low >= 0 and high < 2**64:
            return column.astype(np.uint64)
    return column


def common_type(columns: Sequence[_Column]) -> np.dtype[Any]:
    """A type that holds the values of all these columns without rounding a whole number."""
    dtype = np.result_type(np.bool_, *(column.dtype for column in columns))
    if dtype.kind != "f":
        return dtype
    filled = [column for column in columns if column.size]
    if filled and all(column.dtype.kind in "iub" for column in filled):
        ends = [int(end) for column in filled for end in (column.min(), column.max())]
        return narrowed(ends).dtype
    return np.dtype(object) if any(map(is_wide, filled)) else dtype


def joined(columns: Sequence[_Column]) -> _Column:
    """One column after another, in their `common_type`; floats if there are none."""
    if not columns:
        return np.zeros(0)
    return np.concatenate(columns, dtype=common_type(columns), casting="unsafe")


def calculate(operation: np.ufunc, *operands: _Column) -> _Column:
    """Arithmetic on whole numbers. Where there is no whole answer, as in dividing by zero, the result is floats."""
    if operation in (np.add, np.subtract, np.multiply) and all(map(_fits_31_bits, operands)):
        return np.asarray(operation(*operands, dtype=np.int64, casting="unsafe"))
    rough = np.asarray(operation(*(operand.astype(np.float64) for operand in operands)))
    largest = np.abs(rough).max(initial=0)
    if not largest < 2.0**_LARGEST_BITS or (operation is np.power and (operands[1] < 0).any()):
        return rough
    if largest < EXACT_IN_A_FLOAT and not any(map(is_wide, operands)):
        return rough.astype(np.int64)
    return narrowed(operation(*map(_objects, operands)))


def bitwise(operation: np.ufunc, *operands: _Column) -> _Column:
    """As Python does it, with no width at which bits are lost. A float is cut to its whole part, and NaN gives NaN."""
    if not all(map(is_whole, operands)):
        reals = [operand.astype(np.float64) for operand in operands]
        known = [np.abs(real) < 2.0**_LARGEST_BITS for real in reals]
        result = bitwise(operation, *map(_truncated, operands, known))
        if (valid := known[0] & known[-1]).all():
            return result
        return np.where(valid, result.astype(object) if is_wide(result) else result, np.nan)
    if operation in (np.left_shift, np.right_shift):
        value, count = operands[0], np.asarray(np.clip(operands[1].astype(np.float64), -1, 2 * _LARGEST_BITS))
        operands = value, np.where(count < 0, 2 * _LARGEST_BITS, count).astype(np.int64)
        if operation is np.left_shift and _magnitude(value) << _magnitude(operands[1]) >= 2**63:
            shifted = narrowed(operation(*map(_objects, operands)))
            return shifted if _magnitude(shifted).bit_length() <= _LARGEST_BITS else shifted.astype(np.float64)
    if all(operand.dtype.kind in "ib" or _magnitude(operand) < 2**63 for operand in operands):
        return np.asarray(operation(*(operand.astype(np.int64) for operand in operands)))
    if operation is not np.invert and all(each.dtype != object and (each >= 0).all() for each in operands):
        result = np.asarray(operation(*(operand.astype(np.uint64) for operand in operands)))
        return result.astype(np.int64) if _magnitude(result) < 2**63 else result
    return narrowed(operation(*map(_objects, operands)))


def compare(comparison: np.ufunc, left: _Column, right: _Column) -> _Column:
    """A whole number is not rounded to be compared with a float."""
    if (left.dtype.kind == "f" and is_wide(right)) or (right.dtype.kind == "f" and is_wide(left)):
        left, right = left.astype(object), right.astype(object)
    return np.asarray(comparison(left, right))


def _magnitude(column: _Column) -> int:
    if not column.ndim:
        return abs(int(column))
    return max(-int(column.min()), int(column.max())) if column.size else 0


def _fits_31_bits(column: _Column) -> bool:
    return column.dtype != object and (column.itemsize <= 2 or _magnitude(column) < 2**31)


def _objects(column: _Column) -> _Column:
    return (column.astype(np.int64) if column.dtype.kind == "b" else column).astype(object)


def _truncated(column: _Column, known: _Column) -> _Column:
    if is_whole(column):
        return column
    column = np.where(known, column, 0)
    if column.dtype != object and np.abs(column).max(initial=0) < 2.0**63:
        return column.astype(np.int64)
    return narrowed(np.frompyfunc(int, 1, 1)(column))

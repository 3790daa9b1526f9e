"""From a parameter's raw column to its values: calibrated numbers, labels or text."""

from contextlib import suppress

import numpy as np

from .. import whole
from ..errors import InputError
from .calibration import INPUT, Formula, LookupTable, Polynomial
from .expression import Column, Scope
from .parameter import Parameter
from .precision import Precision
from .strings import objects

_FLOAT_BITS = {("float", 16): 11, ("float", 32): 24, ("mil1750a", 32): 23, ("mil1750a", 48): 39}


def precision_of(parameter: Parameter) -> Precision:
    """How exact a parameter's floats are, from its encoding and its calibration."""
    encoding, calibration = parameter.encoding, parameter.calibration
    bits = _FLOAT_BITS.get((encoding.form, encoding.width), 0) if encoding and encoding.is_number else 0
    origin = 0.0
    if isinstance(calibration, LookupTable):
        origin = max(calibration.outputs, key=abs)
    elif calibration and not calibration.names:
        with np.errstate(all="ignore"), suppress(InputError):
            origin = float(np.nan_to_num(calibration.apply(np.zeros(1), {}, {})[0], posinf=0, neginf=0))
    return Precision(bits, converted=bool(calibration or not encoding), origin=origin)


def whole_line(parameter: Parameter) -> tuple[int, int] | None:
    """The offset and scale of a field too wide for a float, if both are whole: its values are then whole too."""
    match parameter.calibration:
        case Polynomial(coefficients=(offset, scale)) if (
            _is_wide(parameter) and scale and not (offset % 1 or scale % 1)
        ):
            return int(offset), int(scale)
    return None


def is_converted(parameter: Parameter) -> bool:
    """Whether its values differ from its raw values."""
    if parameter.calibration or parameter.labels or parameter.kind == "boolean":
        return True
    encoding = parameter.encoding
    return encoding is not None and not encoding.is_number and parameter.kind != encoding.form


def convert(parameter: Parameter, column: Column, values: Scope, raw: Scope) -> Column:
    """`values` and `raw` are the packet's other columns, which a calibration may need."""
    if column.dtype == object:
        if parameter.kind in ("text", "binary"):
            return objects([_as_kind(item, parameter) for item in column])
        if parameter.labels and parameter.encoding and parameter.encoding.form == "text":
            return objects([_label_of_text(item, parameter) for item in column])
        numbers = whole.narrowed([_number(item) for item in column])
        column = numbers if numbers.dtype != object and whole.is_wide(numbers) else numbers.astype(np.float64)
    if parameter.calibration:
        with np.errstate(all="ignore"):
            column = _calibrated(parameter, column, values, raw)
    if parameter.kind == "boolean":
        column = np.where(unknown, np.nan, column != 0) if (unknown := column != column).any() else column != 0
    return _labels(parameter, column) if parameter.labels else column


def _is_wide(parameter: Parameter) -> bool:
    encoding = parameter.encoding
    return encoding is not None and encoding.is_integer and encoding.integer_range[1] > whole.EXACT_IN_A_FLOAT


def _calibrated(parameter: Parameter, column: Column, values: Scope, raw: Scope) -> Column:
    calibration = parameter.calibration
    assert calibration
    if whole.is_whole(column) and _is_wide(parameter):
        if line := whole_line(parameter):
            offset, scale = map(whole.narrowed, line)
            exact = whole.calculate(np.add, whole.calculate(np.multiply, column, scale), offset)
            return exact.astype(np.float64) if exact.dtype == object else exact
        if isinstance(calibration, Formula):
            result = calibration.expression.evaluate({**values, INPUT: column}, raw)
            if result.dtype.kind in "iu":
                return np.broadcast_to(result, column.shape).copy()
    return calibration.apply(column, values, raw)


def _as_kind(item: str | bytes, parameter: Parameter) -> str | bytes:
    if isinstance(item, bytes) and parameter.kind == "text":
        return item.decode(errors="replace").rstrip("\0")
    return item.encode() if isinstance(item, str) and parameter.kind == "binary" else item


def _label_of_text(text: str, parameter: Parameter) -> str:
    """The text is the label itself, or its number."""
    by_number = next((label for number, label in parameter.labels.items() if number == _number(text)), text)
    return text if text in parameter.labels.values() else by_number


def _number(item: str | bytes) -> float:
    """A number that was sent as text or as plain bytes; NaN if it is none."""
    try:
        number = float(int.from_bytes(item) if isinstance(item, bytes) else item)
        if isinstance(item, bytes) or item.strip().lstrip("+-").isdecimal():
            return int.from_bytes(item) if isinstance(item, bytes) else int(item)
        return number
    except (ValueError, OverflowError):
        return np.nan


def _labels(parameter: Parameter, numbers: Column) -> Column:
    """A number with no label stands for itself, as text."""

    def label(number: int | float) -> str:
        if number in parameter.labels:
            return parameter.labels[int(number)]
        return next((text for first, last, text in parameter.label_spans if first <= number <= last), str(number))

    if len(numbers) < 64:
        return objects([label(number) for number in numbers.tolist()])
    distinct = np.unique(numbers)
    return objects([label(number) for number in distinct.tolist()])[np.searchsorted(distinct, numbers)]

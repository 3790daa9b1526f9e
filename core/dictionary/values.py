"""From a parameter's raw column to its values: calibrated numbers, labels or text."""

import numpy as np

from .expression import Column, Scope
from .model import Parameter
from .strings import objects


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
        column = np.array([_number(item) for item in column], np.float64)
    if parameter.calibration:
        with np.errstate(all="ignore"):
            column = parameter.calibration.apply(column, values, raw)
    if parameter.kind == "boolean":
        column = column != 0
    return _labels(parameter, column) if parameter.labels else column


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
        return float(int.from_bytes(item) if isinstance(item, bytes) else item)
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

"""A parameter: one named value, with its type, conversion, labels and limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from .bit_layout import Encoding
from .calibration import Calibration

Kind = Literal["integer", "float", "boolean", "enumeration", "time", "text", "binary"]
# The values that raise no alarm, both ends included. An open end is infinite.
Range = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Parameter:
    """`name` is unique in the dictionary. It is `short_name` unless two subsystems use that.

    The value of a parameter with `labels` is its label, and its raw value the number. A time is Unix seconds UTC.
    """

    name: str
    short_name: str
    kind: Kind
    encoding: Encoding | None = None
    calibration: Calibration | None = None
    unit: str = ""
    description: str = ""
    labels: Mapping[int, str] = field(default_factory=dict)
    # (first, last, label) for labels that cover several numbers.
    label_spans: tuple[tuple[int, int, str], ...] = ()
    warning: Range | None = None
    critical: Range | None = None
    persistence: int = 1
    # The labels that are an alarm in themselves.
    alarm_labels: Mapping[str, Literal["warning", "critical"]] = field(default_factory=dict)
    # Each sample is a list, because its length changes from packet to packet.
    is_list: bool = False

    @property
    def is_numeric(self) -> bool:
        """Whether its values, and not just its raw values, are single numbers."""
        return not (self.labels or self.is_list or self.kind in ("text", "binary"))

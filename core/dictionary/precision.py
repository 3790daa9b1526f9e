"""How exact a value is, so that one which is at a limit, as nearly as its field can say, counts as at it."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..arrays import Floats

# What a few steps of 64-bit arithmetic may add to a value, as a share of the largest number in them.
_ROUNDING = 2 * float(np.finfo(np.float64).eps)


class InexactFloat(float):
    """A float that stands for any number within `slack` of it. An `Expression` allows for that in comparing."""

    slack = 0.0

    @classmethod
    def within(cls, value: float, slack: float) -> Self:
        number = cls(value)
        number.slack = slack
        return number


class Precision(NamedTuple):
    """`bits` are the significant ones of a short float, else 0. `origin` is what a conversion makes of a raw zero."""

    bits: int = 0
    converted: bool = False
    origin: float = 0.0

    def slack(self, values: Floats) -> Floats:
        """How far from each value a number may lie and still be the same value."""
        slack = np.zeros(np.shape(values))
        with np.errstate(all="ignore"):
            if self.converted:
                slack = _ROUNDING * (np.abs(values) + abs(self.origin))
                if self.bits:
                    slack += np.abs(values - self.origin) * 2.0**-self.bits
            elif self.bits:
                slack = np.ldexp(np.sign(np.abs(values)), np.frexp(values)[1] - self.bits - 1)
        return np.where(np.isfinite(values), slack, 0.0)

    def mark(self, value: Any) -> Any:
        """A float as an `InexactFloat`, if this field has any slack. Anything else stays as it is."""
        if not isinstance(value, float) or not (self.bits or self.converted):
            return value
        return InexactFloat.within(value, float(self.slack(np.array(value))))


def value_text(value: object, digits: int = 6) -> str:
    """A value for a message: a float to so many significant digits, and a whole number or text in full."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def distinct_texts(value: float, bound: float, digits: int = 5) -> tuple[str, str]:
    """Two different numbers for a message, with as many more digits as it takes to tell them apart."""
    while digits < 17 and float(value_text(value, digits)) == float(value_text(bound, digits)):
        digits += 1
    return value_text(value, digits), value_text(bound, digits)

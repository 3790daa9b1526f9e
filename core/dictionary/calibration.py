"""Conversions from raw numbers to engineering values."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..physics.time_scales import atomic_s, utc_from_scale
from .expression import Column, Expression, Scope

# In a formula, the value that is being converted.
INPUT = "x"


@dataclass(frozen=True)
class Polynomial:
    """The constant term comes first."""

    coefficients: tuple[float, ...]
    names: frozenset[str] = frozenset()

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        *lower, highest = self.coefficients
        result = np.full(x.shape, highest, np.float64)
        for coefficient in reversed(lower):
            result *= x
            if coefficient:
                result += coefficient
        return result


@dataclass(frozen=True)
class LookupTable:
    """Straight lines, or steps, between points in rising order of `inputs`. NaN outside, unless extrapolated."""

    inputs: tuple[float, ...]
    outputs: tuple[float, ...]
    stepped: bool = False
    extrapolate: bool = False
    names: frozenset[str] = frozenset()

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        inputs, outputs = np.array(self.inputs), np.array(self.outputs)
        below = np.searchsorted(inputs, x, side="right") - 1
        if self.stepped:
            result = outputs[below.clip(0)]
        else:
            segment = below.clip(0, len(inputs) - 2)
            slope = (np.diff(outputs) / np.diff(inputs))[segment]
            result = np.where(x == inputs[-1], outputs[-1], outputs[segment] + (x - inputs[segment]) * slope)
        known = ~np.isnan(x) if self.extrapolate else (x >= inputs[0]) & (x <= inputs[-1])
        return np.where(known, result, np.nan)


@dataclass(frozen=True)
class Formula:
    """An expression of `x` and of other parameters in the same packet."""

    expression: Expression

    @property
    def names(self) -> frozenset[str]:
        return self.expression.names - {INPUT}

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        scope = {name: values[name] for name in self.names if name in values} | {INPUT: x}
        return np.broadcast_to(self.expression.evaluate(scope, raw), x.shape).astype(np.float64)


@dataclass(frozen=True)
class Contextual:
    """The first case whose condition holds; otherwise the default, or with none the raw value."""

    cases: tuple[tuple[Expression, "Calibration"], ...]
    default: "Calibration | None"

    @property
    def names(self) -> frozenset[str]:
        names = self.default.names if self.default else frozenset()
        return names.union(*(condition.names | calibration.names for condition, calibration in self.cases))

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        result = self.default.apply(x, values, raw) if self.default else x.astype(np.float64)
        for condition, calibration in reversed(self.cases):
            result = np.where(condition.holds_for(values, raw), calibration.apply(x, values, raw), result)
        return result


@dataclass(frozen=True)
class Chain:
    """One conversion after another."""

    first: "Calibration"
    second: "Calibration"

    @property
    def names(self) -> frozenset[str]:
        return self.first.names | self.second.names

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        return self.second.apply(self.first.apply(x, values, raw), values, raw)


@dataclass(frozen=True)
class AtomicTime:
    """From TAI's reading, as seconds from 1970, to Unix seconds UTC; or back."""

    from_utc: bool = False
    names: frozenset[str] = frozenset()

    def apply(self, x: Column, values: Scope, raw: Scope) -> Floats:
        return atomic_s(x) if self.from_utc else utc_from_scale(x, "tai")


Calibration = Polynomial | LookupTable | Formula | Contextual | Chain | AtomicTime


def invert(calibration: Calibration, wanted: Floats, low: float, high: float) -> Floats:
    """The inputs that give `wanted`. A curve is searched from `low` to `high`, over which it must rise or fall.

    Where no input gives the wanted value the result is outside that range, or NaN.
    """
    match calibration:
        case Polynomial(coefficients=(offset, scale)) if scale:
            return (wanted - offset) / scale
        case LookupTable(extrapolate=False):
            low, high = max(low, calibration.inputs[0]), min(high, calibration.inputs[-1])
    with np.errstate(all="ignore"):
        at_low, at_high = calibration.apply(np.array([low, high], np.float64), {}, {})
        lower, upper = np.full(wanted.shape, float(low)), np.full(wanted.shape, float(high))
        for _ in range(200):
            middle = (lower + upper) / 2
            too_low = (calibration.apply(middle, {}, {}) < wanted) == (at_low < at_high)
            lower, upper = np.where(too_low, middle, lower), np.where(too_low, upper, middle)
    return np.where((wanted - at_low) * (wanted - at_high) <= 0, lower, np.nan)

"""Line charts as SVG, for reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

# The first three are X, Y and Z, and stay apart under the common forms of colour blindness.
COLOURS = ("#d55e00", "#009e73", "#0072b2", "#cc79a7", "#e69f00", "#56b4e9", "#57606a", "#8c564b")

_WIDTH, _PLOT_HEIGHT = 490, 160
_LEFT, _RIGHT, _TOP = 62, 478, 26
_BOTTOM = _TOP + _PLOT_HEIGHT
_MOST_POINTS = 1600


@dataclass(frozen=True)
class Line:
    """NaN leaves a gap. `colour` is an index into `COLOURS`; by default, the line's place in the chart."""

    label: str
    x: ArrayLike
    y: ArrayLike
    dashed: bool = False
    colour: int | None = None


@dataclass(frozen=True)
class Chart:
    """Lines on shared axes, with a title and a label for each axis. A mark is a place along X and its words."""

    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    marks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    first_px: float
    last_px: float

    @classmethod
    def spanning(cls, arrays: Sequence[Floats], first_px: float, last_px: float, margin: float) -> "_Axis":
        values = np.concatenate([np.empty(0), *arrays])
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        size = max(abs(low), abs(high))
        pad = (high - low) * margin if high - low > max(size * 1e-12, 1e-290) else size * 0.1 if size > 1e-280 else 1.0
        return cls(low - pad, high + pad, first_px, last_px)

    def pixels(self, values: ArrayLike) -> Floats:
        fraction = (np.asarray(values, float) - self.low) / (self.high - self.low)
        return self.first_px + fraction * (self.last_px - self.first_px)

    def ticks(self) -> list[tuple[str, float]]:
        """Round values, in as many digits as tell them apart, and their pixels."""
        rough = (self.high - self.low) / 6
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        values = [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        digits = max(math.ceil(math.log10(max(abs(self.low), abs(self.high)) / decade)), 6)
        return [(f"{value:.{digits}g}", float(self.pixels(value))) for value in values]


def render_svg(chart: Chart) -> str:
    """The chart as one `<svg>` element. Long lines are thinned."""
    points = [_thinned(np.asarray(line.x, float), np.asarray(line.y, float)) for line in chart.lines]
    across = _Axis.spanning([x for x, _ in points], _LEFT, _RIGHT, 0.0)
    up = _Axis.spanning([y for _, y in points], _BOTTOM, _TOP, 0.05)
    parts = [_text(_LEFT, 16, chart.title, 'font-weight="600" font-size="12"'), *_grid(chart, across, up)]
    for at, words in chart.marks:
        at_px = float(np.clip(across.pixels(at), _LEFT, _RIGHT))
        flag = f'd="M{at_px:.1f} {_BOTTOM}V{_TOP}l-4 -6h8l-4 6" stroke="#8250df" fill="#8250df"'
        parts.append(f"<path {flag}><title>{escape(words)}</title></path>")
    legend_x, legend_y = _LEFT, _BOTTOM + 48
    for index, (line, (x, y)) in enumerate(zip(chart.lines, points, strict=True)):
        colour = COLOURS[(index if line.colour is None else line.colour) % len(COLOURS)]
        pen = (
            f'fill="none" stroke="{colour}" stroke-width="1.2" stroke-linecap="round"'
            + ' stroke-dasharray="5 3"' * line.dashed
        )
        parts.append(f'<path d="{_path(across.pixels(x), up.pixels(y))}" {pen}/>')
        if line.label:
            width = 34 + round(6.2 * len(line.label))
            if legend_x + width > _WIDTH and legend_x > _LEFT:
                legend_x, legend_y = _LEFT, legend_y + 15
            parts.append(f'<path d="M{legend_x} {legend_y - 4}h18" {pen}/>')
            parts.append(_text(legend_x + 22, legend_y, line.label))
            legend_x += width
    return f'<svg viewBox="0 0 {_WIDTH} {legend_y + 10}" font-size="11" role="img">{"".join(parts)}</svg>'


def _grid(chart: Chart, across: _Axis, up: _Axis) -> list[str]:
    centred = 'text-anchor="middle"'
    parts = [
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 30, chart.x_label, centred),
        _text(-(_TOP + _BOTTOM) / 2, 12, chart.y_label, f'{centred} transform="rotate(-90)"'),
    ]
    for label, x in across.ticks():
        parts += [
            f'<path d="M{x:.1f} {_TOP}V{_BOTTOM}" stroke="#e4e8ec"/>',
            _text(x, _BOTTOM + 14, label, centred),
        ]
    for label, y in up.ticks():
        squeezed = ' textLength="54" lengthAdjust="spacingAndGlyphs"' * (
            len(label) > 9
        )  # Or its start would be cut off.
        parts += [
            f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#e4e8ec"/>',
            _text(_LEFT - 5, y + 4, label, 'text-anchor="end"' + squeezed),
        ]
    return [*parts, f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#8c959f"/>']


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def _path(x: Floats, y: Floats) -> str:
    drawn = np.isfinite(x) & np.isfinite(y)
    joined = np.concatenate([[False], drawn[:-1]])
    alone = ~joined & ~np.append(drawn[1:], False)
    return "".join(
        f"{'L' if joined[i] else 'M'}{x[i]:.1f} {y[i]:.1f}{'h0.5' if alone[i] else ''}" for i in np.flatnonzero(drawn)
    )


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keeps the least and the greatest of each run of samples, so that a spike survives."""
    y = np.where(np.isfinite(y), y.clip(-1e300, 1e300), np.nan)  # The range of larger ones would overflow.
    if len(y) <= _MOST_POINTS:
        return x, y
    missing = np.isnan(y)
    lows, highs = np.where(missing, np.inf, y), np.where(missing, -np.inf, y)
    runs = np.array_split(np.arange(len(y)), _MOST_POINTS // 2)
    kept = np.unique([(run[lows[run].argmin()], run[highs[run].argmax()]) for run in runs])
    return x[kept], y[kept]

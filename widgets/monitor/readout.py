"""One parameter's value in words: at the plots' cursor, or else at the present."""

from typing import NamedTuple

from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..plot.limit_lines import limit_tone
from ..plot.time_view import TimeView
from ..shared.text import NO_VALUE, format_duration, format_time, format_value

READOUT_HEADER = ["parameter", "value", "unit", "utc", "state"]

_STATES = {"warning": "▲ warning", "critical": "■ critical"}


class ValueReadout(NamedTuple):
    """`state` is a limit's level, "stale", "no data" or nothing. `detail` is for a tooltip."""

    text: str
    unit: str
    state: str
    tone: str
    detail: str


def readout_of(
    mission: Mission, telemetry: Telemetry, view: TimeView, name: str, at_s: float | None = None
) -> ValueReadout:
    """Of a parameter or a role series: at `at_s`, or else at the cursor, or else at the present."""
    at_s = view.cursor_s if at_s is None else at_s
    reading_s = view.now_s if at_s is None else at_s
    parameter, unit = mission.dictionary.parameters.get(name), mission.unit(name)
    about = "\n".join(filter(None, [name, parameter.description if parameter else ""]))
    if (sample := telemetry.latest(name, at_s)) is None:
        return ValueReadout(NO_VALUE, unit, "no data", "muted", about)
    is_time = parameter is not None and parameter.kind == "time" and not isinstance(sample.value, str)
    text = format_time(float(sample.value)) if is_time else format_value(sample.value, 6)
    age = format_duration(telemetry.age_s(name, reading_s) or 0.0)
    tone = limit_tone(mission, name, sample.value)
    about += f"\n{text} {unit} at {format_time(sample.time_s, 3)} UTC, {age} old{f', {tone}' * bool(tone)}"
    if telemetry.is_stale(name, reading_s):
        return ValueReadout(text, unit, "stale", "muted", about)
    return ValueReadout(text, unit, _STATES.get(tone, ""), tone, about)


def readout_row(mission: Mission, telemetry: Telemetry, view: TimeView, name: str) -> tuple[object, ...]:
    """The row under `READOUT_HEADER` in a saved table, with every digit."""
    sample, readout = telemetry.latest(name, view.cursor_s), readout_of(mission, telemetry, view, name)
    return name, sample and sample.value, readout.unit, sample and format_time(sample.time_s, 3), readout.state

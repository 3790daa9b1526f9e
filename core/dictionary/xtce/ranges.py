"""XTCE's alarm ranges and valid ranges."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from ..arguments import Argument
from ..model import Problem
from ..parameter import Parameter, Range
from .node import Node

# XTCE's five levels of concern, as the two that an operator sees.
_LEVELS: dict[str, Literal["warning", "critical"]] = {
    "watch": "warning",
    "warning": "warning",
    "distress": "critical",
    "critical": "critical",
    "severe": "critical",
}


def _range(node: Node, whole: bool = False) -> Range:
    """The ends, both included."""
    low, high = node.number("minInclusive", -math.inf), node.number("maxInclusive", math.inf)
    if "minExclusive" in node.attributes:
        end = node.number("minExclusive")
        low = max(low, end // 1 + 1 if whole and math.isfinite(end) else math.nextafter(end, math.inf))
    if "maxExclusive" in node.attributes:
        end = node.number("maxExclusive")
        high = min(high, -(-end // 1) - 1 if whole and math.isfinite(end) else math.nextafter(end, -math.inf))
    return low, high


def _narrowest(ranges: list[Range]) -> Range | None:
    return (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else None


def with_alarms(parameter: Parameter, type_node: Node, note: Callable[[Problem], None]) -> Parameter:
    """The parameter with its type's default alarm. Each part of an alarm that is not watched is noted."""
    if contexts := type_node.find("ContextAlarmList", "BinaryContextAlarmList"):
        note(contexts.problem(f"the context alarms of {type_node.name} are not watched; only its default alarm is."))
    alarm = type_node.find("DefaultAlarm")
    if alarm is None or alarm.flag("disabled"):
        return parameter
    persistence = max(alarm.integer("minViolations", 1), 1)
    if alarm.integer("minConformance", 1) > 1:
        note(alarm.problem(f"minConformance is not used: the alarm on {type_node.name} ends at its first good sample."))
    ranges: dict[str, list[Range]] = {"warning": [], "critical": []}
    levels = dict.fromkeys(parameter.labels.values(), alarm.get("defaultAlarmLevel"))
    for part in alarm.children:
        if part.flag("disabled"):
            continue
        if part.tag == "StaticAlarmRanges" and part.get("rangeForm", "outside") == "outside":
            for band in part.children:
                if level := _LEVELS.get(band.tag.removesuffix("Range").lower()):
                    ranges[level].append(_range(band))
                elif band.tag != "AncillaryDataSet":
                    note(band.problem(f"{band.tag} is no level of alarm, so it is not watched on {type_node.name}."))
        elif part.tag == "EnumerationAlarmList":
            for state in part.children:
                label = state.get("enumerationLabel") or state.get("enumerationValue")
                if label not in parameter.labels.values() and label.isdecimal():
                    label = parameter.labels.get(int(label[:20]), label)
                levels[label] = level_name = state.get("alarmLevel").lower()
                if label not in parameter.labels.values() or level_name not in (*_LEVELS, "normal"):
                    note(state.problem(f"{type_node.name} has no label {label!r} or no level {level_name!r} to watch."))
        elif part.tag != "AncillaryDataSet":
            note(part.problem(f"this form of alarm on {type_node.name}, {part.tag}, is not watched."))
    if not parameter.labels and alarm.get("defaultAlarmLevel") in _LEVELS:
        note(alarm.problem(f"defaultAlarmLevel is not used on {type_node.name}, which has no labels."))
    return replace(
        parameter,
        warning=_narrowest(ranges["warning"]),
        critical=_narrowest(ranges["critical"]),
        persistence=persistence,
        alarm_labels={label: _LEVELS[level] for label, level in levels.items() if level in _LEVELS},
    )


def with_valid_range(argument: Argument, type_node: Node) -> Argument:
    """The argument with its type's valid ranges and lengths. Raises `Unsupported` for one that cannot be read."""
    if size := type_node.find("SizeRangeInCharacters"):
        low, high = _range(size, whole=True)
        argument = replace(argument, length_range=(int(max(low, 0)), int(min(high, 2**31))))
    lengths = dict(item.text.strip().partition("=")[::2] for item in type_node.all("AncillaryDataSet", "AncillaryData"))
    shortest, longest = lengths.get("minLength", "0"), lengths.get("maxLength", str(2**31))
    if argument.kind == "binary" and shortest.isdecimal() and longest.isdecimal():
        argument = replace(argument, length_range=(int(shortest[:12]), int(longest[:12])))
    holder = type_node.find("ValidRangeSet") or type_node
    nodes = list(holder.all("ValidRange"))
    if not nodes:
        return argument
    attribute = "validRangeAppliesToCalibrated"
    calibrated = nodes[0].flag(attribute, holder.flag(attribute, True)) or argument.to_raw is None
    ranges = sorted(_range(node, whole=argument.kind == "integer") for node in nodes)
    low, high = ranges[0][0], max(high for _, high in ranges)
    if not calibrated:
        if len(ranges) > 1:
            raise holder.unsupported("several ranges of raw values are not supported.")
        return replace(argument, raw_range=(low, high))
    minimum, maximum = (end if math.isfinite(end) else None for end in (low, high))
    return replace(argument, minimum=minimum, maximum=maximum, bands=tuple(ranges) if len(ranges) > 1 else ())

"""A mission's choices, in words for an operator."""

from ...protocol.framing import STREAMS, Framing
from ...utc import format_utc
from ..clock import Clock
from ..roles import KINDS, Role


def describe_framing(framing: Framing) -> str:
    """Its stream, layers and checksums in a few words, or "none"."""
    parts = [STREAMS[framing.stream].title, *(layer.title for layer in framing.layers)]
    parts += [framing.checksum or "", framing.frame_checksum or ""]
    return ", ".join(filter(None, parts)) or "none"


def describe_clock(clock: Clock) -> str:
    """What dates the packets, in a few words."""
    if clock.calendar:
        return f"the date in {clock.calendar.year} to {clock.fraction or clock.calendar.second}"
    if clock.parameter:
        return " and ".join(clock.patterns()) + (f", from the {clock.epoch} epoch" if clock.epoch else "")
    return "the time of reception"


def describe_span(span_s: tuple[float, float] | None) -> str:
    """A sample's first and last date."""
    return " to ".join(map(format_utc, span_s)) if span_s else "no dates"


def describe_role(name: str, role: Role) -> str:
    """A role's title, with its parameters and any unit, order and frame, on one line."""
    details = [role.unit, role.order and role.order.replace("_", " "), role.frame and f"from the {role.frame} frame"]
    suffix = f" ({', '.join(filter(None, details))})" if any(details) else ""
    return f"{KINDS[name].title}: {', '.join(role.parameters)}{suffix}"

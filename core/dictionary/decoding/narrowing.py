"""Skips the fields that nobody has asked for, so that one parameter of a thousand decodes quickly."""

from collections.abc import Callable

from ..model import Constant, Derived, Entry, Field, Packet, Seek


def narrowed_entries(packet: Packet, is_wanted: Callable[[str], bool]) -> tuple[Entry, ...]:
    """The packet's entries, with a gap for each field that is not wanted and that nothing is worked out from.

    A packet whose layout depends on its values is left whole.
    """
    if not all(map(_is_fixed, packet.entries)):
        return packet.entries
    calibrations = [parameter.calibration for parameter in packet.parameters.values() if parameter.calibration]
    derivations = [entry.expression for entry in packet.entries if isinstance(entry, Derived)]
    needed = set[str]().union(*(each.names for each in calibrations), *(each.names for each in derivations))

    def kept(entry: Entry) -> Entry:
        if not isinstance(entry, Field) or entry.parameter.name in needed or is_wanted(entry.parameter.name):
            return entry
        return Constant(0, entry.encoding.width)

    return tuple(map(kept, packet.entries))


def _is_fixed(entry: Entry) -> bool:
    if isinstance(entry, Field):
        return not entry.parts and isinstance(entry.encoding.bits, int)
    return isinstance(entry, Derived) or (isinstance(entry, Constant | Seek) and isinstance(entry.bits, int))

"""A dictionary that skips the fields which nobody has asked for, and so decodes one parameter of a thousand quickly."""

from collections.abc import Callable
from dataclasses import replace

from ..model import Constant, Dictionary, Entry, Field, Seek


def narrowed(dictionary: Dictionary, packet_name: str, name: str, is_needed: Callable[[str], bool]) -> Dictionary:
    """Returns a dictionary that accepts the same packets, and gives of this kind this parameter and those needed.

    A packet whose layout depends on its values, or on which others are based, is left whole. So is one from
    which the parameter is worked out and not read.
    """
    packet = dictionary.packets.get(packet_name)
    if not packet or name not in packet.parameters or not all(map(_is_fixed, packet.entries)):
        return dictionary
    if not packet.parameters[name].encoding or any(other.base is packet for other in dictionary.packets.values()):
        return dictionary
    calibrations = (parameter.calibration for parameter in packet.parameters.values())
    needed = {name}.union(*(calibration.names for calibration in calibrations if calibration))

    def kept(entry: Entry) -> Entry:
        if not isinstance(entry, Field) or entry.parameter.name in needed or is_needed(entry.parameter.name):
            return entry
        return Constant(0, entry.encoding.width)

    packets = dictionary.packets | {packet_name: replace(packet, entries=tuple(map(kept, packet.entries)))}
    return replace(dictionary, packets=packets)


def _is_fixed(entry: Entry) -> bool:
    if isinstance(entry, Field):
        return not entry.parts and isinstance(entry.encoding.bits, int)
    return isinstance(entry, Constant | Seek) and isinstance(entry.bits, int)

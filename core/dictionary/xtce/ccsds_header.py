"""Recognises a command that starts with a CCSDS primary header. XTCE leaves its count and length to the sender."""

from dataclasses import replace

import numpy as np

from ..arguments import Argument
from ..model import APID_BIT, CCSDS_HEADER_BITS, Command, Constant, Placement
from ..numbers import to_words

_FIELD_STARTS = {APID_BIT, 16, 18, 32}
# Version 0, a telecommand, unsegmented, and a length of 0.
_TELLING_BITS, _TELECOMMAND = 0xF000_C000_FFFF, 0x1000_C000_0000
_APID_BITS = 0x07FF_0000_0000


def with_ccsds_header(command: Command) -> Command:
    """The command marked as a CCSDS packet if it starts like one, and otherwise as it is."""
    layout = Placement()
    layout.extend(command.entries)
    header = known = 0
    open_at: dict[int, Argument] = {}
    for bit, item in layout.items:
        if isinstance(item, Constant):
            word, bits = item.value, item.bits
        else:
            argument, bits = item.parameter, item.encoding.width
            assert isinstance(argument, Argument)
            value = command.assigned.get(argument.name)
            if not isinstance(value, int | float | str) or not item.encoding.is_number:
                open_at[bit] = argument
                continue
            word = int(to_words(np.array([argument.raw(value, command.assigned)]), item.encoding)[0])
        if 0 <= bit < CCSDS_HEADER_BITS:
            header |= word << CCSDS_HEADER_BITS >> bit + bits
            known |= (1 << bits) - 1 << CCSDS_HEADER_BITS >> bit + bits
    by_values = known & _TELLING_BITS == _TELLING_BITS and header & _TELLING_BITS == _TELECOMMAND
    by_layout = {bit for bit, _ in layout.items} >= _FIELD_STARTS and layout.end_bit >= CCSDS_HEADER_BITS
    if not by_values and not (by_layout and header >> 45 == 0):
        return command
    filled = {open_at[bit].name for bit in (18, 32) if bit in open_at and open_at[bit].kind == "integer"}
    arguments = tuple(
        replace(argument, default=0) if argument.name in filled and argument.default is None else argument
        for argument in command.arguments
    )
    apid = (header & _APID_BITS) >> 32 if known & _APID_BITS == _APID_BITS else None
    return replace(command, arguments=arguments, is_ccsds=True, apid=apid)

"""What a spacecraft that acknowledges by counter says of a command."""

from enum import IntEnum


class Status(IntEnum):
    """The values of `ack_status`."""

    ACCEPTED = 0
    REFUSED = 1  # Understood, but not allowed in the spacecraft's present state.
    MALFORMED = 2
    FORGED = 3
    REPEATED = 4  # The counter is not above the highest so far.

"""The stages of a command, and the only moves between them."""

from enum import StrEnum


class Stage(StrEnum):
    """How far a command has come."""

    QUEUED = "queued"
    SENDING = "sending"  # On record before the first byte leaves, so that a crash cannot hide a command.
    SENT = "sent"  # Written to the link, which says nothing of the spacecraft.
    ACCEPTED = "accepted"  # The spacecraft said so.
    VERIFIED = "verified"  # Telemetry shows its effect.
    REJECTED = "rejected"  # The spacecraft said that it would not run it.
    FAILED = "failed"  # The write broke off, or the spacecraft began it and reported failure.
    UNKNOWN = "unknown"  # No answer in time: it may or may not have run.
    NOT_SENT = "not sent"  # Blocked, cancelled or expired on the ground.


_ANSWERS = frozenset({Stage.ACCEPTED, Stage.VERIFIED, Stage.REJECTED, Stage.FAILED})

# No move leads back to SENDING: nothing is ever sent twice.
MOVES: dict[Stage, frozenset[Stage]] = {
    Stage.QUEUED: frozenset({Stage.SENDING, Stage.NOT_SENT}),
    Stage.SENDING: _ANSWERS | {Stage.SENT, Stage.NOT_SENT, Stage.UNKNOWN},  # An answer can beat the write's return.
    Stage.SENT: _ANSWERS | {Stage.UNKNOWN},
    Stage.ACCEPTED: frozenset({Stage.VERIFIED, Stage.REJECTED, Stage.FAILED}),
    Stage.UNKNOWN: _ANSWERS,  # A late answer still counts.
    Stage.VERIFIED: frozenset({Stage.REJECTED, Stage.FAILED}),  # The spacecraft's own word overrules telemetry.
    Stage.REJECTED: frozenset(),
    Stage.FAILED: frozenset(),
    Stage.NOT_SENT: frozenset(),
}

OUTCOMES = frozenset({Stage.VERIFIED, Stage.REJECTED, Stage.FAILED, Stage.NOT_SENT})
"""The stages at which the station stops waiting."""

SUCCESSES = (Stage.SENT, Stage.ACCEPTED, Stage.VERIFIED)


def has_reached(stage: Stage, goal: Stage) -> bool:
    """Whether a command at `stage` has succeeded at least as far as `goal`."""
    return stage in SUCCESSES and SUCCESSES.index(stage) >= SUCCESSES.index(goal)

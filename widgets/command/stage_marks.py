"""How each stage of a command looks: a sign as well as a colour."""

from ...core.commanding.record import CommandRecord
from ...core.commanding.stages import Stage

_MARKS = {
    Stage.QUEUED: ("○", "muted"),
    Stage.SENDING: ("↑", "accent"),
    Stage.SENT: ("↑", "accent"),
    Stage.ACCEPTED: ("✓", "good"),
    Stage.VERIFIED: ("✓✓", "good"),
    Stage.REJECTED: ("✗", "critical"),
    Stage.FAILED: ("✗", "critical"),
    Stage.UNKNOWN: ("?", "warning"),
    Stage.NOT_SENT: ("✗", "warning"),
}


def stage_text(record: CommandRecord) -> str:
    """The command's stage in a word, after its sign."""
    return f"{_MARKS[record.stage][0]} {record.stage.capitalize()}"


def stage_tone(record: CommandRecord) -> str:
    """The theme's tone for the command's stage."""
    return _MARKS[record.stage][1]

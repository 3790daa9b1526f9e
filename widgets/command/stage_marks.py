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
    return f"{_MARKS[record.stage][0]} {record.stage.capitalize()}"


def stage_tone(record: CommandRecord) -> str:
    return _MARKS[record.stage][1]

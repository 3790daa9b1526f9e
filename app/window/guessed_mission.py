"""A mission for looking at a recording with nothing but its dictionary."""

from collections.abc import Sequence
from pathlib import Path

from ...core.mission.draft import Sources
from ...core.mission.mission import Mission
from ...core.mission.roles import KINDS
from ...drivers.files.drafts import draft_mission
from ...drivers.files.missions import revised


def guessed_mission(recording: Path, dictionary: Sequence[Path], root: str | None) -> Mission:
    """What the New Mission dialog would propose, with all that it assumed in the notes."""
    draft = draft_mission(Sources(recording, tuple(dictionary), root=root))
    roles = draft.best_roles()
    notes = ["Framing, time and roles are guesses, which File > New mission shows and lets you change.", *draft.notes]
    notes += [f"{KINDS[name].title}: {why}." for name, role in roles.items() if (why := draft.assumption(name, role))]
    tables = {name: role.model_dump(exclude_defaults=True) for name, role in roles.items()}
    return revised(draft.mission, {"roles": tables}, notes)

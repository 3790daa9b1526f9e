"""The window's own section of the settings."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from ...drivers.files.settings import Settings

_MOST_RECENT = 10


class ReplayChoices(BaseModel):
    """How a recording is to be read: the options of `flinders replay`."""

    mission: str = ""
    dictionary: list[str] = []
    root: str | None = None
    day_first: bool | None = None
    elements: str = ""


class Preferences(BaseModel):
    theme: Literal["dark", "light"] = "dark"
    geometry: str = ""
    layouts: dict[str, str] = {}
    """The places of the docks, by workspace, mission, kind of source and height of window."""
    recordings: list[str] = []
    replay_choices: dict[str, ReplayChoices] = {}
    """By the paths in `recordings`."""
    missions: list[str] = []
    links: list[str] = []


def preferences(settings: Settings) -> Preferences:
    """The window's preferences as last saved."""
    return settings.section("window", Preferences)


def remember(settings: Settings, **changes: object) -> None:
    """Saves changes to some of the preferences."""
    settings.store("window", preferences(settings).model_copy(update=changes))


def remember_recording(settings: Settings, path: Path, choices: ReplayChoices) -> None:
    """Puts a recording first among the recent ones, with how it was read."""
    before, newest = preferences(settings), str(path.resolve())
    recordings, known = with_newest(newest, before.recordings), before.replay_choices | {newest: choices}
    remember(
        settings, recordings=recordings, replay_choices={each: known[each] for each in recordings if each in known}
    )


def with_newest(newest: str, older: list[str]) -> list[str]:
    """A list of recent things with `newest` at its head, once."""
    return list(dict.fromkeys([newest, *older]))[:_MOST_RECENT]

"""The window's own section of the settings."""

from typing import Literal

from pydantic import BaseModel

from ..settings import Settings

_MOST_RECENT = 10


class Preferences(BaseModel):
    theme: Literal["dark", "light"] = "dark"
    geometry: str = ""
    layouts: dict[str, str] = {}
    """The places of the docks, by workspace, mission, kind of source and height of window."""
    recordings: list[str] = []
    missions: list[str] = []
    links: list[str] = []


def preferences(settings: Settings) -> Preferences:
    return settings.section("window", Preferences)


def remember(settings: Settings, **changes: object) -> None:
    settings.store("window", preferences(settings).model_copy(update=changes))


def with_newest(newest: str, older: list[str]) -> list[str]:
    return list(dict.fromkeys([newest, *older]))[:_MOST_RECENT]

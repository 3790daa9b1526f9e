"""A mission's history as an operator reads it: the passes that were heard, and the notes that were written."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..errors import InputError

PASS_SILENCE_S = 600.0
"""A longer silence ends a pass. A fade is shorter, and the wait for the next orbit is far longer."""
PASS_MARGIN_S = PASS_SILENCE_S / 2
"""An alarm, a command or a note this near to a pass belongs to it."""
ALARM_SOURCES = ("alarm", "finding")
"""The sources of the events that alarms leave."""
MOST_NOTE_CHARACTERS = 10_000


class RecordedPass(NamedTuple):
    """Frames heard with no long silence between them. Passes are numbered from 1, in order of time.

    `start_s` and `end_s` are times of reception. `frames` leaves out noise and copies; `commands` counts those sent.
    """

    number: int
    start_s: float
    end_s: float
    frames: int
    alarms: int = 0
    commands: int = 0
    notes: int = 0

    @property
    def surroundings_s(self) -> tuple[float, float]:
        """The span of time whose alarms, commands and notes are this pass's."""
        return self.start_s - PASS_MARGIN_S, self.end_s + PASS_MARGIN_S


class LinkQuality(NamedTuple):
    """How well a pass was heard. `lost` is None where packets carry no count that would show a loss."""

    rejected: int
    lost: int | None
    duplicates: int
    longest_silence_s: float
    frames_by_link: Mapping[str, int]


class Note(NamedTuple):
    """An operator's words about a span of time, or about a moment, where `end_s` equals `start_s`."""

    id: int
    start_s: float
    end_s: float
    written_s: float
    text: str


class Logbook(Protocol):
    """The passes and notes of an archive, whichever program is writing it. Any thread may call it."""

    @property
    def revision(self) -> int:
        """Changes whenever `passes` or `notes` does."""

    @property
    def read_only(self) -> str:
        """Why no note can be kept, or empty if one can."""

    def passes(self) -> Sequence[RecordedPass]:
        """Oldest first."""

    def notes(self) -> Sequence[Note]:
        """In order of their beginnings."""

    def link_quality(self, heard: RecordedPass) -> LinkQuality:
        """Decodes those of the pass's frames that an earlier call has not, so it may be slow."""

    def add_note(self, start_s: float, end_s: float, text: str) -> Note:
        """It is on the disk when this returns. Otherwise this raises `FlindersError`, as the next two do."""

    def change_note(self, note: Note) -> None:
        """Replaces the times and text of the note with this id."""

    def remove_note(self, note: Note) -> None: ...


def stretches(times_s: Floats) -> list[tuple[float, float, int]]:
    """The passes that these times of reception make, in order: first time, last time, and count."""
    times_s = np.sort(times_s)
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > PASS_SILENCE_S)
    counts = np.diff(firsts, append=len(times_s))
    return list(zip(times_s[firsts].tolist(), times_s[firsts + counts - 1].tolist(), counts.tolist(), strict=True))


def pass_numbered(passes: Sequence[RecordedPass], number: int | None, place: str = "") -> RecordedPass:
    """The pass with this number, or with None the latest. Raises `InputError` if there is none."""
    if not passes:
        raise InputError("no pass has been recorded.", place)
    if number is not None and not 1 <= number <= len(passes):
        known = "only pass 1" if len(passes) == 1 else f"passes 1 to {len(passes)}"
        raise InputError(f"there is no pass {number}: it has {known}. `flinders archive passes` lists them.", place)
    return passes[-1 if number is None else number - 1]


def notes_within(notes: Sequence[Note], start_s: float, end_s: float) -> list[Note]:
    """Those that touch the span."""
    return [note for note in notes if note.end_s >= start_s and note.start_s <= end_s]


def checked_note(start_s: float, end_s: float, text: str) -> tuple[float, float, str]:
    """A note's times and text as they are kept. Raises `InputError` if they make no note."""
    if not (text := text.strip()):
        raise InputError("A note needs some text.")
    if len(text) > MOST_NOTE_CHARACTERS:
        raise InputError(f"This note has {len(text):,} characters, and the limit is {MOST_NOTE_CHARACTERS:,}.")
    if not np.isfinite([start_s, end_s]).all() or end_s < start_s:
        raise InputError("A note cannot end before it begins.")
    return float(start_s), float(end_s), text.encode(errors="replace").decode()

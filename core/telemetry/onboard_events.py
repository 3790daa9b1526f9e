"""The events that the spacecraft itself reports, worded from its packets."""

from collections.abc import Iterator
from typing import NamedTuple

from ..dictionary.events import EventForm, worded
from ..mission.mission import Mission
from ..mission.pipeline import Decoded, TimedBatch
from .events import Event, Severity

ONBOARD = "onboard"
"""The source of each of them in the event list, so that no text from the air can pass for the station's own."""


class OnboardEvent(NamedTuple):
    """`order` places it among the packets decoded with it. `source` and `text` are from the air: show them as text."""

    order: int
    time_s: float
    severity: Severity
    source: str
    text: str

    @property
    def message(self) -> str:
        return ": ".join(filter(None, (self.source, self.text)))


def onboard_events(mission: Mission, decoded: Decoded) -> list[OnboardEvent]:
    """The events among decoded frames, in their order of arrival."""
    if not mission.dictionary.has_events:
        return []
    events = [event for batch in decoded.batches for event in events_in(mission, batch)]
    return sorted(events, key=lambda event: event.order)


def logged_events(mission: Mission, decoded: Decoded) -> list[Event]:
    """The same, as the event list and the archive hold them."""
    return [Event(each.time_s, each.severity, ONBOARD, each.message) for each in onboard_events(mission, decoded)]


def events_in(mission: Mission, batch: TimedBatch) -> list[OnboardEvent]:
    """An event for each row of a batch, or none if its packet is no event."""
    form = mission.dictionary.events.get(batch.name)
    return list(_events(form, batch)) if form else []


def _events(form: EventForm, batch: TimedBatch) -> Iterator[OnboardEvent]:
    columns = {name: column.tolist() for name, column in batch.values.items()}
    levels = {name: column.tolist() for name, column in batch.raw.items() if name == form.severity_parameter}
    for row, (order, time_s) in enumerate(zip(batch.order.tolist(), batch.time_s.tolist(), strict=True)):
        values = {name: column[row] for name, column in columns.items()}
        severity = form.severity_of(values, {name: column[row] for name, column in levels.items()})
        yield OnboardEvent(order, time_s, severity, worded(form.source, values), worded(form.text, values))

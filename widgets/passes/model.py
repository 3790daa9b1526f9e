"""What the panels of the Passes workspace all look at."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.analysis.passes.schedule import Schedule
from ...core.analysis.passes.search import Pass
from ...core.analysis.passes.site import Site
from ...core.physics.elements import ElementHistory


class Bearing(NamedTuple):
    azimuth_deg: float
    elevation_deg: float


class PassModel:
    """`selected` is the pass that the operator has picked, and `antenna` where the rotator says that it points."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self.now_s = now_s
        self.elements: ElementHistory | None = None
        self.site: Site | None = None
        self.schedule: Schedule | None = None
        self.selected: Pass | None = None
        self.antenna: Bearing | None = None

    def change(self, elements: ElementHistory | None, site: Site | None) -> None:
        self.elements, self.site, self.selected = elements, site, None
        self.schedule = Schedule(elements, site) if elements and site else None

    def shown_pass(self) -> Pass | None:
        """The selected pass until it is over, and otherwise the next."""
        if self.selected and self.selected.end_s > self.now_s():
            return self.selected
        return self.schedule.next_pass(self.now_s()) if self.schedule else None

    def obstacle(self) -> str:
        """Why no pass can be predicted, if none can."""
        if self.elements is None:
            return "No orbit is known. Open, paste or fetch elements in the Elements panel."
        if self.schedule is None:
            return "Give the station's latitude and longitude in the Station panel."
        return self.schedule.problem(self.now_s())

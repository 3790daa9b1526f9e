"""Loads elements for the Elements panel. A file or web address is read in a process of its own."""

from collections.abc import Callable
from functools import partial

from ....core.errors import InputError
from ....core.physics.elements import ElementHistory, ElementSet, mission_satellite, parse_elements, satellites_in
from ....drivers.files.orbits.elements import display_name, read_element_sets
from ....drivers.jobs import run_in_process
from ....widgets.passes.elements_panel import ElementsPanel
from ....widgets.shared.background import BackgroundTask
from ...station.tracking.remembered import merged
from ...window.context import WindowContext
from ...window.export import ask_to_open
from .pass_watch import PassWatch

_KINDS = "Elements (*.tle *.2le *.3le *.txt *.csv *.json *.xml *.kvn *.omm *.gz);;All files (*)"


class ElementsControl:
    def __init__(self, context: WindowContext, watch: PassWatch) -> None:
        self._context, self._watch = context, watch
        self._source = watch.settings.satellite(context.mission.name).source
        self.panel = panel = ElementsPanel(watch.model, self._source)
        self._task = BackgroundTask(context, failed=lambda message: panel.tell(message, "critical"))
        panel.open_requested.connect(
            lambda: ask_to_open(panel, "Open elements", _KINDS, lambda path: self.load(str(path)))
        )
        panel.fetch_requested.connect(self.load)
        panel.pasted.connect(self.paste)
        panel.chosen.connect(self._choose)

    def load(self, source: str) -> None:
        self.panel.source.setText(source)
        self.panel.tell(f"Reading {display_name(source)}…")
        self._task.start(partial(run_in_process, _read, source), lambda sets: self._offer(sets, source))

    def paste(self, text: str) -> None:
        try:
            self._offer(parse_elements(text, "Pasted text"), self._source)
        except InputError as error:
            self.panel.tell(str(error), "critical")

    def _offer(self, sets: list[ElementSet], source: str) -> None:
        self._source = source
        histories, current = satellites_in(sets), self._context.elements
        known = current.catalog_number if current else self._context.mission.spec.orbit.catalog_number
        try:
            chosen = mission_satellite(sets, known, self._context.mission.name)
        except InputError:
            chosen = None
        self.panel.offer(histories, chosen)
        if chosen:
            self._choose(chosen)

    def _choose(self, elements: ElementHistory) -> None:
        self._watch.set_elements(merged(self._context.elements, elements), source=self._source)
        self.panel.tell("")


def _read(source: str, progress: Callable[[float, str], None]) -> list[ElementSet]:
    return read_element_sets(source)

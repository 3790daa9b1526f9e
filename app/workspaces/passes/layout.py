"""The Passes workspace: the orbit, the station, the coming passes, and tracking."""

import json
import time
from functools import partial

import numpy as np

from ....core.analysis.passes.export import passes_csv, passes_icalendar
from ....core.arrays import Floats
from ....drivers.files.writing import write_file
from ....resources import FOLDER
from ....widgets.passes.model import PassModel
from ....widgets.shared.panel import Panel
from ...window.context import WindowContext
from ...window.export import ask_and_save
from ...window.workspace import Column, Tabs, Workspace
from .pass_watch import PassWatch


def attach(context: WindowContext) -> None:
    """Starts following passes, whichever workspace is on show."""
    PassWatch.of(context)


def build(context: WindowContext) -> Workspace:
    """The elements, station and equipment, beside the passes, the sky and the map."""
    from ....widgets.passes.map_panel import MapPanel
    from ....widgets.passes.sky_panel import SkyPanel
    from ....widgets.passes.station_panel import StationPanel
    from ....widgets.passes.table_panel import PassTablePanel
    from .elements_control import ElementsControl
    from .tracking_control import TrackingControl

    watch = PassWatch.of(context)
    model = watch.model
    elements, tracking = ElementsControl(context, watch), TrackingControl(context, watch)
    note = "This is the scenario's station." if watch.simulated_site else ""
    station = StationPanel(model.site, watch.settings.shade_plots, note)
    station.site_changed.connect(watch.set_site)
    station.shade.toggled.connect(lambda shade: watch.save(watch.settings.model_copy(update={"shade_plots": shade})))
    table = PassTablePanel(model)
    table.export_requested.connect(partial(_export, table, model))
    return Workspace(
        "Passes",
        Column(elements.panel, Tabs(station, tracking.equipment, weight=1.45), weight=2.2),
        Column(Tabs(MapPanel(model, _land()), weight=1.25), table, weight=5),
        Column(Tabs(SkyPanel(model), weight=1.6), tracking.panel, weight=2.6),
    )


def _land() -> list[Floats]:
    return [np.reshape(ring, (-1, 2)) for ring in json.loads((FOLDER / "coastlines.json").read_bytes())["rings"]]


def _export(parent: Panel, model: PassModel, kind: str) -> None:
    if schedule := model.schedule:
        passes, elements = schedule.upcoming(model.now_s()), schedule.elements
        text = (
            passes_csv(passes, elements)
            if kind == "csv"
            else passes_icalendar(passes, elements, schedule.site, time.time())
        )
        ask_and_save(parent, f"{elements.name} passes", kind, lambda path: write_file(path, text))

"""Where the Dipole workspace's panels sit: the four steps on the left, and what each has found on the right."""

from ....widgets.monitor.role_plots import RolePlot, angle_plot
from ....widgets.plot.curves import Curve
from ....widgets.shared.panel import Panel
from ....widgets.shared.theme import AXIS_TONES
from ...window.context import WindowContext
from ...window.workspace import Column, Tabs, Workspace
from ..command import quick_forms
from .workbench import Workbench


def arrange(context: WindowContext, bench: Workbench) -> Workspace:
    """The workspace of the workbench's panels, with the uplink forms where commands can be sent."""
    results: list[Panel] = [bench.estimate_panel, bench.rehearsal_panel]
    if context.operations and context.mission.command_role("rod_bias"):
        results.append(forms := quick_forms(context))
        forms.title = "3 Uplink"
    results += [bench.verification_panel, bench.calibration_panel, bench.kept_panel]
    return Workspace("Dipole", Column(bench.steps), Column(_overview(context), Tabs(*results, weight=3.4), weight=2.8))


def _overview(context: WindowContext) -> Panel:
    """A plot to select spans on: the angles, which the biases should steady, or else the field."""
    mission = context.mission
    if mission.has_role("angles") and mission.role_frame("angles") == "orbit":
        return angle_plot(mission, context.telemetry, context.time_view)
    curves = [
        Curve(series, tone.upper(), tone)
        for series, tone in zip(mission.role_series("field"), AXIS_TONES, strict=False)
    ]
    return RolePlot("Field", "field", mission, context.telemetry, context.time_view, curves)

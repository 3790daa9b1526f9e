"""The Thrusters workspace."""

from pydantic import BaseModel

from ...core.analysis.diagnosis.thrusters import thruster_key
from ...core.analysis.thrusters.health import ThrusterHealth
from ...widgets.shared.panel import Panel
from ..window.context import WindowContext
from ..window.workspace import Column, Tabs, Workspace
from .findings import diagnosis_of


class SizingSettings(BaseModel):
    typed: dict[str, dict[str, str]] = {}
    """By mission, the entries that differ from its defaults."""


def build(context: WindowContext) -> Workspace:
    """Thrusters that steer the spacecraft have their use and health; a single one has its torque."""
    mission = context.mission
    steering = max(len(mission.spec.spacecraft.thrusters), len(mission.role_series("thruster_firing"))) > 1
    return _for_steering(context) if steering else _for_one_thruster(context)


def _for_one_thruster(context: WindowContext) -> Workspace:
    from ...widgets.monitor.firing_panel import FiringPanel
    from ...widgets.monitor.role_plots import angle_plot, rate_plot, wheel_plot
    from .reconstruction import torque_panel

    shown = (context.mission, context.telemetry, context.time_view)
    plots = [
        Tabs(plot, closed=not plot.has_role) for plot in (angle_plot(*shown), rate_plot(*shown), wheel_plot(*shown))
    ]
    return Workspace(
        "Thrusters",
        Column(*plots, Tabs(FiringPanel(*shown), weight=0.6), weight=7),
        Column(torque_panel(context), weight=5),
    )


def _for_steering(context: WindowContext) -> Workspace:
    from ...widgets.monitor.role_plots import pointing_plot
    from ...widgets.thrusters.plots import CountedFirings, energy_plot, power_plot

    shown = (context.mission, context.telemetry, context.time_view)
    pointing = pointing_plot(*shown)
    plots = Column(
        Tabs(pointing, closed=not pointing.has_role),
        energy_plot(*shown),
        power_plot(*shown),
        Tabs(CountedFirings(*shown), weight=1.5),
        weight=8,
    )
    return Workspace("Thrusters", plots, Column(Tabs(_control_panel(context), _sizing_panel(context)), weight=5))


def _control_panel(context: WindowContext) -> Panel:
    from ...widgets.thrusters.control_panel import ControlPanel
    from .command import station_view

    if len(context.mission.spec.spacecraft.thrusters) < 2:
        empty = Panel("Control")
        empty.show_message("Describe each thruster in a [[spacecraft.thrusters]] table of the mission file.")
        return empty
    panel = ControlPanel(station_view(context), _health(context))
    context.on_propose(lambda command, arguments: panel.isVisible() and panel.propose(command, arguments))
    return panel


def _health(context: WindowContext) -> ThrusterHealth:
    health, diagnosis = ThrusterHealth(context.mission, context.telemetry), diagnosis_of(context)
    numbers = {thruster_key(number): number for number in range(1, len(health.names) + 1)}

    def follow() -> None:
        result = diagnosis.result()
        standing = (each for each in result.findings if each.key in numbers and each.ended_s is None)
        health.dead = {numbers[each.key]: each.seen for each in standing}
        idle = (each for each in result.watches if each.kind == "thruster" and each.state in ("unable", "off"))
        health.problem = "".join(f"Dead thrusters cannot be spotted. {each.reason}" for each in idle)

    context.on_tick(follow)
    return health


def _sizing_panel(context: WindowContext) -> Panel:
    from ...core.analysis.thrusters.sizing import inputs_for
    from ...widgets.thrusters.sizing_panel import SizingPanel

    def remember(typed: dict[str, str]) -> None:
        settings = context.settings.section("sizing", SizingSettings)
        if settings.typed.get(context.mission.name, {}) != typed:
            settings.typed[context.mission.name] = typed
            context.settings.store("sizing", settings)

    typed = context.settings.section("sizing", SizingSettings).typed.get(context.mission.name, {})
    panel = SizingPanel(inputs_for(context.mission.spec.spacecraft), typed)
    panel.changed.connect(remember)
    return panel

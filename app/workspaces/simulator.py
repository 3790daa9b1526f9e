"""The instructor's desk: the scenario, simulated time and faults, beside the attitude that they disturb."""

from ..window.context import WindowContext
from ..window.workspace import Column, Tabs, Workspace


def build(context: WindowContext) -> Workspace:
    """The simulator's controls, beside the attitude and the campaigns' results."""
    from ...drivers.campaign.results import campaigns_folder, read_campaign
    from ...drivers.files.missions.scenarios import load_scenario, scenario_names
    from ...widgets.campaign.results_panel import ResultsPanel
    from ...widgets.monitor.role_plots import angle_plot, pointing_plot, rate_plot, wheel_plot
    from ...widgets.monitor.statistics_panel import StatisticsPanel
    from ...widgets.simulator.clock_panel import ClockPanel
    from ...widgets.simulator.fault_panel import FaultPanel
    from ...widgets.simulator.scenario_panel import ScenarioPanel

    simulator, view = context.simulator, context.time_view
    assert simulator is not None, "offered only in a simulation"
    running = simulator.scenario
    names = sorted(scenario_names(), key=lambda name: not name.startswith(running.model.name))
    scenarios = {name: load_scenario(name) for name in names}
    scenarios.setdefault(running.source, running)
    chooser = ScenarioPanel(scenarios, running.source, simulator.seed)
    chooser.start_requested.connect(context.open_scenario)

    campaigns = ResultsPanel(campaigns_folder(), read_campaign)
    campaigns.fly_requested.connect(context.open_scenario)

    clock = ClockPanel(simulator, view)
    shown = (context.mission, context.telemetry, view)
    third = wheel_plot if context.mission.has_role("wheel_speed") else pointing_plot
    return Workspace(
        "Simulator",
        Column(Tabs(chooser, weight=3), Tabs(clock, weight=1.6), Tabs(FaultPanel(simulator), weight=5), weight=3),
        Column(angle_plot(*shown), rate_plot(*shown), third(*shown), weight=5),
        Column(Tabs(StatisticsPanel(*shown), campaigns), weight=3),
    )

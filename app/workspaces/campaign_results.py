"""The panel of campaign results, which the Simulator workspace docks."""

from ...drivers.campaign.results import campaigns_folder, read_campaign
from ...widgets.campaign.results_panel import ResultsPanel
from ..window.context import WindowContext


def campaign_panel(context: WindowContext) -> ResultsPanel:
    panel = ResultsPanel(campaigns_folder(), read_campaign)
    panel.fly_requested.connect(context.open_scenario)
    return panel

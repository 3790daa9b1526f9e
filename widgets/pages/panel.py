"""What the panels of a page share: what they show, and saying which of their parameters the mission lacks."""

from typing import NamedTuple

from ...core.mission.mission import Mission
from ...core.pages.building import is_known, short_labels
from ...core.pages.page import PagePanel
from ...core.telemetry.series import Telemetry
from ..plot.time_view import TimeView
from ..shared.panel import Panel
from ..shared.text import plain_label, plain_tooltip

DROP_HERE = "Drag parameters here, or choose Edit in this panel's menu."

_MOST_NAMED = 6


class PageSource(NamedTuple):
    """What a page's panels show."""

    mission: Mission
    telemetry: Telemetry
    view: TimeView


def present_parameters(spec: PagePanel, mission: Mission) -> dict[str, str]:
    """Those of a panel's parameters that the mission has, each with a short label."""
    names = [name for name in spec.parameters if is_known(mission, name)]
    labels = zip(names, short_labels(names), strict=True)
    is_one_role = len({name.partition(".")[0] for name in names}) == 1 and len(names) > 1
    return {
        name: label if name[:1] != "@" else label.capitalize() if is_one_role else mission.label(name)
        for name, label in labels
    }


def name_the_missing(panel: Panel, spec: PagePanel, mission: Mission) -> str:
    """Says on the panel which parameters the mission lacks. Returns what to show in place of an empty panel."""
    missing = [name for name in spec.parameters if not is_known(mission, name)]
    more = f" and {len(missing) - _MOST_NAMED} more" * (len(missing) > _MOST_NAMED)
    text = f"Not in the mission {mission.name}: {', '.join(missing[:_MOST_NAMED])}{more}."
    if len(missing) == len(spec.parameters):
        return text if missing else DROP_HERE
    if missing:
        label = plain_label(f"▲ {text}", "warning", wrap=True)
        label.setContentsMargins(8, 0, 8, 0)
        label.setToolTip(plain_tooltip("\n".join(missing)))
        panel.body.insertWidget(0, label)
    return ""

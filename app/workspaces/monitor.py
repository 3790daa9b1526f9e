"""The Monitor workspace: what the spacecraft is doing now, and the commands that answer it."""

from functools import cache

from ...core.analysis.attitude.model_field import ModelField
from ...core.analysis.attitude.pose import box_proportions, pose_at
from ...core.analysis.attitude.track import Track
from ...core.failures import contained
from ...core.mission.pipeline import Pipeline
from ...core.telemetry.frame_fields import frame_fields
from ...widgets.monitor import role_plots
from ...widgets.monitor.attitude_panel import AttitudePanel
from ...widgets.monitor.event_panel import EventPanel
from ...widgets.monitor.firing_panel import FiringPanel
from ...widgets.monitor.frame_panel import FramePanel
from ...widgets.monitor.reconstruction_panel import NOT_YET
from ...widgets.monitor.statistics_panel import StatisticsPanel
from ...widgets.shared.panel import Panel
from ..window.context import WindowContext
from ..window.workspace import Column, Tabs, Workspace
from .findings import diagnosis_of, findings_panel
from .pages.parameters import parameter_panel
from .reconstruction import AttitudeReconstruction

_ATTITUDE_ROLES = ("quaternion", "angles", "true_quaternion", "true_angles")


def attach(context: WindowContext) -> None:
    """Starts the watches, whichever workspace is on show."""
    diagnosis_of(context)


def build(context: WindowContext) -> Workspace:
    """The plots that the mission's roles give, beside its attitude, forms and tables."""
    mission, telemetry, view = context.mission, context.telemetry, context.time_view
    track = Track(telemetry, context.elements)
    field = role_plots.field_plot(mission, telemetry, view, ModelField(track))
    has_attitude = mission.has_role("angles")
    rebuilt = AttitudeReconstruction(context) if field.has_role and not has_attitude else None
    attitude = _attitude_panel(context, track, rebuilt)

    def use_elements() -> None:
        track.elements = context.elements
        field.invalidate()
        attitude.invalidate()

    context.elements_changed.connect(use_elements)
    parameters = parameter_panel(context)
    plots = _plots(context, field)
    if all(place.closed for place in plots):
        plots.append(Tabs(advice := Panel("Plots")))
        advice.show_message("Tick a parameter to plot it on a page. The Pages tab has all of yours.")
    events = EventPanel(context.source.events, view)
    pipeline = cache(lambda: Pipeline(mission))
    frames = FramePanel(mission.spec.framing, context.source.recent_frames, lambda data: frame_fields(pipeline(), data))
    forms, lower = _operations_panels(context)
    upper: list[Panel] = [StatisticsPanel(mission, telemetry, view)] if has_attitude else []
    # A simulated link seldom needs inspecting, and the Simulator workspace has the statistics.
    spare = [*upper, frames] if context.simulator and has_attitude and not context.is_tall else []
    is_row_full = forms and has_attitude and not spare  # Six tabs do not fit in it.
    (upper if is_row_full else lower).append(findings_panel(context))
    if rebuilt:
        rebuilt.view = attitude
        plots[1:1] = [Tabs(rebuilt.angles, closed=True), Tabs(rebuilt.rates, closed=True)]
        lower.append(rebuilt.panel)
    (upper if spare else lower).append(frames)
    if forms and (context.is_tall or not has_attitude):
        tables = [Tabs(*forms, weight=2.55), Tabs(parameters, events, *lower, weight=2.05)]
    elif not context.is_tall:
        tables = [Tabs(*forms, parameters, events, *lower, weight=3)]
    else:
        tables = [Tabs(parameters, weight=2.6), Tabs(events, *lower, weight=2)]
    side = Column(Tabs(attitude, *upper, weight=2.1, closed=not has_attitude, spare=spare), *tables)
    return Workspace("Monitor", Column(*plots, weight=2.4 if context.is_tall else 2), side)


def _plots(context: WindowContext, field: role_plots.RolePlot) -> list[Tabs]:
    """A plot that this mission cannot fill starts closed."""
    shown = context.mission, context.telemetry, context.time_view
    wheel, angles, rates = role_plots.wheel_plot(*shown), role_plots.angle_plot(*shown), role_plots.rate_plot(*shown)
    gyro, pointing = role_plots.rate_plot(*shown, role="gyro"), role_plots.pointing_plot(*shown)
    firings = FiringPanel(*shown)
    return [
        Tabs(field, weight=1.2, closed=not field.has_role),
        Tabs(angles, weight=1.2, closed=not angles.has_role),
        Tabs(pointing, weight=0.8, closed=not pointing.has_role or wheel.has_role),
        Tabs(rates, closed=not rates.has_role),
        Tabs(gyro, closed=not gyro.has_role or rates.has_role),
        Tabs(wheel, weight=0.9, closed=not wheel.has_role),
        Tabs(firings, weight=0.7 + 0.13 * min(len(firings.lanes), 12), closed=not firings.lanes),
    ]


def _attitude_panel(context: WindowContext, track: Track, rebuilt: AttitudeReconstruction | None) -> AttitudePanel:
    mission, view = context.mission, context.time_view
    proportions = box_proportions(mission.spec.spacecraft.inertia_matrix_kg_m2())
    if rebuilt:
        return AttitudePanel(rebuilt.pose_at, proportions, rebuilt.series, view, NOT_YET)
    frames = {role: mission.role_frame(role) for role in _ATTITUDE_ROLES if mission.has_role(role)}
    return AttitudePanel(
        lambda time_s: pose_at(track, frames, time_s, view.show_truth),
        proportions,
        context.telemetry,
        view,
        "No attitude reported yet."
        if frames
        else "The mission file gives no parameters the quaternion or angles role.",
    )


def _operations_panels(context: WindowContext) -> tuple[list[Panel], list[Panel]]:
    """The command forms and the alarms, which a replay does not have. The plots do not depend on them."""
    forms: list[Panel] = []
    alarms: list[Panel] = []
    if context.operations is not None:
        with contained(context.notify, log_all=True):
            from .command import alarm_panel, quick_forms

            alarms.append(alarm_panel(context))
            if (quick := quick_forms(context)).forms:
                forms.append(quick)
    return forms, alarms

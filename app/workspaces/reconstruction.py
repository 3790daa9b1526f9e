"""Runs the reconstruction of attitude for Monitor, and of a firing's torque for Thrusters."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...core.analysis.attitude.pose import Pose, pose_at
from ...core.analysis.attitude.track import Track
from ...core.errors import InputError
from ...core.mission.roles import series_names
from ...core.physics.constants import DAY_S
from ...core.telemetry.series import SeriesStore
from ...core.telemetry.views import Excerpt
from ...widgets.monitor.reconstruction_panel import ReconstructionPanel, reconstructed_plots
from ...widgets.shared.panel import Panel
from ...widgets.shared.task_row import TaskRow
from ..window.context import WindowContext

if TYPE_CHECKING:
    from ...core.analysis.logs.attitude_log import AttitudeLog
    from ...core.analysis.reconstruction.attitude import ReconstructedAttitude
    from ...core.analysis.reconstruction.firing import ThrusterTorque

_Result = TypeVar("_Result")


class AttitudeReconstruction:
    """Keeps the reconstructed attitude apart from telemetry, in `series`. `view` is the 3D panel that shows it."""

    def __init__(self, context: WindowContext) -> None:
        self._context = context
        self.series = Excerpt(SeriesStore())
        self.panel = ReconstructionPanel()
        self.angles, self.rates = reconstructed_plots(self.series, context.time_view)
        self.view: Panel | None = None
        self.panel.task.requested.connect(self._start)

    def pose_at(self, time_s: float) -> Pose | None:
        """The reconstructed attitude by `time_s`, with its σ."""
        return pose_at(Track(self.series, self._context.elements), {"quaternion": "inertial"}, time_s)

    def _start(self) -> None:
        from ...core.analysis.reconstruction.attitude import reconstruct_attitude

        _run(self._context, self.panel.task, reconstruct_attitude, DAY_S / 4, self._show)

    def _show(self, log: AttitudeLog, found: ReconstructedAttitude) -> None:
        tables = {"quaternion": found.body_from_teme, "angles": found.angles_deg, "rates": found.rate_deg_s}
        columns = {
            name: column
            for role, table in (tables | {"field": log.field_nt}).items()
            for name, column in zip(series_names(role), table.T, strict=True)
        }
        columns["@angles.sigma"] = np.linalg.norm(found.sigma_deg, axis=1)
        columns["@rates.sigma"] = np.linalg.norm(found.rate_sigma_deg_s, axis=1)
        store, known = SeriesStore(), found.known
        store.add_samples("reconstruction", log.time_s[known], {name: each[known] for name, each in columns.items()})
        self.series.show(store, -np.inf, np.inf)
        self.panel.headline.setText(found.headline)
        self.panel.note.setText(" ".join(found.notes))
        for panel in (self.angles, self.rates, self.view) if known.any() else ():
            if panel:
                panel.reveal()


def torque_panel(context: WindowContext) -> Panel:
    """The panel that estimates a steady thruster's torque, and fills the command that feeds it forward."""
    from ...core.analysis.reconstruction.feed_forward import feed_forward_command
    from ...core.analysis.reconstruction.firing import estimate_firing
    from ...widgets.thrusters.torque_panel import TorquePanel

    panel = TorquePanel()
    command: tuple[str, dict[str, float]] | None = None

    def show(log: AttitudeLog, found: ThrusterTorque) -> None:
        nonlocal command
        obstacle = "" if context.operations else "Nothing can be sent in replay."
        if not context.mission.command_role("thruster_torque"):
            obstacle = "To feed it forward, name a thruster_torque command under [command_roles]."
        try:
            command = feed_forward_command(context.mission, found)
        except InputError as error:
            command, obstacle = None, str(error)
        panel.show_torque(found, obstacle)

    panel.task.requested.connect(lambda: _run(context, panel.task, estimate_firing, 7 * DAY_S, show))
    panel.fill.clicked.connect(lambda: context.propose(*command) if command else None)
    return panel


def _run(
    context: WindowContext,
    task: TaskRow,
    estimate: Callable[..., _Result],
    latest_s: float,
    show: Callable[[AttitudeLog, _Result], object],
) -> None:
    """Runs `estimate(log, spacecraft, elements)` in a process, on the selected span or else the latest telemetry."""
    from ...core.analysis.logs.from_telemetry import latest_span_start_s, log_from_telemetry
    from ...drivers.jobs import run_in_process

    mission, telemetry, elements = context.mission, context.telemetry, context.elements
    if elements is None:
        task.show_failure("The orbit is not known. Use File > Load elements.")
        return
    selected = context.time_view.spans[-1:]

    def work(progress: Callable[[float, str], None]) -> tuple[AttitudeLog, _Result]:
        span = selected[0] if selected else (latest_span_start_s(mission, telemetry, latest_s), None)
        log = log_from_telemetry(mission, telemetry, *span)
        return log, run_in_process(_call, (estimate, log, mission.spec.spacecraft, elements), progress)

    task.background.start(work, lambda result: show(*result))


def _call(given: tuple[Callable[..., _Result], object, object, object], progress: object) -> _Result:
    estimate, log, spacecraft, elements = given
    return estimate(log, spacecraft, elements, progress=progress)

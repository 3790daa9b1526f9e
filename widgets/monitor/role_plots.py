"""The plots that a mission's roles give: field, wheels, angles and rates."""

from collections.abc import Sequence
from dataclasses import replace

from ...core.mission.mission import Mission
from ...core.mission.roles import FIELD_MAGNITUDE
from ...core.physics.field import extrapolation_warnings
from ...core.telemetry.series import Telemetry
from ..plot.curves import Curve, CurveSource
from ..plot.legend import Entry
from ..plot.limit_lines import limit_lines
from ..plot.time_plot import TimePlot
from ..plot.time_view import TimeView
from ..shared.theme import AXIS_TONES, series_tone

MODEL_MAGNITUDE = "@field.model"
_TURN_DEG = 360.0


class RolePlot(TimePlot):
    """Draws the simulator's truth too, dashed, on request."""

    def __init__(
        self, title: str, role: str, mission: Mission, telemetry: Telemetry, view: TimeView, curves: Sequence[Curve]
    ) -> None:
        self.has_role = mission.has_role(role)
        empty = "No samples yet." if self.has_role else f"The mission file gives no parameters the {role} role."
        curves = [replace(curve, limits=limit_lines(mission, curve.name)) for curve in curves]
        super().__init__(title, telemetry, view, curves, unit=mission.role_unit(role), empty=empty, ignore_wild=True)
        self._reported = list(curves)
        self._truth = [
            Curve(series, "true", curve.tone, dashed=True, period=curve.period)
            for series, curve in zip(mission.role_series(f"true_{role}"), curves, strict=False)
        ]
        self._show_truth(view.show_truth)
        view.truth_changed.connect(self._show_truth)

    def _show_truth(self, shown: bool) -> None:
        self.set_curves(self._reported + self._truth if shown else self._reported)

    def _entry(self, curve: Curve) -> Entry:
        entry, is_model = super()._entry(curve), curve.name == MODEL_MAGNITUDE
        measured = self._telemetry.latest(FIELD_MAGNITUDE, self._view.legend_s) if is_model else None
        if measured and (warnings := extrapolation_warnings(measured.time_s)):
            detail = "\n".join([entry.detail, *warnings])
            return entry._replace(label=f"{entry.label}, extrapolated", alarm="warning", detail=detail)
        return entry


def field_plot(mission: Mission, telemetry: Telemetry, view: TimeView, model: CurveSource) -> RolePlot:
    curves = _axis_curves(mission, "field")
    if curves:
        needs = "The model field needs elements within 14 days (File > Load elements), or position telemetry."
        model_curve = Curve(MODEL_MAGNITUDE, "IGRF", "violet", True, source=model, if_absent=needs)
        curves += [Curve(FIELD_MAGNITUDE, "|B|", "text"), model_curve]
    return RolePlot("Field", "field", mission, telemetry, view, curves)


def wheel_plot(mission: Mission, telemetry: Telemetry, view: TimeView) -> RolePlot:
    speeds, setpoints = mission.role_series("wheel_speed"), mission.role_series("wheel_setpoint")
    single = len(speeds) == 1
    curves = [Curve(name, "Speed" if single else f"W{n + 1}", series_tone(n + 1)) for n, name in enumerate(speeds)]
    curves += [
        Curve(name, "Setpoint" if single else f"Set {n + 1}", "text" if single else series_tone(n + 1), dashed=True)
        for n, name in enumerate(setpoints)
    ]
    return RolePlot("Wheels" if len(speeds) > 1 else "Wheel", "wheel_speed", mission, telemetry, view, curves)


def angle_plot(mission: Mission, telemetry: Telemetry, view: TimeView) -> RolePlot:
    curves = _axis_curves(mission, "angles", ("Roll", "Pitch", "Yaw"), _TURN_DEG)
    title = "Inertial angles" if curves and mission.role_frame("angles") == "inertial" else "Angles"
    return RolePlot(title, "angles", mission, telemetry, view, curves)


def rate_plot(mission: Mission, telemetry: Telemetry, view: TimeView, role: str = "rates") -> RolePlot:
    return RolePlot(role.capitalize(), role, mission, telemetry, view, _axis_curves(mission, role))


def pointing_plot(mission: Mission, telemetry: Telemetry, view: TimeView) -> RolePlot:
    curves = [Curve(name, "Error", "teal") for name in mission.role_series("pointing_error")]
    return RolePlot("Pointing", "pointing_error", mission, telemetry, view, curves)


def _axis_curves(
    mission: Mission, role: str, labels: Sequence[str] = "XYZ", period: float | None = None
) -> list[Curve]:
    named = zip(mission.role_series(role), labels, AXIS_TONES, strict=False)
    return [Curve(series, label, tone, period=period) for series, label, tone in named]

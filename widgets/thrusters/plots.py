"""What the thrusters did and what it cost, against time."""

from ...core.analysis.thrusters.usage import kinetic_energy_uj, power_w
from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..monitor.firing_panel import FiringPanel
from ..plot.curves import Curve
from ..plot.time_plot import TimePlot
from ..plot.time_view import TimeView

_WAITING = "No samples yet."


def energy_plot(mission: Mission, telemetry: Telemetry, view: TimeView) -> TimePlot:
    """The kinetic energy of rotation, or the reason why it cannot be worked out."""
    source = kinetic_energy_uj(mission, telemetry, "rates") or kinetic_energy_uj(mission, telemetry, "gyro")
    curves = [Curve("kinetic energy", "Rotation", "violet", source=source)] if source else []
    empty = _WAITING if source else "The mission file needs the inertia, and the rates or gyro role."
    return TimePlot("Kinetic energy", telemetry, view, curves, unit="µJ", empty=empty, digits=3)


def power_plot(mission: Mission, telemetry: Telemetry, view: TimeView) -> TimePlot:
    """The thrusters' mean power, or the reason why it cannot be worked out."""
    source = power_w(mission, telemetry)
    curves = [Curve("power", "Mean over 10 s", "gold", source=source)] if source else []
    empty = _WAITING if source else "The mission file needs each thruster's energy_j, and the thruster_count role."
    return TimePlot("Power", telemetry, view, curves, unit="W", empty=empty, digits=3)


class CountedFirings(FiringPanel):
    """The firing lanes, whose legend reads out each thruster's count where the mission has one."""

    def __init__(self, mission: Mission, telemetry: Telemetry, view: TimeView) -> None:
        super().__init__(mission, telemetry, view)
        for index, counter in enumerate(mission.role_series("thruster_count")[: len(self.lanes)]):
            lane = self.lanes[index]
            self._curves[index] = (Curve(counter, f"{index + 1}:", lane.tone), "shots")

"""How well a spacecraft points over a span: the figures that a rehearsal predicts and a verification measures."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats

FIGURES = ("Roll σ (°)", "Pitch σ (°)", "Yaw σ (°)", "Wheel swing (± rpm)")


@dataclass(frozen=True)
class Pointing:
    """Roll, pitch, yaw and wheel speed against time."""

    time_s: Floats
    angles_deg: Floats
    wheel_rpm: Floats
    """Of the wheel that swings most. NaN where there is none."""

    def after(self, time_s: float) -> "Pointing":
        rows = self.time_s >= time_s
        return Pointing(self.time_s[rows], self.angles_deg[rows], self.wheel_rpm[rows])

    def figures(self) -> Floats:
        """In the order of `FIGURES`; NaN where there is nothing to measure."""
        wheel_rpm = self.wheel_rpm[np.isfinite(self.wheel_rpm)]
        return np.array([*map(_sigma_deg, self.angles_deg.T), np.ptp(wheel_rpm) / 2 if wheel_rpm.size else np.nan])


def _sigma_deg(angle_deg: Floats) -> float:
    """About the circular mean, so that an angle held near ±180° is not taken for a wild one."""
    turns = np.exp(1j * np.radians(angle_deg[np.isfinite(angle_deg)]))
    return float(np.degrees(np.angle(turns * np.conj(turns.mean())).std())) if turns.size > 1 else np.nan


def figure_text(value: float) -> str:
    """A figure to two or three digits, or a dash for NaN."""
    return (
        "—"
        if np.isnan(value)
        else f"{value:.2f}"
        if value < 0.995
        else f"{value:.1f}"
        if value < 99.5
        else f"{value:.0f}"
    )

"""How well a spacecraft points over a span: the figures that a rehearsal predicts and a verification measures."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats

FIGURES = ("Roll σ (°)", "Pitch σ (°)", "Yaw σ (°)", "Wheel swing (± rpm)")
WHEEL_SWING, WHEEL_MOMENTUM = FIGURES[3], "Wheel momentum, peak (mN m s)"


@dataclass(frozen=True)
class Pointing:
    """Roll, pitch, yaw and wheel speed against time."""

    time_s: Floats
    angles_deg: Floats
    wheel_rpm: Floats
    """Of the wheel that swings most. NaN where there is none."""
    wheels_nms: Floats | None = None
    """The momentum of all wheels together, for a spacecraft that points with several."""

    def after(self, time_s: float) -> "Pointing":
        rows = self.time_s >= time_s
        wheels_nms = None if self.wheels_nms is None else self.wheels_nms[rows]
        return Pointing(self.time_s[rows], self.angles_deg[rows], self.wheel_rpm[rows], wheels_nms)

    def followed_by(self, later: "Pointing") -> "Pointing":
        wheels_nms = None
        if self.wheels_nms is not None and later.wheels_nms is not None:
            wheels_nms = np.vstack([self.wheels_nms, later.wheels_nms])
        time_s, wheel_rpm = np.append(self.time_s, later.time_s), np.append(self.wheel_rpm, later.wheel_rpm)
        return Pointing(time_s, np.vstack([self.angles_deg, later.angles_deg]), wheel_rpm, wheels_nms)

    @property
    def figure_names(self) -> tuple[str, ...]:
        return FIGURES if self.wheels_nms is None else (*FIGURES, WHEEL_MOMENTUM)

    def figures(self) -> Floats:
        """In the order of `figure_names`; NaN where there is nothing to measure."""
        wheel_rpm = self.wheel_rpm[np.isfinite(self.wheel_rpm)]
        figures = [*map(_sigma_deg, self.angles_deg.T), np.ptp(wheel_rpm) / 2 if wheel_rpm.size else np.nan]
        if self.wheels_nms is not None:
            figures.append(excursion_mnms(self.wheels_nms).max() if len(self.wheels_nms) else np.nan)
        return np.array(figures)


def excursion_mnms(wheels_nms: Floats, settled: Bools | slice = slice(None)) -> Floats:
    """How far the wheels' momentum is at each row from its mean over the `settled` rows."""
    return np.linalg.norm(wheels_nms - wheels_nms[settled].mean(axis=0), axis=1) * 1e3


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

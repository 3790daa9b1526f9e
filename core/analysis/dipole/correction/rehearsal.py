"""Predicts what cancelling an estimated dipole will do, before anything is sent."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....mission.spacecraft import Spacecraft
from ....physics.elements import ElementHistory
from ....physics.quaternions import conjugate, transform
from ....sim.model import TwinCase
from ....sim.models.table import MODELS
from ..estimators.estimate import DipoleEstimate, Draw, FittedMotion
from .compensation import Compensation, compensate, mean_moment_am2
from .onboard import Onboard
from .pointing import FIGURES, Pointing, figure_text

FLIGHTS = 8
SETTLING_ORBITS = 1.0
_MEASURED_ORBITS = 4.0
_DISTURBANCES = ("Torque, rms (µN m)", "Torque, peak (µN m)", "Momentum, peak (mN m s)")


@dataclass(frozen=True)
class Outcome:
    """What a rehearsal predicts for one set of biases."""

    figures: Floats
    """A row for each dipole drawn from the estimate's uncertainty, and a column for each figure."""
    elapsed_s: Floats
    curves: tuple[Floats, Floats]
    """For the draw whose first figure is the median."""

    @property
    def median(self) -> Floats:
        return np.median(self.figures, axis=0)

    def text(self, figure: int) -> str:
        low, high = self.figures[:, figure].min(), self.figures[:, figure].max()
        return f"{figure_text(self.median[figure])}  ({figure_text(low)} to {figure_text(high)})"


@dataclass(frozen=True)
class Rehearsal:
    """The biases to send, and what is predicted with them and without."""

    compensation: Compensation
    flown: bool
    """By a twin. Otherwise the figures are of the disturbance alone."""
    figure_names: tuple[str, ...]
    curve_names: tuple[str, str]
    without: Outcome
    with_biases: Outcome
    without_title: str
    method_text: str


def rehearse(
    estimate: DipoleEstimate,
    spacecraft: Spacecraft,
    elements: ElementHistory,
    onboard: Onboard | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Rehearsal:
    """Predicts the effect of cancelling a dipole, on a twin if the mission's controller has one.

    `estimate` is the smoother's. `onboard` is what the spacecraft does now, to compare with.

    Raises `InputError` unless all three axes are determined, or if the twin cannot be built.
    """
    motion, onboard = estimate.motion, onboard or Onboard()
    if motion is None or not estimate.determined.all():
        raise InputError("a rehearsal needs the smoother's estimate, determined on all three axes.")
    compensation = compensate(estimate.dipole_am2, spacecraft.rods)
    draws = motion.draws(FLIGHTS // 2)
    title = "Present biases" if onboard.reported else "No biases"
    model = MODELS.get(spacecraft.controller or "")
    if model is None or not model.has_twin:
        dipoles_am2 = np.array([draw.felt_am2 for draw in draws])
        now_am2 = mean_moment_am2(onboard.bias_s, spacecraft.rods)
        without, cancelled = (_disturbance(motion, dipoles_am2 + rods) for rods in (now_am2, compensation.rods_am2))
        text = (
            "This mission's controller is not modelled, so pointing cannot be predicted. These are the torque and "
            "momentum that the dipole gives along the logged motion."
        )
        curves = ("Torque (µN m)", "Momentum (mN m s)")
        return Rehearsal(compensation, False, _DISTURBANCES, curves, without, cancelled, title, text)

    if progress:
        progress(0.0, "Loading the twin, which is compiled on first use")

    start_s = float(motion.time_s[-1])
    orbit_s = elements.nearest(start_s).period_s
    twin = model.twin(spacecraft, elements.nearest(start_s), start_s, (SETTLING_ORBITS + _MEASURED_ORBITS) * orbit_s)
    if motion.calibrated:
        onboard = onboard.without_calibration()
    biased = replace(onboard, bias_s=compensation.bias_s, assumed_dipole_am2=compensation.dipole_am2)
    pairs = []
    for seed, draw in enumerate(draws):
        pairs.append([Pointing(*twin.fly(_case(spacecraft, each, draw), seed)) for each in (onboard, biased)])
        if progress:
            progress((seed + 1) / FLIGHTS, f"Flying the twin: {seed + 1} of {FLIGHTS}")
    without, cancelled = (_pointing(list(flights), SETTLING_ORBITS * orbit_s) for flights in zip(*pairs, strict=True))
    text = (
        f"The twin pointed to nadir for {SETTLING_ORBITS + _MEASURED_ORBITS:g} orbits, with {FLIGHTS} dipoles from "
        "the estimate's uncertainty. Figures are the median (least to greatest), after the first orbit."
    )
    text += " The magnetometer is taken to be calibrated on board." if motion.calibrated else ""
    return Rehearsal(compensation, True, FIGURES, ("Roll (°)", "Wheel (rpm)"), without, cancelled, title, text)


def _case(spacecraft: Spacecraft, onboard: Onboard, draw: Draw) -> TwinCase:
    return TwinCase(
        dipole_am2=draw.felt_am2,
        field_bias_nt=draw.field_bias_nt,
        field_scale=draw.field_scale,
        bias_am2=mean_moment_am2(onboard.bias_s, spacecraft.rods),
        assumed_dipole_am2=onboard.assumed_dipole_am2,
        mode=onboard.mode,
        wheel_setpoint_rpm=onboard.wheel_setpoint_rpm,
        tuning=onboard.tuning,
    )


def _pointing(flights: list[Pointing], settling_s: float) -> Outcome:
    figures = np.array([flight.after(flight.time_s[0] + settling_s).figures() for flight in flights])
    typical = flights[_median_row(figures)]
    return Outcome(figures, typical.time_s - typical.time_s[0], (typical.angles_deg[:, 0], typical.wheel_rpm))


def _disturbance(motion: FittedMotion, dipoles_am2: Floats) -> Outcome:
    torque_nm = transform(conjugate(motion.body_from_inertial), np.cross(dipoles_am2[:, None], motion.field_body_t))
    momentum_nms = np.cumsum(torque_nm * np.gradient(motion.time_s)[:, None], axis=1)
    torque, momentum = np.linalg.norm(torque_nm, axis=2) * 1e6, np.linalg.norm(momentum_nms, axis=2) * 1e3
    figures = np.column_stack([np.sqrt(np.mean(torque**2, axis=1)), torque.max(axis=1), momentum.max(axis=1)])
    typical = _median_row(figures)
    return Outcome(figures, motion.time_s - motion.time_s[0], (torque[typical], momentum[typical]))


def _median_row(figures: Floats) -> int:
    return int(np.argsort(figures[:, 0])[len(figures) // 2])

"""Predicts what cancelling an estimated dipole will do, before anything is sent."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....mission.spacecraft import Spacecraft
from ....physics.elements import ElementHistory
from ....physics.quaternions import conjugate, transform
from ....progress import Progress
from ....sim.model import TwinCase
from ....sim.models.table import MODELS
from ..estimators.estimate import DipoleEstimate, Draw, FittedMotion
from ..estimators.momentum.balance import LONGEST_GAP_S
from ..estimators.rows import wheel_vectors_nms
from .compensation import Compensation, compensation_for
from .dumping import bias_change, dumping_law, wheel_response_nms
from .onboard import Onboard
from .pointing import FIGURES, WHEEL_MOMENTUM, WHEEL_SWING, Pointing, excursion_mnms, figure_text

FLIGHTS = 8
SETTLING_ORBITS = 1.0
_MEASURED_ORBITS = 4.0
_LONGEST_REPLAY_S = 2 * 86_400.0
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
        if len(self.figures) == 1:
            return figure_text(low)
        return f"{figure_text(self.median[figure])}  ({figure_text(low)} to {figure_text(high)})"


@dataclass(frozen=True)
class Rehearsal:
    """The biases to send, and what is predicted with them and without."""

    compensation: Compensation
    flown: bool
    """By a twin. Otherwise the figures are along the logged attitude."""
    figure_names: tuple[str, ...]
    curve_names: tuple[str, str]
    without: Outcome
    with_biases: Outcome
    without_title: str
    method_text: str

    def predicted(self, name: str) -> int | None:
        """Which of its figures has that name, if any does."""
        return self.figure_names.index(name) if name in self.figure_names else None


def rehearse(
    estimate: DipoleEstimate,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    onboard: Onboard | None = None,
    progress: Progress | None = None,
) -> Rehearsal:
    """Predicts the effect of cancelling a dipole.

    That is on a twin if the mission's controller has one; as the wheels' momentum after a momentum balance; and
    otherwise as the dipole's torque along the logged motion. `onboard` is what the spacecraft does now.

    Raises `InputError` unless all three axes are determined, or if the twin cannot be built.
    """
    motion, onboard = estimate.motion, onboard or Onboard()
    if motion is None or not estimate.determined.all():
        raise InputError("a rehearsal needs the chosen method's estimate, determined on all three axes.")
    compensation = compensation_for(estimate, spacecraft.rods)
    draws = motion.draws(FLIGHTS // 2)
    title = "Present biases" if onboard.reported else "No biases"
    if estimate.budget and elements and (wheeled := _on_wheels(estimate, compensation, draws, spacecraft, elements)):
        return wheeled
    model = MODELS.get(spacecraft.controller or "")
    if model is None or not model.has_twin or elements is None or estimate.method != "smoother":
        moments_am2 = np.array([draw.felt_am2 for draw in draws])[:, None]
        if estimate.sunlit and estimate.budget:
            moments_am2 = moments_am2 + np.outer(estimate.budget.lit, estimate.sunlit.dipole_am2)
        new_am2 = np.nan_to_num(compensation.rods_am2)
        without, cancelled = (_disturbance(motion, moments_am2 + rods) for rods in (onboard.bias_am2, new_am2))
        text = (
            "This mission's controller is not modelled, so pointing cannot be predicted. These are the torque and "
            "momentum that the dipole gives along the logged motion."
        )
        curves = ("Torque (µN m)", "Momentum (mN m s)")
        return Rehearsal(compensation, False, _DISTURBANCES, curves, without, cancelled, title, text)

    if progress:
        progress(0.0, "Loading the simulator")

    start_s = float(motion.time_s[-1])
    orbit_s = elements.nearest(start_s).period_s
    twin = model.twin(spacecraft, elements.nearest(start_s), start_s, (SETTLING_ORBITS + _MEASURED_ORBITS) * orbit_s)
    if motion.calibrated:
        onboard = onboard.without_calibration()
    biased = replace(onboard, bias_am2=compensation.rods_am2, assumed_dipole_am2=compensation.dipole_am2)
    pairs = []
    for seed, draw in enumerate(draws):
        pairs.append([Pointing(*twin.fly(_case(each, draw), seed)) for each in (onboard, biased)])
        if progress:
            progress((seed + 1) / FLIGHTS, f"Simulating flight {seed + 1} of {FLIGHTS}")
    without, cancelled = (_pointing(list(flights), SETTLING_ORBITS * orbit_s) for flights in zip(*pairs, strict=True))
    text = (
        f"The simulator held nadir for {SETTLING_ORBITS + _MEASURED_ORBITS:g} orbits, with {FLIGHTS} dipoles "
        "from the estimate's uncertainty. Figures are the median (least to greatest), after the first orbit."
    )
    text += " The magnetometer is taken to be calibrated on board." if motion.calibrated else ""
    return Rehearsal(compensation, True, FIGURES, ("Roll (°)", "Wheel (rpm)"), without, cancelled, title, text)


def _case(onboard: Onboard, draw: Draw) -> TwinCase:
    return TwinCase(
        dipole_am2=draw.felt_am2,
        field_bias_nt=draw.field_bias_nt,
        field_scale=draw.field_scale,
        bias_am2=onboard.bias_am2,
        assumed_dipole_am2=onboard.assumed_dipole_am2,
        mode=onboard.mode,
        wheel_setpoint_rpm=onboard.wheel_setpoint_rpm,
        tuning=onboard.tuning,
    )


def _pointing(flights: list[Pointing], settling_s: float) -> Outcome:
    figures = np.array([flight.after(flight.time_s[0] + settling_s).figures() for flight in flights])
    typical = flights[_median_row(figures)]
    return Outcome(figures, typical.time_s - typical.time_s[0], (typical.angles_deg[:, 0], typical.wheel_rpm))


def _on_wheels(
    estimate: DipoleEstimate,
    compensation: Compensation,
    draws: list[Draw],
    spacecraft: Spacecraft,
    elements: ElementHistory,
) -> Rehearsal | None:
    """The logged wheels, plus their answer to the change of bias. None if the rods' law cannot be learnt."""
    budget, motion = estimate.budget, estimate.motion
    assert budget and motion
    rows = slice(bias_change(budget.wheels_nms, motion.field_body_t, budget.rods_am2))
    rows = slice(int(np.searchsorted(budget.time_s, budget.time_s[rows][-1] - _LONGEST_REPLAY_S)), rows.stop)
    time_s, logged_nms, field_t = budget.time_s[rows], budget.wheels_nms[rows], motion.field_body_t[rows]
    if (law := dumping_law(logged_nms, field_t, budget.rods_am2[rows])) is None:
        return None
    gain = np.nan_to_num(1.0 if estimate.rod_gain is None else estimate.rod_gain)
    response = wheel_response_nms(time_s, motion.body_from_inertial[rows], elements, law.rate_per_s * np.mean(gain))
    settling_s = min(SETTLING_ORBITS * elements.nearest(time_s[0]).period_s, np.ptp(time_s) / 3)
    settled = time_s >= time_s[0] + settling_s
    rpm_per_nms = np.linalg.pinv(wheel_vectors_nms(len(spacecraft.wheels), spacecraft))

    def outcome(changes_am2: list[Floats]) -> Outcome:
        wheels_nms = [logged_nms + response @ change for change in changes_am2]
        excursions = [excursion_mnms(each, settled) for each in wheels_nms]
        swings_rpm = [np.ptp(each[settled] @ rpm_per_nms, axis=0).max() / 2 for each in wheels_nms]
        figures = np.column_stack([[each[settled].max() for each in excursions], swings_rpm])
        typical = _median_row(figures)
        torque_nm = budget.torques_nm["dipole"] + budget.torques_nm.get("sunlit_dipole", 0.0)
        torque_nm = torque_nm[rows] + np.cross(gain * law.bias_am2 + changes_am2[typical], field_t)
        curves = excursions[typical], np.linalg.norm(torque_nm, axis=1) * 1e6
        return Outcome(figures, time_s - time_s[0], curves)

    change_am2 = np.nan_to_num(compensation.rods_am2) - gain * law.bias_am2
    without = outcome([np.zeros(3)])
    cancelled = outcome([change_am2 + draw.felt_am2 - estimate.dipole_am2 for draw in draws])
    dumping = f"dump momentum in about {1 / law.rate_per_s / 60:.0f} min" if law.rate_per_s else "do not dump momentum"
    text = (
        f"The wheels as logged, and as they would have run along the same attitude with the new biases. By the log, "
        f"the rods {dumping}. Momentum is measured from its mean, after the first {settling_s / 60:.0f} min; the range "
        f"is over {FLIGHTS} dipoles from the estimate's uncertainty."
    )
    curve_names = ("Momentum (mN m s)", "Net torque (µN m)")
    return Rehearsal(
        compensation, False, (WHEEL_MOMENTUM, WHEEL_SWING), curve_names, without, cancelled, "As logged", text
    )


def _disturbance(motion: FittedMotion, moments_am2: Floats) -> Outcome:
    """`moments_am2` is (draws, times or 1, 3). The momentum is counted from the start of each pass."""
    torque_nm = transform(conjugate(motion.body_from_inertial), np.cross(moments_am2, motion.field_body_t))
    step_s = np.diff(motion.time_s, prepend=-np.inf)
    momentum_nms = np.cumsum(torque_nm * np.where(step_s > LONGEST_GAP_S, 0.0, step_s)[:, None], axis=1)
    momentum_nms -= momentum_nms[:, np.maximum.accumulate((step_s > LONGEST_GAP_S) * np.arange(len(step_s)))]
    torque, momentum = np.linalg.norm(torque_nm, axis=2) * 1e6, np.linalg.norm(momentum_nms, axis=2) * 1e3
    figures = np.column_stack([np.sqrt(np.mean(torque**2, axis=1)), torque.max(axis=1), momentum.max(axis=1)])
    typical = _median_row(figures)
    return Outcome(figures, motion.time_s - motion.time_s[0], (torque[typical], momentum[typical]))


def _median_row(figures: Floats) -> int:
    return int(np.argsort(figures[:, 0])[len(figures) // 2])

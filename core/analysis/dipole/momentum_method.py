"""The method for spacecraft that point with wheels, from end to end: balance the momentum, and doubt the answer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...mission.units import FACTORS
from ...physics.constants import DAY_S
from ...physics.elements import ElementHistory
from ...physics.quaternions import angles_from_quaternion, conjugate
from ...physics.sun import sun_inertial
from ..logs.attitude_log import AXES, AttitudeLog
from .checks.balance_checks import DECISIVE_COST, CheckedBalance, balances, rod_gains, with_constants_checked
from .checks.log_faults import NOTABLE_CLOCK_S, clock_note, taken_as_idle_note, unlogged_actuators
from .checks.screening import check_elements, screen
from .estimators.estimate import (
    INERTIA_TOLERANCE,
    TORQUE_TITLES,
    DayEstimate,
    DipoleEstimate,
    FittedMotion,
    SunlitDipole,
    TorqueBudget,
    Unusable,
    axis_names,
    listed,
    relative_size,
    too_loose,
)
from .estimators.momentum.balance import balance_rows, build_balance
from .estimators.momentum.priors import Beliefs
from .estimators.momentum.solver import BalanceFit, fit_balance, without_wild_steps
from .estimators.momentum.torques import sunlight

_LEAST_STEPS = 12  # of a minute or more
_MOST_WILD = 0.25
_CLOCK_ROWS = 300
_SUNLIT_FOUND = 16.3  # χ² of three values: one chance in a thousand
# How far the logged attitude's axes are from the body's, and how much too small that makes the fit's own σ.
_SENSOR_ERROR_RAD, _ONBOARD_ERROR_RAD = np.radians(0.3), np.radians(0.6)
_SENSOR_WIDENING, _ONBOARD_WIDENING = 1.0, 1.4
_SEVERAL_DAYS_S = 1.5 * DAY_S
_REPEATS_WITHIN_SIGMAS = 4.0
_UNHEARD_SHARE = 0.15
_WEAKEST_ROD = 0.2
_MOST_SWAPPED_WHEELS = 6
_RPM_PER_UNIT = {unit: rpm for unit, rpm in FACTORS["rpm"].items() if unit != "rpm"}


def momentum_estimate(
    log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory, inertia_tolerance: float = INERTIA_TOLERANCE
) -> DipoleEstimate:
    """The dipole, its sunlit part, the rods' gains and the torque budget, from every pass of a log that is in order.

    A log that gives no answer gives an estimate that says why. Raises `InputError` if the hardware is not described.
    """
    beliefs = Beliefs(inertia_tolerance)
    try:
        _check_columns(log, spacecraft)
        notes = check_elements(log, elements)
        fit = _fitted(log, spacecraft, elements, beliefs)
        offset_s = _clock_offset_s(log, spacecraft, elements)
        if abs(offset_s) > NOTABLE_CLOCK_S:
            moved = _fitted(replace(log, time_s=log.time_s + offset_s), spacecraft, elements, beliefs)
            fit, offset_s = (moved, offset_s) if moved.cost < fit.cost - DECISIVE_COST else (fit, 0.0)
        checked = with_constants_checked(without_wild_steps(fit))
        if checked.faults:
            return DipoleEstimate.refused("momentum", *checked.faults)
        wild = len(fit.balance.steps) - len(checked.fit.balance.steps)
        if not balances(checked.fit) or wild > _MOST_WILD * len(fit.balance.steps):
            raise Unusable(_why_unbalanced(log, spacecraft, elements, beliefs))
    except Unusable as reason:
        return DipoleEstimate.refused("momentum", str(reason))
    if abs(offset_s) > NOTABLE_CLOCK_S:
        notes.append(clock_note(offset_s))
    else:
        offset_s = 0.0
    if wild:
        notes.append(f"Steps of a minute or so left out because the momentum jumps: {wild:,}.")
    if log.rod_drive is None:
        notes.append(taken_as_idle_note("rod drive"))
    estimate = _answer(checked, spacecraft, elements, offset_s)
    return replace(estimate, notes=(*notes, *checked.notes, *estimate.notes))


def _check_columns(log: AttitudeLog, spacecraft: Spacecraft) -> None:
    if not log.has_attitude.any() or log.wheel_rpm is None:
        raise Unusable("A momentum balance needs the attitude, as a quaternion or as angles, and the wheels' speeds.")
    if unlogged := unlogged_actuators(log, spacecraft):
        raise Unusable(
            f"The log has no {' or '.join(unlogged)}, and what an actuator did would pass for dipole. Add them, or if "
            "they were idle, give their columns as zeros or as none (--rods none)."
        )


def _fitted(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory, beliefs: Beliefs) -> BalanceFit:
    rows = balance_rows(log, spacecraft, elements)
    balance = build_balance(rows, spacecraft, elements) if len(rows.time_s) else None
    if balance is None or len(balance.steps) < _LEAST_STEPS:
        raise Unusable(
            f"The log is too short: a momentum balance needs {_LEAST_STEPS} minutes of attitude, wheel speeds and rod "
            "drive together, in rows at most 3 minutes apart. Record an orbit or more, or several passes."
        )
    return fit_balance(balance, beliefs)


def _clock_offset_s(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory) -> float:
    """By the field's strength. Zero where there is no magnetometer that follows the model."""
    rows = np.flatnonzero(log.has_field)
    if len(rows) >= _CLOCK_ROWS / 10:
        with suppress(Unusable):
            sample = log.take(rows[:: -(-len(rows) // _CLOCK_ROWS)])
            return screen(sample, elements, spacecraft.magnetometer.noise_nt).clock_offset_s
    return 0.0


def _why_unbalanced(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory, beliefs: Beliefs) -> str:
    for what, readings in (("The attitude", _other_attitudes(log)), ("A wheel's speed", _other_wheels(log))):
        for reading, other in readings:
            with suppress(Unusable, InputError):
                if balances(without_wild_steps(_fitted(other, spacecraft, elements, beliefs))):
                    return (
                        f"{what} is probably misread: the momentum balances with {reading}, and not as it is. "
                        "Correct the columns or the mission's roles, and estimate again."
                    )
    return (
        "The torques of a dipole, the rods, gravity and drag do not explain the wheels' speeds. The log does not "
        "show why. It would be so with another satellite's elements, a wrong attitude or wheel axis, a wheel "
        "constant that is several times out, or a torque that the log does not hold"
        + (", such as that of rods." if log.rod_drive is None else ", such as a thruster's.")
    )


def _other_wheels(log: AttitudeLog) -> Iterator[tuple[str, AttitudeLog]]:
    assert log.wheel_rpm is not None
    for unit, rpm in _RPM_PER_UNIT.items():
        yield f"the wheels' speeds read as {unit}", replace(log, wheel_rpm=log.wheel_rpm * rpm)
    for first, second in combinations(range(min(log.wheel_rpm.shape[1], _MOST_SWAPPED_WHEELS)), 2):
        swapped_rpm = log.wheel_rpm.copy()
        swapped_rpm[:, [first, second]] = log.wheel_rpm[:, [second, first]]
        yield f"wheels {first + 1} and {second + 1} swapped", replace(log, wheel_rpm=swapped_rpm)


def _other_attitudes(log: AttitudeLog) -> Iterator[tuple[str, AttitudeLog]]:
    if (given := log.body_from_inertial) is None:
        return
    for order, shift in (("", 0), ("its first part as the scalar", -1), ("its scalar last, not first", 1)):
        for turn, quaternion in (("", q := np.roll(given, shift, axis=1)), ("its turn reversed", conjugate(q))):
            if changes := [each for each in (order, turn) if each]:
                yield f"the quaternion read with {listed(changes)}", replace(log, body_from_inertial=quaternion)
    angles_deg = np.degrees(angles_from_quaternion(given))
    yield "the quaternion taken from the orbit frame", replace(log, body_from_inertial=None, angles_deg=angles_deg)


def _answer(
    checked: CheckedBalance, spacecraft: Spacecraft, elements: ElementHistory, clock_offset_s: float
) -> DipoleEstimate:
    fit, balance = checked.fit, checked.fit.balance
    error_rad, widening = (
        (_SENSOR_ERROR_RAD, _SENSOR_WIDENING) if spacecraft.attitude_sensor else (_ONBOARD_ERROR_RAD, _ONBOARD_WIDENING)
    )
    size = relative_size(balance.inertia_kg_m2)
    fit, sunlit, notes = _with_sunlit_part(fit, elements, widening, error_rad, checked.scale_sigma)
    dipole_am2, own_am4 = fit.value("dipole"), widening**2 * fit.covariance_of("dipole")

    parts = _parts(fit, widening)
    scatter_am2, differs = _scatter(parts)
    own_am4 += np.diag(np.maximum(scatter_am2**2 - np.diag(own_am4), 0.0))
    covariance_am4 = own_am4 + _shared_errors(dipole_am2, checked.scale_sigma, error_rad)
    sigma_am2 = np.sqrt(np.diag(covariance_am4))
    loose = too_loose(dipole_am2, sigma_am2, size)
    reasons = [_loose_reason(axis, sigma_am2[axis], differs[axis]) for axis in np.flatnonzero(loose).tolist()]
    if (differs & ~loose).any():
        names = axis_names(differs & ~loose)
        notes.append(f"On {names} the parts of the log differ, so the dipole may have changed. The σ allows for that.")

    gains = rod_gains(fit)[0]
    if balance.rows.rods_am2.any():
        notes.append(f"The rods act with {listed([f'{gain:.2f}' for gain in gains])} times their stated strength.")
    time_s = balance.rows.time_s - clock_offset_s
    torques = [name for name in TORQUE_TITLES if fit.beliefs.sunlit or name != "sunlit_dipole"]
    budget = TorqueBudget(
        time_s,
        {name: balance.torque_nm(name, fit.unknowns) for name in torques},
        balance.rows.wheel_rpm @ balance.wheel_vectors_nms,
        balance.rows.rods_am2,
        balance.around.lit,
    )
    motion = FittedMotion.of_dipole(
        time_s, balance.rows.body_from_inertial, balance.around.field_t, dipole_am2, own_am4
    )
    details = {
        "clock_offset_s": clock_offset_s,
        "inertia_kg_m2": fit.value("gravity_gradient").tolist(),
        "rod_gain": gains.tolist(),
        "unexplained_torque_nm": fit.noise.unexplained_nm,
    }
    return DipoleEstimate(
        "momentum",
        dipole_am2,
        covariance_am4,
        ~loose,
        tuple(reasons),
        tuple(notes),
        details=details,
        motion=motion,
        days=tuple(parts) if differs.any() or np.ptp(time_s) > _SEVERAL_DAYS_S else (),
        passes_used=int(balance.rows.arc[-1]) + 1,
        rod_gain=np.where(gains > _WEAKEST_ROD, gains, np.nan),
        sunlit=sunlit,
        budget=budget,
    )


def _with_sunlit_part(
    fit: BalanceFit, elements: ElementHistory, widening: float, error_rad: float, scale_sigma: float
) -> tuple[BalanceFit, SunlitDipole | None, list[str]]:
    """Where none is found, the fit without one: the dipole is then the mean."""
    balance, sunlit_am2 = fit.balance, fit.value("sunlit_dipole")
    end_s = float(balance.rows.time_s[-1])
    orbit_s = end_s + np.linspace(0, elements.nearest(end_s).period_s, 360, endpoint=False)
    share = float(sunlight(elements.state_teme(orbit_s)[0], sun_inertial(orbit_s)).mean())
    # An attitude that is worse in eclipse turns the dipole there, which looks like a sunlit part.
    turned_am2 = error_rad * np.linalg.norm(fit.value("dipole") + share * sunlit_am2)
    covariance = widening**2 * fit.covariance_of("sunlit_dipole") + turned_am2**2 * np.eye(3)
    if sunlit_am2 @ np.linalg.solve(covariance, sunlit_am2) > _SUNLIT_FOUND:
        sigma_am2 = np.sqrt(np.diag(covariance) + (scale_sigma * sunlit_am2) ** 2)
        return fit, SunlitDipole(sunlit_am2, sigma_am2, share), []
    steady = fit_balance(balance, replace(fit.beliefs, sunlit=False), fit.noise)
    sigma_am2 = np.sqrt(np.diag(covariance))
    if too_loose(steady.value("dipole"), sigma_am2, relative_size(balance.inertia_kg_m2)).any():
        note = (
            f"The log is {balance.around.lit.mean():.0%} in sunlight, and cannot tell a sunlit part from the rest. "
            "The dipole given is their sum over this log."
        )
        if abs(balance.around.lit.mean() - share) > _UNHEARD_SHARE:
            note += f" An orbit is {share:.0%} in sunlight: add telemetry from the rest of it before sending a bias."
        return steady, None, [note]
    return steady, SunlitDipole(np.zeros(3), sigma_am2, share), []


def _parts(fit: BalanceFit, widening: float) -> list[DayEstimate]:
    """The dipole from each day apart, or from each half of a shorter log. The other unknowns are fitted anew too."""
    balance = fit.balance
    step_s = balance.node_s[balance.steps]
    labels = step_s // DAY_S if np.ptp(step_s) > _SEVERAL_DAYS_S else step_s > np.median(step_s)
    parts = []
    for label in np.unique(labels):
        if (chosen := labels == label).sum() >= _LEAST_STEPS:
            part = fit_balance(balance.keeping(chosen), fit.beliefs, fit.noise)
            span_s = step_s[chosen][[0, -1]]
            arcs = balance.rows.arc[np.searchsorted(balance.rows.time_s, span_s)]
            dipole = part.value("dipole"), widening * part.sigma("dipole")
            parts.append(DayEstimate(float(span_s[0]), float(span_s[1]), int(arcs[1] - arcs[0]) + 1, *dipole))
    return parts


def _scatter(parts: list[DayEstimate]) -> tuple[Floats, Bools]:
    """The σ that the parts' scatter gives their mean, and the axes on which they differ by more than their own σ.

    On those axes there is no one value, and the σ reaches as far as the parts do.
    """
    if len(parts) < 2:
        return np.zeros(3), np.zeros(3, dtype=bool)
    values, variances = np.array([each.dipole_am2 for each in parts]), np.array([each.sigma_am2**2 for each in parts])
    squares = (values - np.average(values, axis=0, weights=1 / variances)) ** 2
    differs = (squares / variances).sum(axis=0) > _REPEATS_WITHIN_SIGMAS**2 + 2 * (len(parts) - 2)
    of_mean_am4 = np.average(squares, axis=0, weights=1 / variances) / (len(parts) - 1)
    of_mean_am4 *= parts[-1].end_s - parts[0].start_s > _SEVERAL_DAYS_S  # Two halves show too little of it.
    return np.sqrt(np.where(differs, (squares - variances).max(axis=0), of_mean_am4)), differs


def _shared_errors(dipole_am2: Floats, scale_sigma: float, error_rad: float) -> Floats:
    """The covariance that no length of log removes: the wheels' constant along the dipole, and the axes across it."""
    along = np.outer(dipole_am2, dipole_am2)
    return scale_sigma**2 * along + error_rad**2 * (np.trace(along) * np.eye(3) - along)


def _loose_reason(axis: int, sigma_am2: float, differs: bool) -> str:
    advice = (
        "It does not repeat from one part of the log to another. Estimate from separate spans."
        if differs
        else "Record for longer: an orbit or more, in sunlight and in eclipse."
    )
    return f"{AXES[axis]}: the log fixes it only to ±{sigma_am2 * 1e3:.0f} mA m². {advice}"

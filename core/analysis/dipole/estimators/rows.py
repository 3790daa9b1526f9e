"""Turns a log into the evenly covered rows that the kernels take: one unbroken stretch, lost rows put back."""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....errors import InputError
from ....mission.spacecraft import Spacecraft
from ....mission.units import FACTORS, known_unit
from ....physics.constants import NANOTESLA_T
from ....physics.elements import ElementHistory
from ....physics.field import field_inertial_t
from ....physics.frames import orbit_from_inertial
from ....physics.quaternions import compose, quaternion_from_angles, quaternion_from_matrix, unit
from ....utc import plain_utc
from ...logs.attitude_log import LONGEST_GAP_S, AttitudeLog, ever_nonzero, filled
from .states import FilterInputs

MOST_ROWS = 25_000
_LONGEST_STEP_S = 15.0
_LONGEST_THINNED_S = 1.0  # A fast log with no pulses in it is thinned this far before it is cut short.
_THRUSTER_MISALIGNMENT_M = 0.01
_THRUSTER_SCATTER = 0.25
_STRONG_FIELD_T = 4e-5
_SPECTRUM_BINS = 9
_ABOVE_FLOOR = 3.0


def longest_stretch(log: AttitudeLog, spacecraft: Spacecraft) -> tuple[AttitudeLog, list[str]]:
    """The most rows with no long gap in the field, and a note if any were left out."""
    runs = log.stretches()
    run = max(reversed(runs), key=len)
    if not run.size:
        return log.take(run), []
    stretch = log.take(slice(run[0], run[-1] + 1))
    notes = [f"The log has gaps of over {LONGEST_GAP_S:.0f} s"] if len(runs) > 1 else []
    if len(stretch) > MOST_ROWS and not rod_strength(stretch, spacecraft) and stretch.thruster_firing is None:
        stride = min(-(-len(stretch) // MOST_ROWS), int(_LONGEST_THINNED_S / _step_s(stretch, spacecraft)))
        stretch = stretch.take(slice(None, None, max(stride, 1)))
    # Rows that will be put back count towards the limit too.
    longest_s = MOST_ROWS * _step_s(stretch, spacecraft) if len(stretch) > 1 else np.inf
    if stretch.duration_s > longest_s:
        stretch = stretch.take(stretch.time_s > stretch.time_s[-1] - longest_s)
        stretch = stretch.take(slice(int(np.argmax(stretch.has_field)), None))
        notes = [f"An estimate takes at most {MOST_ROWS:,} rows"]
    span = f"{plain_utc(stretch.time_s[0])} to {plain_utc(stretch.time_s[-1])} UTC"
    return stretch, [f"{note}, so only {span} was used." for note in notes]


def _unknown(what: str, flag: str, key: str) -> str:
    return f"{what} not known. Use {flag}, or Spacecraft… in the window, or {key} in the mission file."


def pulses_were_skipped(log: AttitudeLog, spacecraft: Spacecraft) -> bool:
    """Whether rows are further apart than the rods' cycle, so that some pulses were not logged."""
    pulsed = log.rod_unit == "s" and bool(rod_strength(log, spacecraft))
    return pulsed and float(np.median(np.diff(log.time_s))) >= 1.5 * _step_s(log, spacecraft)


def cycle_notes(log: AttitudeLog, spacecraft: Spacecraft) -> list[str]:
    """A note for the operator if rod pulses were skipped, and otherwise none."""
    if not pulses_were_skipped(log, spacecraft):
        return []
    row_s, cycle_s = float(np.median(np.diff(log.time_s))), _step_s(log, spacecraft)
    return [
        f"Rows are {row_s:g} s apart and the rods' cycle is {cycle_s:g} s, so the pulses between were interpolated."
    ]


def inertia_of(spacecraft: Spacecraft) -> Floats:
    """The inertia matrix in kg m². Raises `InputError` if the mission gives none."""
    inertia = spacecraft.inertia_matrix_kg_m2()
    if inertia is None:
        raise InputError(_unknown("the inertia is", "--inertia", "spacecraft.inertia_kg_m2"))
    return inertia


def wheel_momentum_nms(log: AttitudeLog, spacecraft: Spacecraft) -> Floats:
    """Of all wheels together, NaN where a speed was lost.

    Raises `InputError` if the mission does not describe the wheels.
    """
    if not ever_nonzero(log.wheel_rpm):
        return np.zeros((len(log), 3))
    return log.wheel_rpm @ wheel_vectors_nms(log.wheel_rpm.shape[1], spacecraft)


def wheel_vectors_nms(count: int, spacecraft: Spacecraft) -> Floats:
    """Each wheel's momentum at 1 rpm. Raises `InputError` unless the spacecraft has as many as the log's `count`."""
    if count != len(spacecraft.wheels):
        what = f"the log has {count} wheel speeds, and each one's axis and momentum are"
        raise InputError(_unknown(what, "--wheel", "spacecraft.wheels"))
    return np.array([np.multiply(wheel.axis, wheel.nms_per_rpm) for wheel in spacecraft.wheels])


def rod_strength(log: AttitudeLog, spacecraft: Spacecraft) -> float:
    """A m² while a pulsed rod is on, or for one unit of a steady drive. Zero where the rods never act.

    Raises `InputError` if they act and their strength is not known.
    """
    if not ever_nonzero(log.rod_drive):
        return 0.0
    if spelt := known_unit(log.rod_unit, "A m²"):
        return FACTORS["A m²"][spelt]
    rods = spacecraft.rods
    strength = rods and (rods.dipole_am2 if log.rod_unit == "s" else rods.am2_per_unit)
    if not strength:
        key = "dipole_am2" if log.rod_unit == "s" else "am2_per_unit"
        raise InputError(_unknown("the rods' strength is", "--rod-am2", f"spacecraft.rods.{key}"))
    return strength


def rod_moments_am2(log: AttitudeLog, spacecraft: Spacecraft) -> Floats:
    """The rods' stated moment at each row, NaN where the drive was lost. For pulsed rods, the mean over a cycle."""
    if log.rod_drive is None:
        return np.zeros((len(log), 3))
    moments_am2 = log.rod_drive * rod_strength(log, spacecraft)
    return moments_am2 / _step_s(log, spacecraft) if log.rod_unit == "s" else moments_am2


def mean_rods_am2(log: AttitudeLog, spacecraft: Spacecraft) -> Floats:
    """The rods' mean dipole over the log. Zero if it has no rods."""
    return filled(log.time_s, rod_moments_am2(log, spacecraft)).mean(axis=0)


def build_inputs(
    log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory, clock_offset_s: float
) -> FilterInputs:
    """The log as the kernels take it, with the orbit and the model field at each row."""
    time_s, logged = _with_lost_rows(log, spacecraft)

    def placed(table: Floats | None, width: int) -> Floats:
        result = np.full((len(time_s), width), np.nan)
        if table is not None:
            result[logged] = table
        return result

    length_s = np.diff(time_s, append=2 * time_s[-1] - time_s[-2])
    field_t = placed(np.where(log.has_field[:, None], log.field_nt * NANOTESLA_T, np.nan), 3)
    drive = placed(log.rod_drive, 3)
    whole_drive, strength = filled(time_s, drive), rod_strength(log, spacecraft)
    rod_am2, rod_on_s = _pulses(whole_drive, strength, log.rod_unit, length_s)

    doubt_nms = _lost_pulse_doubt_nms(rod_am2 * rod_on_s, np.isnan(drive.sum(axis=1)))
    firing_nms, firing_doubt_nms = _firings_nms(log, spacecraft)
    doubt_nms[logged] += firing_doubt_nms
    calm_am2, calm_on_s = _pulses(whole_drive - _jitter(whole_drive), strength, log.rod_unit, length_s)
    model_field_t, model_field_rate_t_s, position_m = _surroundings(time_s + clock_offset_s, elements)
    return FilterInputs(
        time_s=time_s,
        model_field_t=model_field_t,
        model_field_rate_t_s=model_field_rate_t_s,
        position_m=position_m,
        rod_am2=rod_am2,
        rod_on_s=rod_on_s,
        calm_rod_am2=calm_am2,
        calm_rod_on_s=calm_on_s,
        wheel_nms=filled(log.time_s, wheel_momentum_nms(log, spacecraft), time_s),
        thruster_nm=np.nan_to_num(placed(firing_nms, 3)) / length_s[:, None],
        kick_rad_s=doubt_nms / np.linalg.eigvalsh(inertia_of(spacecraft))[0],
        field_t=field_t,
        gyro_rad_s=np.radians(placed(log.gyro_deg_s, 3)),
        body_from_inertial=placed(logged_attitude(log, elements), 4),
    )


def with_surroundings(inputs: FilterInputs, elements: ElementHistory, clock_offset_s: float) -> FilterInputs:
    """`inputs` with the orbit and the model field for a clock that needs `clock_offset_s` added."""
    field_t, rate_t_s, position_m = _surroundings(inputs.time_s + clock_offset_s, elements)
    return inputs._replace(model_field_t=field_t, model_field_rate_t_s=rate_t_s, position_m=position_m)


def with_rods_scaled(inputs: FilterInputs, factor: float | Floats) -> FilterInputs:
    """The inputs, with the rods' moments multiplied by `factor`."""
    return inputs._replace(rod_am2=inputs.rod_am2 * factor, calm_rod_am2=inputs.calm_rod_am2 * factor)


def _surroundings(time_s: Floats, elements: ElementHistory) -> tuple[Floats, Floats, Floats]:
    position_m = np.ascontiguousarray(elements.state_teme(time_s)[0])
    field_t = np.ascontiguousarray(field_inertial_t(time_s, position_m, compiled=True))
    return field_t, np.gradient(field_t, time_s - time_s[0], axis=0), position_m


def logged_attitude(log: AttitudeLog, elements: ElementHistory) -> Floats | None:
    """body_from_inertial at each row, if the log has the attitude in either form."""
    if log.body_from_inertial is not None:
        return unit(log.body_from_inertial)
    if log.angles_deg is None:
        return None
    orbit = quaternion_from_matrix(orbit_from_inertial(*elements.state_teme(log.time_s)))
    return compose(quaternion_from_angles(np.radians(log.angles_deg)), orbit)


def _step_s(log: AttitudeLog, spacecraft: Spacecraft) -> float:
    """The time from one row to the next if none were lost: for pulsed rods, their cycle."""
    step_s = float(np.median(np.diff(log.time_s)))
    if log.rod_drive is None or log.rod_unit != "s" or not rod_strength(log, spacecraft):
        return min(step_s, _LONGEST_STEP_S)
    cycle_s = spacecraft.rods and spacecraft.rods.cycle_s
    return min(step_s, cycle_s) if cycle_s and np.nanmax(np.abs(log.rod_drive)) <= cycle_s else step_s


def _with_lost_rows(log: AttitudeLog, spacecraft: Spacecraft) -> tuple[Floats, Ints]:
    """Times with one for each missing row, and where the log's own rows are among them."""
    steps = np.maximum(np.round(np.diff(log.time_s) / _step_s(log, spacecraft)), 1)
    logged = np.concatenate([[0], np.cumsum(steps)]).astype(np.int64)
    return np.interp(np.arange(logged[-1] + 1), logged, log.time_s), logged


def _jitter(drive: Floats) -> Floats:
    """The white part of the rods' drive: what a controller makes of its sensor's noise.

    It moves the spacecraft like any other torque, but it is also correlated with the estimator's own errors, and
    would bias the rod gains and the inertia by tens of per cent if they were learnt from it.
    """
    spectrum = np.fft.rfft(drive - drive.mean(axis=0), axis=0)
    window = np.ones(min(_SPECTRUM_BINS, len(spectrum)))
    power = np.column_stack([np.convolve(np.abs(axis) ** 2, window, "same") for axis in spectrum.T])
    floor = _ABOVE_FLOOR * np.median(power[len(power) // 2 :], axis=0)
    share = np.divide(floor, power, out=np.ones_like(power), where=power > floor)
    return np.ascontiguousarray(np.fft.irfft(spectrum * share, len(drive), axis=0))


def _lost_pulse_doubt_nms(impulse_am2_s: Floats, lost: Bools) -> Floats:
    """A lost row's pulses are as uncertain as pulses differ from row to row, and more so in a long gap."""
    changes = np.diff(impulse_am2_s[~lost], axis=0)
    if not changes.size:
        return np.zeros(len(lost))
    run = np.cumsum(~lost)
    run_lengths = np.where(lost, np.bincount(run, weights=lost)[run], 0.0)
    return np.sqrt(np.mean(changes**2) * run_lengths) * _STRONG_FIELD_T


def _pulses(drive: Floats, strength: float, drive_unit: str, length_s: Floats) -> tuple[Floats, Floats]:
    if drive_unit == "s":
        return np.sign(drive) * strength, np.minimum(np.abs(drive), length_s[:, None])
    return drive * strength, np.repeat(length_s[:, None], 3, axis=1)


def _firings_nms(log: AttitudeLog, spacecraft: Spacecraft) -> tuple[Floats, Floats]:
    """Each row's angular impulse from the thrusters, and its 1σ error."""
    impulse_nms, doubt_nms = np.zeros((len(log), 3)), np.zeros(len(log))
    firings = () if log.thruster_firing is None else np.abs(np.nan_to_num(log.thruster_firing)).T
    for thruster, fired in zip(spacecraft.thrusters, firings, strict=False):
        arm_m = np.cross(np.subtract(thruster.position_m, spacecraft.centre_of_mass_m), thruster.direction)
        push_ns = fired * (thruster.thrust_n or thruster.impulse_bit_ns or 0.0)
        impulse_nms += push_ns[:, None] * arm_m
        doubt_m = np.hypot(_THRUSTER_SCATTER * np.linalg.norm(arm_m), _THRUSTER_MISALIGNMENT_M)
        doubt_nms = np.hypot(doubt_nms, push_ns * doubt_m)
    # A firing is reported at the start of its row by some spacecraft, and at the end by others.
    return impulse_nms, np.maximum(doubt_nms, np.roll(doubt_nms, -1))

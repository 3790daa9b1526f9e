"""Fits all the passes of a log, and decides whether the fit, the elements and the sensors' axes can be believed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from .....arrays import Floats
from .....mission.spacecraft import Spacecraft
from .....physics.elements import ElementHistory
from .....physics.field import extrapolation_warnings
from .....progress import Progress
from ....logs.attitude_log import AXES, AttitudeLog, ever_nonzero, filled
from ..estimate import Unusable, axis_names
from ..rows import MOST_ROWS, inertia_of, rod_moments_am2, wheel_momentum_nms
from . import unknowns as at
from .arcs import LEAST_SAMPLES, PassArc, cut_arcs
from .model import BODY_FIELD, BODY_RATE, GYRO
from .search import FEW_SAMPLES, RIVAL_COST, finished, fits_with_no_orbit, in_orbit, ranked
from .solver import PassFit
from .unknowns import KnownHardware, span

POINTING_RAD_S = np.radians(0.25)  # A spacecraft that points, or follows the field, turns more slowly than this.
_UNITS_NT = {"nT": 1.0, "mG": 100.0, "µT": 1e3, "G": 1e5, "T": 1e9}
_USUAL_READING_NT = 50e3
_STRENGTH_T = (12e-6, 80e-6)  # as read: the Earth's, with room for the sensor's gain
_WORST_NOISE = 0.1  # of the field's strength
_IDLE_DRIVE = 0.15  # of the greatest. A sensor of current seldom reads quite zero.
_MOST_ARCS = 300
_MOST_ROWS_SEARCHED = 3000  # With more, a second and thorough search would take minutes.
_TURN_TIME_S = 20.0
_OUTRUN = 5.0  # times the gyro's rate: no field turns so fast, even for a sensor whose gain is poor
_DECISIVE = 2 * RIVAL_COST
_NOTABLE_MOUNTING_DEG, _OTHER_AXES_DEG, _LIKELY_MIRRORED_DEG = 5.0, 45.0, 140.0
_ODD_MOUNTING_DEG = 35.0
_POOR_MODEL, _WORST_MODEL = 4.0, 15.0  # times the model field's usual error
_NO_MOTION = (
    "No motion explains the readings. Check the inertia, the sensors' axes and units, and that the log holds every "
    "rod, wheel and thruster that acted."
)


@dataclass(frozen=True)
class LogFit:
    """The best fit of a log's passes."""

    best: PassFit
    rivals: tuple[PassFit, ...]
    """Other motions that the log cannot rule out."""
    greatest_drive: float
    """In the log's unit: the drive at which the fit gives the rods' dipoles."""
    notes: tuple[str, ...]


def fit_log(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    inertia_tolerance: float,
    progress: Progress,
) -> LogFit:
    """Fits a log that is in order. Raises `Unusable`, or `InputError` if a constant that it needs is missing."""
    inertia_kg_m2 = inertia_of(spacecraft)
    log, notes = _in_nanotesla(log)
    drive, greatest_drive, rod_am2 = _rod_drive(log, spacecraft)
    wheel_nms = filled(log.time_s, wheel_momentum_nms(log, spacecraft))
    arcs = cut_arcs(log, drive, wheel_nms, inertia_kg_m2)
    if not arcs:
        raise Unusable(
            f"The log is too short: no pass has {LEAST_SAMPLES} field samples in a row, at most 200 s apart and "
            "with no firing, or jump in a rod's drive or a wheel's speed, between them."
        )
    if (excess := max(sum(len(arc.rows) for arc in arcs) / MOST_ROWS, len(arcs) / _MOST_ARCS)) > 1:
        kept = sorted(round(place) for place in np.linspace(len(arcs) - 1, 0, max(int(len(arcs) / excess), 1)))
        notes.append(
            f"A fit takes at most {MOST_ROWS:,} rows and {_MOST_ARCS} stretches, so {len(kept)} of the {len(arcs)} "
            "stretches were used, spread evenly over the log."
        )
        arcs = [arcs[index] for index in kept]
    has_gyro = bool(np.mean([np.isfinite(arc.readings[:, GYRO]).sum() >= LEAST_SAMPLES / 2 for arc in arcs]) > 0.5)
    if not has_gyro and elements is None:
        raise Unusable("With no gyro the orbit is needed. Give the satellite's elements (--elements).")
    driven = np.asarray(np.count_nonzero(np.vstack([arc.tables.drive for arc in arcs]), axis=0) > 0)
    hardware = KnownHardware(inertia_kg_m2, inertia_tolerance, rod_am2, driven, bool(wheel_nms.any()), has_gyro)
    try:
        with np.errstate(all="ignore"):  # A poor start may fly off to infinity, and is then passed over.
            fits, gyro_notes = _with_sound_sensors(arcs, hardware, elements is not None, progress)
            progress(0.5, "Laying the passes on the orbit")
            (best, *rivals), orbit_notes = _with_orbit(fits, elements)
            progress(0.7, "Weighing the passes")
            best = finished(best)
    except np.linalg.LinAlgError:
        raise Unusable(_NO_MOTION) from None
    if (lost := len(arcs) - len(best.states)) > len(best.states) or not _follows_field(best):
        raise Unusable(_NO_MOTION)
    _check_mounting(best)
    if lost:
        notes.append(f"Left out, as no motion fits them: {lost} of {len(arcs)} stretches.")
    if (mounting_deg := _mounting_deg(best)) > _NOTABLE_MOUNTING_DEG:
        notes.append(f"The magnetometer is turned {mounting_deg:.0f}° from the gyro. The answer is in the gyro's axes.")
    return LogFit(best, tuple(rivals), greatest_drive, (*notes, *gyro_notes, *orbit_notes))


def _with_sound_sensors(
    arcs: list[PassArc], hardware: KnownHardware, has_elements: bool, progress: Progress
) -> tuple[list[PassFit], list[str]]:
    """Fits with no orbit: with the gyro, or without it if that mends them. And a note if it does."""

    def advance(done: float) -> None:
        progress(0.1 + 0.4 * done, "Fitting the passes")

    trouble, notes, rows = _NO_MOTION, [], sum(len(arc.rows) for arc in arcs)
    few = rows < FEW_SAMPLES
    if hardware.has_gyro and few and (apart := _rates_apart(arcs)):
        # So few rows could be fitted as a steady spin that a bias hides, and so with no dipole.
        trouble, notes = apart, [f"The gyro went unused. {apart}"]
    elif hardware.has_gyro:
        fits, where = fits_with_no_orbit(arcs, hardware, few, advance), ""
        if (
            not few
            and rows < _MOST_ROWS_SEARCHED
            and not (fits and _follows_field(fits[0]) and not _gyro_astray(fits[0]))
        ):
            fits = fits_with_no_orbit(arcs, hardware, True, advance)
        if fits and _follows_field(fits[0]):
            if not (where := _gyro_astray(fits[0])):
                return fits, []
            trouble = f"The gyro does not follow the magnetometer{where}. Check its unit and axes."
        else:
            trouble = _rates_apart(arcs) or trouble
        notes = [f"The gyro went unused, as it does not follow the magnetometer{where}. Check its unit and axes."]
    elif _field_turn_rad_s(arcs) < POINTING_RAD_S:
        trouble = "The spacecraft hardly turns, and with no gyro short passes cannot show how. Record a whole orbit."
    if has_elements and _field_turn_rad_s(arcs) >= POINTING_RAD_S:
        fits = fits_with_no_orbit([arc.without_gyro() for arc in arcs], hardware._replace(has_gyro=False), few, advance)
        if fits and _follows_field(fits[0]):
            return fits, notes
    raise Unusable(trouble)


def _rates_apart(arcs: list[PassArc]) -> str:
    """A sentence, if the field turns far faster than the gyro says that the body does."""
    gyro_rad_s = np.nanmedian(np.linalg.norm(np.vstack([arc.readings[:, GYRO:] for arc in arcs]), axis=1))
    field_rad_s = _field_turn_rad_s(arcs)
    if field_rad_s < max(_OUTRUN * gyro_rad_s, 2 * POINTING_RAD_S):
        return ""
    return (
        f"The field turns at about {np.degrees(field_rad_s):.2g}°/s, but the gyro reads "
        f"{np.degrees(gyro_rad_s):.2g}°/s. Check the units of both (--gyro-unit, --field-unit)."
    )


def _field_turn_rad_s(arcs: list[PassArc]) -> float:
    """About how fast the field turns in the body, from readings far enough apart for noise not to count."""
    turns = []
    for arc in arcs:
        time_s, field_t = arc.tables.time_s[arc.has_field], arc.readings[arc.has_field, :GYRO]
        skip = int(np.clip(_TURN_TIME_S / np.median(np.diff(time_s)), 1, len(time_s) // 2))
        moved_t = np.linalg.norm(field_t[skip:] - field_t[:-skip], axis=1)
        turns.append(np.median(moved_t / (time_s[skip:] - time_s[:-skip])) / at.TYPICAL_FIELD_T)
    return float(np.median(turns))


def _with_orbit(fits: list[PassFit], elements: ElementHistory | None) -> tuple[list[PassFit], list[str]]:
    """The best fit and then its rivals, with the orbit if that suits them; and notes on it."""
    free, notes = fits[0], []
    placed = ranked([in_orbit(fit, elements) for fit in fits]) if elements else []
    if elements and (stale := sum(bool(elements.age_warning(state.arc.middle_s)) for state in free.states)):
        notes.append(f"The elements are too far in time from {stale} of {len(free.states)} stretches to serve them.")
    if placed and placed[0].has_orbit:
        _check_handedness(free, placed[0], elements)
        if _suits(placed[0], free):
            return placed, [*notes, *extrapolation_warnings(np.array([state.arc.middle_s for state in free.states]))]
        notes.append("The elements went unused, as the passes fit better without them. Check them, and the clock.")
    else:
        _check_handedness(free, free, None)
    if not free.hardware.has_gyro:
        raise Unusable("The field does not follow the elements, as with no gyro it must. Check them and the clock.")
    return fits, [*notes, "With no orbit, the dipole's size rests on the magnetometer's scale, taken as right to 10 %."]


def _suits(placed: PassFit, free: PassFit) -> bool:
    """Whether the model's field explains the log as well as any field could."""
    return placed.own_factor[at.FIELD] < _WORST_MODEL and _evidence(placed, free) > -RIVAL_COST


def _evidence(fit: PassFit, other: PassFit) -> float:
    """The logarithm of the odds on the first."""
    return other.linearised.surprise - fit.linearised.surprise


def _check_handedness(free: PassFit, placed: PassFit, elements: ElementHistory | None) -> None:
    """Left-handed axes fit as well as a turned sensor does, with the dipole reversed. Only the orbit tells which."""
    mounting_deg = _mounting_deg(free)
    reversed_axes = -Rotation.from_rotvec(free.shared[span(at.MOUNTING)]).as_matrix()
    nearest = [(int(np.abs(row).argmax()), row) for row in reversed_axes]
    axes = ", ".join(f"{'+' if row[axis] > 0 else '-'}{AXES[axis].lower()}" for axis, row in nearest)
    remedy = f"its columns lie along {axes}" if free.hardware.has_gyro else "one of its axes, or all, are reversed"
    doubted = mounting_deg > _LIKELY_MIRRORED_DEG
    suspect = mounting_deg > _OTHER_AXES_DEG or placed.own_factor[at.FIELD] > _POOR_MODEL or not _suits(placed, free)
    if elements and suspect:
        mirrored = in_orbit(free, elements, -1.0)
        if _evidence(mirrored, placed) > _DECISIVE and _suits(mirrored, free):
            raise Unusable(
                f"The magnetometer is left-handed: the log fits far better if {remedy}. "
                "Give its true axes (--field, or the role's axes)."
            )
        doubted &= not (_evidence(placed, mirrored) > _DECISIVE and _suits(placed, free))
    if doubted:
        raise Unusable(
            f"Either the magnetometer is turned {mounting_deg:.0f}° from the gyro, or {remedy}. The two give opposite "
            "dipoles. Give its true axes (--field, or the role's axes), or good elements."
        )


def _check_mounting(fit: PassFit) -> None:
    """A few rows can be fitted with some odd mounting even where a sensor's axes are wrong."""
    mounting = Rotation.from_rotvec(fit.shared[span(at.MOUNTING)])
    from_swap_deg = np.degrees((Rotation.create_group("O") * mounting).magnitude().min())
    if fit.samples < FEW_SAMPLES and _mounting_deg(fit) > _ODD_MOUNTING_DEG and from_swap_deg > _ODD_MOUNTING_DEG / 2:
        raise Unusable(
            f"The magnetometer seems turned {_mounting_deg(fit):.0f}° from the gyro, and so few samples cannot bear "
            "that out. Check the axes of both, or add more passes."
        )


def _gyro_astray(fit: PassFit) -> str:
    """Such as " in Y", for the gyro's axes whose readings the fit could only take for noise. Empty if none."""
    gyros = [each[np.isfinite(each[:, 0])] for each in (state.arc.readings[:, GYRO:] for state in fit.states)]
    spread = np.maximum(
        np.median([each.std(axis=0) for each in gyros if len(each)], axis=0), fit.noise.least_sigma[GYRO:]
    )
    noise = fit.noise.sigma[GYRO:]
    astray = (noise > 2 * spread.max()) | ((noise > 0.7 * spread) & (noise > 4 * noise.min()))
    # A model that agreed with the gyro could not both vary as much as it does and leave much of it unexplained.
    flown = np.median([fit.path(state)[:, span(BODY_RATE)].std(axis=0) for state in fit.states], axis=0)
    astray |= np.sum(noise**2) > 0.36 * np.sum(spread**2) and np.sum(flown**2) > 0.7 * np.sum(spread**2)
    return f" in {axis_names(astray)}" if astray.any() else ""


def _follows_field(fit: PassFit) -> bool:
    """Whether the fit explains the magnetometer's readings, with a field like the Earth's."""
    strength_t = np.median([
        np.linalg.norm(fit.path(state)[:, span(BODY_FIELD)], axis=1).mean() * np.exp((fit.shared + state.own)[at.GAIN])
        for state in fit.states
    ])  # fmt: skip
    plausible = _STRENGTH_T[0] < strength_t < _STRENGTH_T[1] and np.isfinite(fit.dipole_sigma_am2).all()
    return bool(plausible and fit.noise.sigma[0] < _WORST_NOISE * strength_t)


def _mounting_deg(fit: PassFit) -> float:
    return float(np.degrees(Rotation.from_rotvec(fit.shared[span(at.MOUNTING)]).magnitude()))


def _in_nanotesla(log: AttitudeLog) -> tuple[AttitudeLog, list[str]]:
    """Units are a factor of ten or more apart, so the size of the readings tells a wrong one, offset and all."""
    reading = float(np.median(np.linalg.norm(log.field_nt[log.has_field], axis=1)))
    unit = min(_UNITS_NT, key=lambda name: abs(np.log(reading * _UNITS_NT[name] / _USUAL_READING_NT)))
    if unit == "nT":
        return log, []
    note = f"The field was in the wrong unit for nT: its size fits {unit}, and it was read so."
    return log.with_field(log.field_nt * _UNITS_NT[unit]), [note]


def _rod_drive(log: AttitudeLog, spacecraft: Spacecraft) -> tuple[Floats, float, float | None]:
    """The drive as a share of its greatest; that greatest; and the stated dipole there, if there is one."""
    if not ever_nonzero(log.rod_drive):
        return np.zeros((len(log), 3)), 0.0, None
    drive = filled(log.time_s, log.rod_drive)
    greatest = float(np.quantile(np.abs(drive[drive != 0]), 0.99))
    if log.rod_unit in ("s", "A m²") or (spacecraft.rods and spacecraft.rods.am2_per_unit):
        per_unit = rod_moments_am2(replace(log, rod_drive=drive), spacecraft)[drive != 0] / drive[drive != 0]
        return drive / greatest, greatest, float(per_unit[0]) * greatest
    return np.where(np.abs(drive) > _IDLE_DRIVE * greatest, drive / greatest, 0.0), greatest, None

"""Where the fit begins: the sensors' errors, each arc's attitude and rate, and the inertia and dipole to try.

None of these guesses flies the spacecraft. They compare neighbouring rows, and so have few false minima.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from .....arrays import Floats
from .....physics.quaternion_kernels import as_quaternion
from .....physics.quaternions import conjugate, quaternion_from_rotation_vector, transform, unit
from ....logs.attitude_log import filled
from . import unknowns as at
from .arcs import PassArc
from .model import GYRO
from .solver import ArcState, PassFit, SensorNoise
from .unknowns import COUNT, TYPICAL_FIELD_T, KnownHardware, inertia_values, shared_prior, span

_MOST_PAIRS = 300
_PAIR_S, _PAIR_TURN_RAD = 10.0, np.radians(40.0)  # Rows are paired this far apart, if they come closer.
_FIELD_NOISE_T, _GYRO_NOISE_RAD_S, _JITTER_S = 1e-6, np.radians(0.15), 0.3
_LEAST_FIELD_NOISE_T, _LEAST_GYRO_NOISE_RAD_S = 20e-9, np.radians(2e-4)
_LOOSE_SENSORS = np.repeat([np.radians(15.0), 100e-6, np.radians(10.0)], 3)  # mounting, offset, bias
_AS_DRAWN = 10.0  # Most magnetometers are mounted as drawn, to a tenth of that, so this is tried first.
_UNEXPLAINED = 0.35  # of the field's change: with more left, the magnetometer may be mounted quite otherwise
_RIVAL_COST = 8.0
_MOST_STARTS = 6
_ROUGHLY: dict[str, Any] = {"loss": "cauchy", "f_scale": 2.0, "ftol": 1e-3, "max_nfev": 25}
_STEADY_SPIN = 0.1  # The rate varies by less than this share of itself.
_NUTATIONS = np.arange(0.02, 1.0, 0.001)  # over the spin rate
_SWINGS_RAD = (0.4, 0.9, 1.5, 2.2)  # of a magnet's oscillation about the field, from row to row


class _Pairs(NamedTuple):
    """Readings a short time apart."""

    before_t: Floats
    after_t: Floats
    gyro_rad_s: Floats
    """The mean between the two."""
    apart_s: Floats

    @classmethod
    def of(cls, arcs: Sequence[PassArc]) -> "_Pairs":
        pairs = []
        for arc in arcs:
            time_s, field_t = arc.tables.time_s[arc.has_field], arc.readings[arc.has_field, :GYRO]
            gyro_rad_s = filled(arc.tables.time_s, arc.readings[:, GYRO:], time_s)
            steps_s = np.diff(time_s)
            turned_rad = np.cumsum((gyro_rad_s[1:] + gyro_rad_s[:-1]) / 2 * steps_s[:, None], axis=0)
            turned_rad = np.vstack([np.zeros(3), turned_rad])
            wanted_s = _PAIR_TURN_RAD / max(np.linalg.norm(gyro_rad_s, axis=1).mean(), _PAIR_TURN_RAD / _PAIR_S)
            skip = int(np.clip(wanted_s / np.median(steps_s), 1, max(1, len(time_s) // 8)))
            apart_s = (time_s[skip:] - time_s[:-skip])[:, None]
            mean_rad_s = (turned_rad[skip:] - turned_rad[:-skip]) / apart_s
            table = np.hstack([field_t[:-skip], field_t[skip:], mean_rad_s, apart_s])
            # A wild reading has great leverage: no turn at all would suit it best.
            moved_t = np.linalg.norm(field_t[skip:] - field_t[:-skip], axis=1)
            usable = (apart_s[:, 0] < 2.2 * np.median(apart_s)) & (moved_t <= 4 * np.median(moved_t))
            pairs.append(table[usable] if usable.any() else table)
        table = np.vstack(pairs)
        chosen = np.random.default_rng(0).permutation(len(table))[:_MOST_PAIRS]  # A stride could beat with the spin.
        return cls(*np.hsplit(table[chosen], [3, 6, 9]))

    def misfit_t(self, mounting: Floats, offset_t: Floats, bias_rad_s: Floats) -> Floats:
        """What is left when the earlier field is turned as the gyro says, and taken from the later."""
        rate_rad_s = transform(quaternion_from_rotation_vector(mounting), self.gyro_rad_s - bias_rad_s)
        turn = quaternion_from_rotation_vector(rate_rad_s * self.apart_s)
        return transform(turn, self.before_t - offset_t) - (self.after_t - offset_t)

    @property
    def sigma_t(self) -> Floats:
        """Of that misfit: noise, the field's own turn along the orbit, and rough time tags."""
        moved_t = np.linalg.norm(self.after_t - self.before_t, axis=1, keepdims=True)
        return np.asarray(_FIELD_NOISE_T + 0.05e-6 * self.apart_s + 0.05 * moved_t)


def sensor_starts(arcs: Sequence[PassArc], hardware: KnownHardware, thorough: bool) -> list[Floats]:
    """Shared values with the magnetometer's mounting and offset and the gyro's bias filled in, the likeliest first."""
    pairs = _Pairs.of(arcs)
    sigma_t, weight = pairs.sigma_t, min(1.0, 3 * len(arcs) / len(pairs.apart_s)) ** 0.5

    def residuals(scaled: Floats, nominal: Rotation, firmness: float) -> Floats:
        turn, offset_t, bias_rad_s = (scaled * _LOOSE_SENSORS).reshape(3, 3)
        strength = np.linalg.norm(pairs.before_t - offset_t, axis=1) / TYPICAL_FIELD_T
        if hardware.has_gyro:
            mounting = (nominal * Rotation.from_rotvec(turn)).as_rotvec()
            misfit = pairs.misfit_t(mounting, offset_t, bias_rad_s) / sigma_t
        else:
            lengths_t = np.linalg.norm([pairs.before_t - offset_t, pairs.after_t - offset_t], axis=2)
            misfit = (lengths_t[1] - lengths_t[0]) / sigma_t[:, 0]
        return np.concatenate(
            [misfit.ravel(), weight * np.log(strength + 1e-3) / 0.3, scaled[:3] * firmness, scaled[3:]]
        )

    def solved(nominal: Rotation, offset_t: Floats, bias_rad_s: Floats, firmness: float = 1.0) -> tuple[float, Floats]:
        guess = np.concatenate([np.zeros(3), offset_t, bias_rad_s]) / _LOOSE_SENSORS
        found = least_squares(residuals, guess, args=(nominal, firmness), **_ROUGHLY)
        values = found.x * _LOOSE_SENSORS
        values[:3] = (nominal * Rotation.from_rotvec(values[:3])).as_rotvec()
        return found.cost - 3 * np.log(firmness) + _RIVAL_COST * (nominal.magnitude() > 0), values

    centre_t, zero, upright = np.median(pairs.before_t, axis=0), np.zeros(3), Rotation.identity()
    offsets_t = [zero, centre_t, *(centre_t + TYPICAL_FIELD_T * np.vstack([np.eye(3), -np.eye(3)]))[: 6 * thorough]]
    biases_rad_s = [zero, np.median(pairs.gyro_rad_s, axis=0)][: 1 + (thorough and hardware.has_gyro)]
    found = [solved(upright, offset_t, bias, _AS_DRAWN) for offset_t in offsets_t for bias in biases_rad_s]
    best = min(found, key=lambda each: each[0])[1]
    # Held as drawn, a sensor that is not may be explained by a bias that hides the spin. So zero is tried again.
    found += [solved(upright, *start) for start in ((best[3:6], best[6:]), (zero, zero), (centre_t, zero))]
    best = min(found, key=lambda each: each[0])[1]
    left = np.median(np.abs(pairs.misfit_t(*best.reshape(3, 3)))) / np.median(np.abs(pairs.after_t - pairs.before_t))
    if hardware.has_gyro and (left > _UNEXPLAINED or np.linalg.norm(best[:3]) > np.radians(35.0)):
        found += [solved(swap, centre_t, zero) for swap in Rotation.create_group("T") if swap.magnitude() > 0]
    if hardware.has_gyro and thorough:
        found += [solved(swap, best[3:6], best[6:]) for swap in Rotation.create_group("O") if swap.magnitude() > 0]
    found.sort(key=lambda each: each[0])
    starts: list[Floats] = []
    for cost, values in found:
        if cost < found[0][0] + 2 * _RIVAL_COST and not any(_alike(values, other) for other in starts):
            starts.append(values)
    starts = starts[: _MOST_STARTS if thorough else 1]
    if hardware.has_gyro and not thorough:
        # Where every pass spins alike, an odd mounting with a large bias suits the pairs as well as the truth does.
        # Only a flight tells them apart, so a gyro with no bias is flown too.
        guess = np.concatenate([zero, best[3:6]]) / _LOOSE_SENSORS[:6]
        unbiased = least_squares(lambda scaled: residuals(np.append(scaled, zero), upright, 1.0), guess, **_ROUGHLY)
        if not _alike(values := np.append(unbiased.x, zero) * _LOOSE_SENSORS, starts[0]):
            starts.append(values)
    shared = np.tile(shared_prior(hardware)[0], (len(starts), 1))
    shared[:, np.r_[span(at.MOUNTING), span(at.OFFSET), span(at.BIAS)]] = starts
    return list(shared)


def _alike(first: Floats, second: Floats) -> bool:
    """Whether two guesses at the mounting, offset and bias would lead to the same fit."""
    apart_rad = (Rotation.from_rotvec(first[:3]) * Rotation.from_rotvec(second[:3]).inv()).magnitude()
    return bool(apart_rad < np.radians(20.0) and (np.abs(first - second) < 0.08 * _LOOSE_SENSORS)[3:].all())


def first_fit(arcs: Sequence[PassArc], hardware: KnownHardware, shared: Floats) -> PassFit:
    """A fit at those shared values, with priors wide enough to hold them."""
    states = tuple(first_state(arc, shared) for arc in arcs)
    mean, sigma = shared_prior(hardware)
    shared_factor, own_factor = np.ones((2, COUNT))
    for group in at.SHARED_GROUPS:
        if sigma[group].all():
            shared_factor[group] = max(1.0, np.sqrt(np.mean(((shared - mean)[group] / sigma[group]) ** 2)))
    own_factor[span(at.BIAS)] = np.maximum(
        1.0, np.std([state.own[span(at.BIAS)] for state in states], axis=0) / at.OWN_BIAS_RAD_S
    )
    readings = np.vstack([arc.readings for arc in arcs])
    # A reading that hardly changes can be fitted exactly, but is no better than its last digit.
    digits = np.array([np.diff(np.unique(each[np.isfinite(each)])).min(initial=np.inf) for each in readings.T])
    digits = np.repeat(np.nan_to_num(digits.reshape(2, 3).min(axis=1), posinf=0.0), 3)
    least = np.maximum(digits / 12**0.5, np.repeat([_LEAST_FIELD_NOISE_T, _LEAST_GYRO_NOISE_RAD_S], 3))
    noise = SensorNoise(np.repeat([_FIELD_NOISE_T, _GYRO_NOISE_RAD_S], 3), least, _JITTER_S, np.ones(6))
    return PassFit(hardware, states, shared, noise, shared_factor, own_factor)


def first_state(arc: PassArc, shared: Floats, about_field: float = 0.0) -> ArcState:
    """The arc with its middle reading along its own Z axis, and the rate that the readings near there suggest.

    With no gyro the rate about the field is poorly known, and `about_field` times the rate across it is added.
    """
    near, own = arc.within(30.0, 3), np.zeros(COUNT)
    time_s = near.tables.time_s[near.has_field]
    body_from_sensor = conjugate(quaternion_from_rotation_vector(shared[span(at.MOUNTING)]))
    field_t = transform(body_from_sensor, near.readings[near.has_field, :GYRO] - shared[span(at.OFFSET)])
    middle = int(np.argmin(np.abs(time_s)))
    if np.isfinite(near.readings[:, GYRO]).any():
        own[span(at.BIAS)] = _own_bias_rad_s(arc, shared)
        gyro_rad_s = filled(near.tables.time_s, near.readings[:, GYRO:], np.zeros(1))[0]
        own[span(at.RATE)] = gyro_rad_s - (shared + own)[span(at.BIAS)]
    else:
        rate_rad_s = _rate_from_field_rad_s(time_s, field_t)
        across_rad_s = np.linalg.norm(np.cross(rate_rad_s, unit(field_t[middle])))
        own[span(at.RATE)] = rate_rad_s + about_field * across_rad_s * unit(field_t[middle])
    strength_t = float(np.median(np.linalg.norm(field_t, axis=1)))
    own[at.FIELD + 2] = 0.0 if arc.has_orbit else strength_t - TYPICAL_FIELD_T
    inertial_t = arc.tables.model_field_t[arc.tables.middle] + arc.tables.assumed_field_t
    inertial_from_body, _ = Rotation.align_vectors(inertial_t, field_t[middle])
    return ArcState(arc, as_quaternion(inertial_from_body.as_quat()), own)


def spinner_starts(fit: PassFit) -> list[PassFit]:
    """For a steady spin, fits whose inertia gives that axis and each likely nutation. Otherwise none.

    About an axis whose moment is close to another, the nutation is all that tells the two apart, and the dipole
    is in proportion to their difference. Its line is too narrow for the fit to find.
    """
    arcs = [state.arc for state in fit.states if np.isfinite(state.arc.readings[:, GYRO]).any()]
    bias_rad_s = fit.shared[span(at.BIAS)]
    rates = [filled(arc.tables.time_s, arc.readings[:, GYRO:]) - bias_rad_s for arc in arcs]
    spins = np.array([np.median(each, axis=0) for each in rates]).reshape(-1, 3)
    speeds = np.linalg.norm(spins, axis=1)
    if not arcs or np.median([np.linalg.norm(each.std(axis=0)) for each in rates] / speeds) > _STEADY_SPIN:
        return []
    axis = unit(np.median(spins * np.sign(spins @ spins[0])[:, None], axis=0))
    power = np.zeros(len(_NUTATIONS))
    for arc, rate_rad_s, speed in zip(arcs, rates, speeds, strict=True):
        trend = np.vander(arc.tables.time_s / arc.tables.reach_s, 3)
        wobble = np.cross(rate_rad_s - trend @ np.linalg.lstsq(trend, rate_rad_s)[0], axis)
        waves = np.exp(1j * np.outer(_NUTATIONS * speed, arc.tables.time_s))
        power += np.sum(np.abs(waves @ wobble) ** 2, axis=1) / (np.sum(wobble**2) + 1e-30)
    peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])) + 1
    peaks = peaks[np.argsort(-power[peaks])][:3]
    starts = []
    for peak in peaks[power[peaks] > 0.6 * power[peaks].max(initial=0.0)]:
        shared = fit.shared.copy()
        shared[span(at.MOMENTS, 6)] = inertia_values(_nutating(fit.hardware.inertia_kg_m2, axis, _NUTATIONS[peak]))
        starts += [replace(fit, shared=shared)] if np.isfinite(shared).all() else []
    return starts


def magnet_starts(fit: PassFit) -> list[PassFit]:
    """Fits with a dipole so strong that the spacecraft swings about the field, as one with a magnet does."""
    pairs = _Pairs.of([state.arc for state in fit.states])
    body_from_sensor = conjugate(quaternion_from_rotation_vector(fit.shared[span(at.MOUNTING)]))
    field_t = transform(body_from_sensor, pairs.before_t - fit.shared[span(at.OFFSET)])
    moment_kg_m2 = np.linalg.eigvalsh(fit.hardware.inertia_kg_m2)[1]
    starts = []
    for swing_rad in _SWINGS_RAD:
        shared = fit.shared.copy()
        stiffness_nm = moment_kg_m2 * (swing_rad / np.median(pairs.apart_s)) ** 2
        shared[span(at.DIPOLE)] = unit(field_t.mean(axis=0)) * stiffness_nm / np.linalg.norm(field_t, axis=1).mean()
        starts.append(replace(fit, shared=shared))
    return starts


def _nutating(inertia_kg_m2: Floats, axis: Floats, nutation: float) -> Floats:
    """The inertia turned to have that axis, and changed so that ν² = (I/I₁ − 1)(I/I₂ − 1) about it."""
    moments, axes = np.linalg.eigh(inertia_kg_m2)
    spin = int(np.argmax(np.abs(axis @ axes)))
    near, far = sorted({0, 1, 2} - {spin}, key=lambda other: abs(moments[other] - moments[spin]))
    with np.errstate(divide="ignore"):
        moments[near] = moments[spin] / (1 + nutation**2 / (moments[spin] / moments[far] - 1))
    if not moments[near] > 0:
        return np.full((3, 3), np.nan)
    axes = Rotation.align_vectors(axis * np.sign(axis @ axes[:, spin]), axes[:, spin])[0].as_matrix() @ axes
    return np.asarray(axes * moments @ axes.T)


def _own_bias_rad_s(arc: PassArc, shared: Floats) -> Floats:
    """How far this arc's bias is from the shared one, by how its field turns."""
    pairs, bias_rad_s = _Pairs.of([arc]), np.zeros(3)
    mounting, offset_t = shared[span(at.MOUNTING)], shared[span(at.OFFSET)]
    body_from_sensor = conjugate(quaternion_from_rotation_vector(mounting))
    field_t = transform(body_from_sensor, (pairs.before_t + pairs.after_t) / 2 - offset_t)
    slopes = np.cross(field_t[:, None], np.eye(3)) * (pairs.apart_s / pairs.sigma_t)[:, :, None]
    worth = min(1.0, 20 / len(field_t))  # The field's own turn is an error that does not average out.
    for _ in range(3):
        misfit_t = pairs.misfit_t(mounting, offset_t, shared[span(at.BIAS)] + bias_rad_s)
        misfit = transform(body_from_sensor, misfit_t) / pairs.sigma_t
        weight = worth / (1 + np.sum(misfit**2, axis=1) / 9)
        belief = np.eye(3) / (3 * at.OWN_BIAS_RAD_S) ** 2
        normal = np.einsum("n,nik,njk->ij", weight, slopes, slopes) + belief
        bias_rad_s += np.linalg.solve(normal, np.einsum("n,nik,nk->i", weight, slopes, misfit) - belief @ bias_rad_s)
    return bias_rad_s


def _rate_from_field_rad_s(time_s: Floats, field_t: Floats) -> Floats:
    """The steady rate that best explains the readings, by dB/dt = B × ω."""
    directions, steps_s = unit(field_t), np.diff(time_s)[:, None]
    slopes = np.cross((directions[1:] + directions[:-1])[:, None] / 2, np.eye(3))
    normal = np.einsum("nik,njk->ij", slopes, slopes) + 0.01 * np.eye(3)
    chord_rad_s = np.linalg.solve(normal, np.einsum("nik,nk->i", slopes, np.diff(directions, axis=0) / steps_s))
    half_turn = np.linalg.norm(chord_rad_s) * np.median(steps_s) / 2 + 1e-12
    return np.asarray(chord_rad_s * np.arctan(half_turn) / half_turn)

"""From the first guesses to the best fit, and to any other that is nearly as good.

A flight is far from linear in its unknowns, but less so when short. So each fit begins on the rows near each arc's
middle, and takes in more as it settles. It begins with no orbit too, which spares it a search for the turn about the
field; the shape of the field that it finds is then laid on the model's.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from .....arrays import Floats
from .....errors import InputError
from .....physics.elements import ElementHistory
from .....physics.quaternion_kernels import as_quaternion, turned
from .....physics.vector import as_vec3
from . import unknowns as at
from .arcs import PassArc
from .model import BODY_FIELD
from .solver import ArcState, PassFit, arc_misfits, refined, with_runs_allowed_for
from .start import first_fit, first_state, magnet_starts, sensor_starts, spinner_starts
from .unknowns import COUNT, KnownHardware, span

RIVAL_COST = 6.0  # A fit that costs less than this more than the best cannot be ruled out.
_FIRST_REACH_S, _GROWTH = 30.0, 2.2
FEW_SAMPLES = 60  # With fewer, false minima are likelier, and more starts cost little.
_POOR_ARC, _LOST_ARC = 1.5, 2.5  # misfits
_ABOUT_FIELD = (0.0, -0.7, 0.7, -1.8, 1.8)


def fits_with_no_orbit(
    arcs: Sequence[PassArc], hardware: KnownHardware, thorough: bool, advance: Callable[[float], None]
) -> list[PassFit]:
    """The best fit and its rivals, best first. `advance` is told what share of the work is done.

    A `thorough` search begins from several mountings and offsets, and as if there were a magnet on board.
    """
    few = sum(len(arc.rows) for arc in arcs) < FEW_SAMPLES
    plain = [
        first_fit(arcs, hardware, shared) for shared in sensor_starts(arcs, hardware, thorough)[: None if few else 2]
    ]
    if not hardware.has_gyro:
        plain = [_with_best_rates(fit) for fit in plain]
    starts = [(fit, span(0, 0)) for fit in plain]
    starts += [(fit, span(at.MOMENTS, 6)) for fit in spinner_starts(plain[0])]
    if thorough:
        starts += [(fit, span(at.DIPOLE)) for each in plain[: None if few else 1] for fit in magnet_starts(each)]
    fits = []
    for done, (start, held) in enumerate(starts):
        advance(done / len(starts))
        with suppress(np.linalg.LinAlgError):
            fits.append(_grown(start, held))
    return ranked([settled(_mended(fit)) for fit in ranked(fits, 3 * RIVAL_COST)])


def ranked(fits: Sequence[PassFit], margin: float = RIVAL_COST) -> list[PassFit]:
    """Of fits to the same rows, the best and those within `margin` of it that give another dipole."""
    order = sorted((fit for fit in fits if np.isfinite(fit.linearised.surprise)), key=lambda f: f.linearised.surprise)
    kept: list[PassFit] = []
    for fit in order:
        if fit.linearised.surprise < order[0].linearised.surprise + margin and all(_differ(fit, k) for k in kept):
            kept.append(fit)
    return kept


def in_orbit(fit: PassFit, elements: ElementHistory, field_sign: float = 1.0) -> PassFit:
    """The fit with the model's field, for every arc that the elements are near in time.

    A `field_sign` of −1 reverses that field, which is how a magnetometer with left-handed axes sees it.
    """
    states = []
    for state in fit.states:
        placed = state
        if not elements.age_warning(state.arc.middle_s):
            with suppress(InputError):  # The orbit has decayed.
                placed = _laid_on_model(state, fit.shared, state.arc.in_orbit(elements, field_sign))
        states.append(placed)
    if not any(state.arc.has_orbit for state in states):
        return fit
    # The sensor's gain is first seen now, so each arc is given room for its own.
    gains = np.array([state.own[at.GAIN] for state in states if state.arc.has_orbit])
    own_factor = fit.own_factor.copy()
    own_factor[at.GAIN] = max(1.0, float(np.sqrt(np.mean(gains**2))) / at.OWN_GAIN)
    own_factor[span(at.FIELD, 3 * at.FIELD_TERMS)] = 5.0
    fit = replace(fit, own_factor=own_factor)
    fit = fit.with_states([best_state(fit, turns_about_field(fit, state, 3))[0][1] for state in states])
    return settled(fit)


def settled(fit: PassFit, rounds: int = 4) -> PassFit:
    """Fitted to the end, by turns with learning the noise."""
    return refined(fit, 15, 0.2, rounds)


def finished(fit: PassFit) -> PassFit:
    """Without the arcs that no start could fit, and with the weights that the rest deserve."""
    fit = _mended(fit)
    misfits = arc_misfits(fit)
    kept = misfits <= max(_LOST_ARC, misfits.min())
    fit = fit.with_states([state for state, keep in zip(fit.states, kept, strict=True) if keep])
    return settled(with_runs_allowed_for(settled(fit, 2)), 2)


def turns_about_field(fit: PassFit, state: ArcState, count: int) -> list[ArcState]:
    """The state, and others turned evenly about the field at its middle: a reading cannot tell them apart."""
    if not state.arc.has_orbit:
        return [state]
    field_t = fit.path(state)[state.arc.tables.middle, span(BODY_FIELD)]
    turns = np.outer(np.arange(count) / count * 2 * np.pi, field_t / np.linalg.norm(field_t))
    return [state._replace(attitude=turned(state.attitude, as_vec3(turn))) for turn in turns]


def best_state(fit: PassFit, starts: Sequence[ArcState], first_reach_s: float = 100.0) -> list[tuple[float, ArcState]]:
    """Each start for one arc, fitted with the shared values held, and its cost. The best is first."""
    held, results = fit.holding(span(0, COUNT)), []
    for start in starts:
        alone = held.with_states([start])
        for reach_s in _reaches_s([start.arc], first_reach_s):
            alone = refined(_within(alone, [start.arc], reach_s), 4, 0.5)
        results.append((alone.linearised.cost, alone.states[0]))
    return sorted(results, key=lambda each: each[0])


def _grown(fit: PassFit, held: slice) -> PassFit:
    """`held` are shared unknowns that were guessed with care, and are kept until the rest suit them."""
    arcs, factor = [state.arc for state in fit.states], fit.shared_factor[held]
    fit = fit.holding(held)
    for reach_s in _reaches_s(arcs, _FIRST_REACH_S):
        fit = refined(refined(_within(fit, arcs, reach_s), 2, 1.0), 3, 1.0, learning=1)
    shared_factor = fit.shared_factor.copy()
    shared_factor[held] = factor
    return settled(replace(fit, shared_factor=shared_factor), 2)


def _mended(fit: PassFit) -> PassFit:
    """Starts each poorly fitted arc again, now that the shared values are known."""
    poor = np.flatnonzero(arc_misfits(fit) > _POOR_ARC)
    states = list(fit.states)
    for index in poor:
        starts = [turn for state in _fresh_states(fit, states[index].arc) for turn in turns_about_field(fit, state, 4)]
        cost, state = best_state(fit, starts, _FIRST_REACH_S)[0]
        if cost < fit.linearised.arc_costs[index]:
            states[index] = state
    return fit.with_states(states) if len(poor) else fit


def _with_best_rates(fit: PassFit) -> PassFit:
    states = []
    for state in fit.states:
        starts = _fresh_states(fit, state.arc.within(3 * _FIRST_REACH_S, 5))
        states.append(best_state(fit, starts, _FIRST_REACH_S)[0][1]._replace(arc=state.arc))
    return fit.with_states(states)


def _fresh_states(fit: PassFit, arc: PassArc) -> list[ArcState]:
    return [first_state(arc, fit.shared, about) for about in _ABOUT_FIELD[: 1 if fit.hardware.has_gyro else None]]


def _laid_on_model(state: ArcState, shared: Floats, arc: PassArc) -> ArcState:
    """The state in TEME, by the rotation that best lays its fitted field on the model's (Wahba's problem)."""
    tables, own = state.arc.tables, state.own.copy()
    terms = own[span(at.FIELD, 3 * at.FIELD_TERMS)].reshape(-1, 3)
    fitted_t = np.vander(tables.time_s / tables.reach_s, at.FIELD_TERMS, True) @ terms + tables.assumed_field_t
    model_t = arc.tables.model_field_t
    matched = [tables.middle, 0, -1]
    teme_from_own, _ = Rotation.align_vectors(model_t[matched], fitted_t[matched], [np.inf, 1, 1])
    ratios = np.linalg.norm(fitted_t, axis=1) / np.linalg.norm(model_t, axis=1)
    own[at.GAIN_RAMP], gain = np.polyfit(tables.time_s / tables.reach_s, np.log(ratios), 1)
    own[at.GAIN] = gain - shared[at.GAIN]
    own[span(at.FIELD, 3 * at.FIELD_TERMS)] = own[span(at.TORQUE)] = 0.0
    return ArcState(arc, as_quaternion((teme_from_own * Rotation.from_quat(state.attitude)).as_quat()), own)


def _reaches_s(arcs: Sequence[PassArc], first_s: float) -> Iterator[float]:
    reach_s, whole_s = first_s, max(arc.tables.reach_s for arc in arcs)
    while 1.3 * reach_s < whole_s:
        yield reach_s
        reach_s *= _GROWTH
    yield np.inf


def _within(fit: PassFit, arcs: Sequence[PassArc], reach_s: float) -> PassFit:
    return fit.with_states([s._replace(arc=arc.within(reach_s)) for s, arc in zip(fit.states, arcs, strict=True)])


def _differ(fit: PassFit, other: PassFit) -> bool:
    return bool((np.abs(fit.dipole_am2 - other.dipole_am2) > other.dipole_sigma_am2 / 2).any())

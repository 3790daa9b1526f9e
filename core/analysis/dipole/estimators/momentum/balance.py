"""Sets up the momentum balance from a log: a column for each unknown, and a row for each minute of telemetry."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .....arrays import Bools, Floats, Ints
from .....mission.spacecraft import Spacecraft
from .....physics.elements import ElementHistory
from .....physics.quaternions import compose, conjugate, rotation_vector_rad, unit
from ....logs.attitude_log import AttitudeLog, bridged, filled, robust_sigma, same_hemisphere, white_noise
from ..rows import inertia_of, logged_attitude, rod_moments_am2, wheel_vectors_nms
from .torques import BodySurroundings, body_surroundings, inertia_columns, torque_columns

LONGEST_GAP_S = 200.0
TORQUES = ("dipole", "sunlit_dipole", "rods", "gravity_gradient", "drag", "sunlight")
_NODE_S = 60.0  # Rows are averaged over this long: the torques are slow, and the rods' jitter would bias their gains.
_GRID_S = 10.0
_MOST_ROWS = 200_000
_WIDEST_TURN_RAD = np.radians(30.0)  # from one row to the next
_FIRING_MARGIN_S = 30.0
_SPIKE, _SPIKE_ROWS = 8.0, 10  # times the usual change from row to row; and the fewest rows that show that
_SLEW_SIGMAS = 5.0
_LEAST_SLEW_RAD_S = np.radians(0.1)  # An onboard filter's attitude wanders more slowly than this.


@dataclass(frozen=True)
class BalanceRows:
    """The rows of a log that have the attitude, every wheel's speed and the rods' drive."""

    time_s: Floats
    body_from_inertial: Floats
    wheel_rpm: Floats
    rods_am2: Floats
    arc: Ints
    """Which unbroken stretch each row is in, from 0."""


@dataclass(frozen=True)
class MomentumBalance:
    """At each node, a mean of rows: momentum less the integral of the torques, in inertial axes.

    `columns @ unknowns` is constant along each arc, but for noise. The unknowns are those of `torque_columns`, of
    which the inertia's carry the body's own momentum too, and `wheels`: for each, its momentum over the one stated,
    as a vector.
    """

    rows: BalanceRows
    around: BodySurroundings
    """At each row."""
    wheel_vectors_nms: Floats
    """A row for each wheel: its stated momentum at 1 rpm."""
    inertia_kg_m2: Floats
    node_s: Floats
    node_rows: Ints
    columns: Floats
    """(nodes, 3, unknowns)"""
    places: dict[str, slice]
    """Where each term's unknowns are among the columns."""
    steps: Ints
    """The nodes from which the balance holds as far as the next."""
    body_noise_nms: Floats
    """(nodes, 3): the stated inertia's momentum at the rate that its columns leave out. It is added to the balance."""

    def keeping(self, steps: Bools) -> Self:
        """With only some of its steps."""
        return replace(self, steps=self.steps[steps])

    def torque_nm(self, name: str, unknowns: Floats) -> Floats:
        """One term's body torque at each row."""
        return torque_columns(name, self.around, self.rows.rods_am2) @ unknowns[self.places[name]]


def balance_rows(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory) -> BalanceRows:
    """`log` is in order, and has an attitude and wheel speeds. A column that is blank throughout is taken as zero."""
    attitude = logged_attitude(log, elements)
    assert attitude is not None and log.wheel_rpm is not None
    wheel_rpm = bridged(log.time_s, _without_spikes(log.wheel_rpm), LONGEST_GAP_S)
    rods_am2 = bridged(log.time_s, rod_moments_am2(log, spacecraft), LONGEST_GAP_S)
    usable = np.isfinite(np.hstack([attitude, wheel_rpm, rods_am2])).all(axis=1)
    rows = np.flatnonzero(usable)[:: max(-(-int(usable.sum()) // _MOST_ROWS), 1)]
    time_s, attitude = log.time_s[rows], same_hemisphere(attitude[rows])
    breaks = (np.diff(time_s) > LONGEST_GAP_S) | (np.linalg.norm(_turns_rad(attitude), axis=1) > _WIDEST_TURN_RAD)
    if log.thruster_firing is not None:
        fired_s = log.time_s[np.nan_to_num(log.thruster_firing).any(axis=1)]
        breaks |= np.searchsorted(fired_s, time_s[1:] + _FIRING_MARGIN_S) > np.searchsorted(
            fired_s, time_s[:-1] - _FIRING_MARGIN_S
        )
    arc = np.cumsum(np.append(False, breaks))[: len(rows)]
    paired = np.bincount(arc)[arc] > 1
    rows, arc = rows[paired], np.unique(arc[paired], return_inverse=True)[1]
    return BalanceRows(time_s[paired], attitude[paired], wheel_rpm[rows], rods_am2[rows], arc)


def build_balance(rows: BalanceRows, spacecraft: Spacecraft, elements: ElementHistory) -> MomentumBalance:
    """From at least two rows. Raises `InputError` if the inertia or a wheel is not described, or there is no orbit."""
    grid_s, on_grid = _grid(rows)
    grid = body_surroundings(grid_s, unit(filled(rows.time_s, rows.body_from_inertial, grid_s)), elements)
    around = BodySurroundings(*(each[on_grid] for each in grid))
    grid_rods_am2, step_s = filled(rows.time_s, rows.rods_am2, grid_s), np.diff(grid_s)
    step_s[step_s > LONGEST_GAP_S] = 0.0

    first_s = rows.time_s[np.searchsorted(rows.arc, rows.arc)]
    new_node = np.diff((rows.time_s - first_s + 0.5) // _NODE_S, prepend=-1) != 0
    starts = np.flatnonzero(new_node | (np.diff(rows.arc, prepend=-1) != 0))
    counts = np.diff(starts, append=len(rows.time_s))

    def at_nodes(values: Floats) -> Floats:
        return (np.add.reduceat(values, starts).T / counts).T

    def impulse(name: str) -> Floats:
        torque = grid.inertial_from_body @ torque_columns(name, grid, grid_rods_am2)
        torque[1:] = np.cumsum((torque[1:] + torque[:-1]) * (step_s / 2)[:, None, None], axis=0)
        torque[0] = 0.0
        return at_nodes(torque[on_grid])

    inertia, wheel_vectors = inertia_of(spacecraft), wheel_vectors_nms(rows.wheel_rpm.shape[1], spacecraft)
    rate_rad_s = _rates_rad_s(rows)
    calm_rad_s = _calm(rate_rad_s)
    terms = {name: -impulse(name) for name in TORQUES}
    terms["gravity_gradient"] += at_nodes(around.inertial_from_body @ inertia_columns(calm_rad_s))
    wheels_nms = rows.wheel_rpm * np.linalg.norm(wheel_vectors, axis=1)
    terms["wheels"] = np.dstack([at_nodes(around.inertial_from_body * each[:, None, None]) for each in wheels_nms.T])
    ends = np.cumsum([each.shape[2] for each in terms.values()]).tolist()
    return MomentumBalance(
        rows,
        around,
        wheel_vectors,
        inertia,
        rows.time_s[0] + at_nodes(rows.time_s - rows.time_s[0]),
        counts,
        np.dstack(list(terms.values())),
        {name: slice(start, end) for name, start, end in zip(terms, [0, *ends], ends, strict=False)},
        np.flatnonzero(np.diff(rows.arc[starts]) == 0),
        at_nodes(np.einsum("nij,nj->ni", around.inertial_from_body, (rate_rad_s - calm_rad_s) @ inertia)),
    )


def _without_spikes(wheel_rpm: Floats) -> Floats:
    """With NaN for each lone reading that is far from both of its neighbours, as a corrupt word is."""
    cleaned = wheel_rpm.copy()
    for speeds in cleaned.T:
        rows = np.flatnonzero(np.isfinite(speeds))
        if len(rows) > _SPIKE_ROWS:
            rise, fall = np.diff(speeds[rows])[:-1], -np.diff(speeds[rows])[1:]
            usual = np.maximum(np.abs(rise - fall), max(robust_sigma(rise), 1.0))
            speeds[rows[1:-1][(rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) > _SPIKE * usual)]] = np.nan
    return cleaned


def _grid(rows: BalanceRows) -> tuple[Floats, Ints]:
    """Times close enough to integrate the torques over, and where the rows are among them."""
    parts = np.where(np.diff(rows.arc), 1, np.ceil(np.diff(rows.time_s) / _GRID_S - 0.05).clip(1))
    on_grid = np.append(0, np.cumsum(parts)).astype(np.int64)
    return np.interp(np.arange(on_grid[-1] + 1), on_grid, rows.time_s), on_grid


def _turns_rad(body_from_inertial: Floats) -> Floats:
    return rotation_vector_rad(compose(body_from_inertial[1:], conjugate(body_from_inertial[:-1])))


def _rates_rad_s(rows: BalanceRows) -> Floats:
    """From the turn between each row's neighbours in its arc. A gyro's bias and noise would be worse."""
    joined = np.diff(rows.arc) == 0
    turns_rad = np.pad(_turns_rad(rows.body_from_inertial) * joined[:, None], ((1, 1), (0, 0)))
    lengths_s = np.pad(np.diff(rows.time_s) * joined, 1)
    return (turns_rad[1:] + turns_rad[:-1]) / (lengths_s[1:] + lengths_s[:-1])[:, None]


def _calm(rate_rad_s: Floats) -> Floats:
    """The usual rate, but for slews. Fitted to the rate's noise, the inertia would shrink."""
    usual_rad_s = np.median(rate_rad_s, axis=0)
    noise_rad_s = np.array([white_noise(axis) for axis in rate_rad_s.T])
    slewing = np.abs(rate_rad_s - usual_rad_s) > np.maximum(_SLEW_SIGMAS * noise_rad_s, _LEAST_SLEW_RAD_S)
    return np.where(slewing, rate_rad_s, usual_rad_s)

"""The flight software's loop: `observe` at every step, `decide` once a cycle, and `coast` to the next step."""

from typing import NamedTuple

from .....arrays import Floats, Ints
from .....kernels import kernel
from .....physics.quaternion_kernels import NO_ROTATION
from .....physics.vector import ZERO, Vec3, add, apply, norm, row, subtract
from . import allocators, multiplicative_filter, paper_filter
from .control import Gains, Goal, SpinUp, wanted_torque_nm
from .firing_sets import FiringSets
from .interface import Allocator, Fix, Mode, Readings
from .kalman import Estimate, Inertia, Kalman, forget
from .q_method import fix_quality, q_method

# A rate this far from the gyro's means that the filter has diverged.
_DIVERGED_RAD_S = 0.1


class Configuration(NamedTuple):
    """What only a command changes. The inertia and the kicks are the nominal ones."""

    inertia: Inertia
    kicks_nms: Floats
    sets: FiringSets
    allocator: int
    paper_filter: bool
    gains: Gains
    goal: Goal


class FlightMemory(NamedTuple):
    """What the controller carries from one cycle to the next. `counts` is changed in place."""

    spin_up: SpinUp
    debt: Vec3
    counts: Ints


@kernel
def observe(paper: bool, kalman: Kalman, estimate: Estimate, readings: Readings) -> Estimate:
    """Gives the readings to the chosen filter, restarting it if it has diverged. Returns the new estimate."""
    if not (estimate.has_rate and norm(subtract(readings.gyro_rad_s, estimate.rate_rad_s)) < _DIVERGED_RAD_S):
        forget(kalman, 0, len(kalman.covariance))
        estimate = Estimate(NO_ROTATION, readings.gyro_rad_s, ZERO, ZERO, True, False)
    if not estimate.has_attitude and fix_quality(readings) == Fix.GOOD:
        forget(kalman, 0, paper_filter.RATE if paper else multiplicative_filter.RATE)
        fix = q_method(readings.sun_body, readings.field_body_t, readings.sun_inertial, readings.field_inertial_t)
        estimate = Estimate(fix, estimate.rate_rad_s, estimate.gyro_bias_rad_s, estimate.disturbance_nm, True, True)
    if paper:
        return paper_filter.update(kalman, estimate, readings)
    return multiplicative_filter.update(kalman, estimate, readings)


@kernel
def coast(paper: bool, kalman: Kalman, inertia: Inertia, estimate: Estimate) -> Estimate:
    """The chosen filter's estimate one step later."""
    if paper:
        return paper_filter.predict(kalman, inertia, estimate)
    return multiplicative_filter.predict(kalman, inertia, estimate)


@kernel
def pointing_sigma_rad(paper: bool, kalman: Kalman) -> float:
    """The chosen filter's own 1σ of pointing."""
    return paper_filter.pointing_sigma_rad(kalman) if paper else multiplicative_filter.pointing_sigma_rad(kalman)


@kernel
def decide(
    setup: Configuration, memory: FlightMemory, estimate: Estimate, sun_inertial: Vec3
) -> tuple[int, FlightMemory, Estimate]:
    """The set of thrusters to fire now, and an estimate that already counts on their kicks."""
    if setup.goal.mode == Mode.IDLE:
        return 0, memory, estimate
    torque_nm, spin_up = wanted_torque_nm(
        setup.gains, setup.inertia, setup.goal, memory.spin_up, estimate, sun_inertial
    )
    debt = memory.debt
    if setup.allocator == Allocator.PAPER:
        fired = allocators.search(setup.sets, torque_nm)
    elif setup.allocator == Allocator.PAIRED:
        fired = allocators.paired(setup.sets, setup.inertia, torque_nm)
    else:
        fired, debt = allocators.sigma_delta(setup.sets, setup.inertia, torque_nm, debt, memory.counts)
    q, rate, bias, disturbance, has_rate, has_attitude = estimate
    for thruster in range(len(memory.counts)):
        if fired >> thruster & 1:
            memory.counts[thruster] += 1
            rate = add(rate, apply(setup.inertia.inverse, row(setup.kicks_nms, thruster)))
    return (
        fired,
        FlightMemory(spin_up, debt, memory.counts),
        Estimate(q, rate, bias, disturbance, has_rate, has_attitude),
    )

import numpy as np
import pytest

from flinders.core.analysis.orbit.fixes import Fixes
from flinders.core.physics.frames import fixed_from_inertial
from flinders.core.physics.quaternions import unit
from flinders.drivers.files.orbits.fixes import read_fixes

DAY_S, PERIOD_S = 86400, 6059.232


class Sentinel:
    """A real orbit as a receiver would give it, on any schedule, and with firings added by Hill's equations."""

    def __init__(self, truth):
        self.truth = truth
        self.start_s = truth.times_s[0]
        self.days = (truth.times_s - self.start_s) / DAY_S

    def arcs(self, start_days, orbits=3.5):
        return np.any([(self.days >= day) & (self.days <= day + orbits * PERIOD_S / DAY_S) for day in start_days], 0)

    def daily(self, seed, jitter_h=6):
        return self.arcs(np.arange(9) + 0.3 + np.random.default_rng(seed).uniform(-1, 1, 9) * jitter_h / 24)

    def fixes(self, rows=slice(None), seed=0, firings=(), decay_m_day=0.0, wild=0.02):
        random, motion = np.random.default_rng(seed), 2 * np.pi / PERIOD_S
        higher_m = decay_m_day * self.days
        ahead_m = -0.75 * motion * higher_m * self.days * DAY_S
        for day, step_m in firings:
            turned = motion * DAY_S * np.maximum(self.days - day, 0)
            higher_m = higher_m + step_m * (1 - np.cos(turned))
            ahead_m = ahead_m + step_m * (2 * np.sin(turned) - 1.5 * turned)
        up = unit(self.truth.inertial_m)
        along = unit(np.cross(np.cross(up, np.gradient(up, axis=0)), up))
        angle = (ahead_m / 7.1808e6)[:, None]
        moved_m = (self.truth.radius_m + higher_m)[:, None] * (np.cos(angle) * up + np.sin(angle) * along)
        noise_m = np.where(random.random((len(up), 1)) < wild, 50e3, 15.0) * random.normal(size=up.shape)
        return Fixes(self.truth.times_s, fixed_from_inertial(self.truth.times_s, moved_m) + noise_m)[rows]


@pytest.fixture(scope="session")
def sentinel(data):
    return Sentinel(read_fixes(data("orbit-sentinel3a/sentinel3a.csv")))

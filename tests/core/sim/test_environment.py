import numpy as np
import pytest
from scipy.integrate import solve_ivp

from flinders.core.physics.constants import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M
from flinders.core.physics.elements import ElementSet
from flinders.core.sim.environment import Environment

START_S = 1e9
ELEMENTS = ElementSet.from_altitude(START_S, 704e3, 98.2, eccentricity=0.001)
DAY = 17_280


def departure_m(environment, step):
    here = environment.ahead(step, 1)
    return here.position_m[0] - ELEMENTS.state_teme(here.time_s[0])[0][0]


def integrated_m(position_m, velocity_m_s, span_s):
    def slope(_, state):
        r = np.linalg.norm(state[:3])
        oblate = 1.5 * EARTH_J2 * (EARTH_RADIUS_M / r) ** 2 * (np.array([1, 1, 3]) - 5 * (state[2] / r) ** 2)
        return [*state[3:], *(-EARTH_MU_M3_S2 * state[:3] / r**3 * (1 + oblate))]

    return solve_ivp(slope, (0, span_s), [*position_m, *velocity_m_s], "DOP853", rtol=1e-12, atol=1e-6).y[:3, -1]


def test_the_elements_hold_exactly_until_something_pushes():
    assert not departure_m(Environment(ELEMENTS, START_S, 5.0), 5000).any()


def test_a_push_moves_the_orbit_as_it_moves_a_numerically_integrated_one():
    environment = Environment(ELEMENTS, START_S, 5.0)
    start = environment.ahead(0, 1)
    position_m, velocity_m_s, push_m_s = start.position_m[0], start.velocity_m_s[0], (0.005, -0.003, 0.022)
    environment.push(0, (0.0, 0.0, 0.0), push_m_s)
    expected_m = integrated_m(position_m, velocity_m_s + push_m_s, 86_400) - integrated_m(
        position_m, velocity_m_s, 86_400
    )
    assert np.linalg.norm(expected_m) > 5000
    assert np.linalg.norm(departure_m(environment, DAY) - expected_m) < 0.005 * np.linalg.norm(expected_m)


def test_extra_drag_moves_the_spacecraft_ahead_as_its_decay_implies():
    environment = Environment(ELEMENTS, START_S, 5.0, decay_m_day=20.0)
    away_m, velocity_m_s = departure_m(environment, DAY), environment.ahead(DAY, 1).velocity_m_s[0]
    lead_m = 0.75 * 2 * np.pi / ELEMENTS.period_s * 20.0 * 86_400
    assert away_m @ velocity_m_s / np.linalg.norm(velocity_m_s) == pytest.approx(lead_m, rel=0.02)

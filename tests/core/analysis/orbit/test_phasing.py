import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.app.offline.defaults import example_propulsion, example_situation
from flinders.core.analysis.orbit.phasing import NoPlanError, plan_phasing
from flinders.core.analysis.orbit.propagator import NumericalOrbit
from flinders.core.errors import InputError

SNAP1_SITUATION, SNAP1_PROPULSION = example_situation(), example_propulsion()

DAY_S = 86400
WITHIN_S = 200 * DAY_S


@given(st.floats(-180, 180), st.floats(-3000, 3000), st.floats(-10, 10), st.booleans(), st.booleans())
def test_every_plan_arrives_in_time_with_its_firings_spaced(lead_deg, delta_a_m, decay_m_day, can_lower, laps):
    situation = replace(
        SNAP1_SITUATION, lead_rad=math.radians(lead_deg), delta_a_m=delta_a_m, decay_m_s=decay_m_day / DAY_S
    )
    try:
        plan = plan_phasing(
            situation, replace(SNAP1_PROPULSION, available_m_s=100, can_lower=can_lower), WITHIN_S, laps=laps
        )
    except NoPlanError:
        assert not can_lower
        return
    arrival_s = np.array([plan.arrival_s + 1e-3])
    assert plan.separation_m(arrival_s)[0] < 10.1e3
    assert abs(plan.course(arrival_s)[1][0]) < 22
    assert np.all(np.diff(plan.firing_times_s) > SNAP1_PROPULSION.spacing_s - 1e-3)
    assert np.all((plan.firing_times_s >= situation.time_s) & (plan.firing_times_s <= plan.deadline_s))
    assert can_lower or np.all(plan.firing_delta_a_m > 0)


def test_the_short_way_climbs_to_the_height_from_which_drag_alone_closes_the_gap():
    situation = replace(SNAP1_SITUATION, delta_a_m=0.0, decay_m_s=-8 / DAY_S)
    plan = plan_phasing(situation, replace(SNAP1_PROPULSION, spacing_s=600), WITHIN_S, laps=False)
    height_m = math.sqrt(2 * situation.lead_rad * -situation.decay_m_s / situation.drift_rad_s_per_m)
    assert plan.firing_delta_a_m.sum() == pytest.approx(height_m, abs=44)


def test_the_predicted_lead_is_that_of_a_numerical_orbit():
    chaser, target = (NumericalOrbit(0.0, np.array([7.082e6, 0, 0]), 7504 * np.array([0, -0.14, 0.99])) for _ in "ab")
    situation = replace(
        SNAP1_SITUATION, time_s=0.0, semi_major_axis_m=target.semi_major_axis_m, lead_rad=0.1, delta_a_m=0, decay_m_s=0
    )
    plan = plan_phasing(situation, SNAP1_PROPULSION, 20 * DAY_S)
    for time_s, step_m in plan.firings:
        chaser.advance(time_s)
        chaser.push(math.copysign(SNAP1_PROPULSION.firing_m_s, step_m))
    for each in (chaser, target):
        each.advance(plan.deadline_s)
    assert np.linalg.norm(chaser.position_m - target.position_m) == pytest.approx(0.1 * 7.082e6, rel=0.02)


def test_with_too_little_propellant_the_plan_says_what_it_lacks_and_stops_short():
    plan = plan_phasing(SNAP1_SITUATION, replace(SNAP1_PROPULSION, available_m_s=0.5), WITHIN_S, laps=False)
    assert f"lacks {plan.needed_m_s - 0.5:.2f} m/s" in plan.warnings[0]
    assert len(plan.firings) == 21
    enough = replace(SNAP1_PROPULSION, available_m_s=0.5 + plan.shortfall_m_s + 1e-9)
    assert plan_phasing(SNAP1_SITUATION, enough, WITHIN_S, laps=False).closest_approach().separation_m < 10e3


def test_too_little_time_and_impossible_figures_are_refused():
    with pytest.raises(NoPlanError, match="within 5 days"):
        plan_phasing(SNAP1_SITUATION, SNAP1_PROPULSION, 5 * DAY_S)
    for changes in ({"mass_kg": 0}, {"thrust_n": math.nan}, {"available_m_s": -1}, {"spacing_s": 1}):
        with pytest.raises(InputError):
            replace(SNAP1_PROPULSION, **changes)


def test_different_planes_are_warned_of():
    plan = plan_phasing(replace(SNAP1_SITUATION, plane_angle_rad=0.1), SNAP1_PROPULSION, WITHIN_S)
    assert "5.7° apart" in plan.warnings[0]

from dataclasses import replace

import numpy as np
import pytest
from basilisk_wheeled import DUMPING_PER_S, cured, quick
from wheeled_mission import cured_at_s

from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.core.analysis.dipole.correction.dumping import bias_change, dumping_law
from flinders.core.analysis.dipole.correction.rehearsal import rehearse
from flinders.core.analysis.dipole.estimators.rows import rod_moments_am2, wheel_momentum_nms


def tables(flight, log=None):
    log = log or flight.log
    return wheel_momentum_nms(log, flight.spacecraft), log.field_nt * 1e-9, rod_moments_am2(log, flight.spacecraft)


def test_the_rate_of_dumping_and_the_bias_are_learnt_from_the_log():
    flight = cured()
    law = dumping_law(*tables(flight, flight.log.between(cured_at_s(flight), None)))
    assert law.rate_per_s == pytest.approx(DUMPING_PER_S, rel=0.02)
    assert law.bias_am2 == pytest.approx(flight.bias * 0.002, abs=2e-4)


def test_a_change_of_bias_is_found_to_the_row_and_none_where_there_is_none():
    flight = cured()
    assert flight.log.time_s[bias_change(*tables(flight))] == pytest.approx(cured_at_s(flight), abs=31)
    assert bias_change(*tables(quick("sun6u"))) is None


def test_rods_that_follow_another_law_are_rehearsed_as_torque_alone():
    flight = quick("sun6u")
    found = estimate_dipole(flight.log, flight.spacecraft, flight.elements).estimate
    noise_am2 = np.random.default_rng(0).normal(0, 0.05, found.budget.rods_am2.shape)
    rehearsal = rehearse(
        replace(found, budget=replace(found.budget, rods_am2=noise_am2)), flight.spacecraft, flight.elements
    )
    assert "not modelled" in rehearsal.method_text
    assert rehearsal.with_biases.median[0] < 0.5 * rehearsal.without.median[0]


def test_passes_are_rehearsed_as_the_unbroken_log_is():
    flight = quick("nadir3u")
    heard = flight.log.take((flight.log.time_s - flight.log.time_s[0]) % 1800 < 600)
    whole, passes = (
        rehearse(estimate_dipole(log, flight.spacecraft, flight.elements).estimate, flight.spacecraft, flight.elements)
        for log in (flight.log, heard)
    )
    assert passes.with_biases.median[0] == pytest.approx(whole.with_biases.median[0], rel=0.5)

"""Many passes, on tumbles that these tests fly in Basilisk."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from basilisk_tumble import heard_tumble

from flinders.core.analysis.dipole.estimators.passes.log_fit import fit_log
from flinders.core.analysis.dipole.estimators.passes.row_attitude import row_attitude
from flinders.core.analysis.dipole.passes_method import passes_estimate
from flinders.core.mission.spacecraft import Rods, Spacecraft
from flinders.core.physics.quaternions import compose, conjugate, rotation_vector_rad

flown = cache(heard_tumble)
TWELVE_BEACONS = {"passes": 1, "lost": 0.0, "form": "1U", "offset_nt": 40_000.0, "bias_deg_s": 3.0}
SINGLE_PASSES = {
    "tumbling": {"pass_s": (110, 110), "rate_deg_s": (0.5, 2.5), "dipole_am2": 0.03},
    "slow beacons": {"pass_s": (330, 330), "row_s": 30, "rate_deg_s": (0.3, 1.5), "dipole_am2": 0.01},
    "with a magnet": {"pass_s": (110, 110), "rate_deg_s": (0.5, 2.0), "dipole_am2": 0.4, "locked": True},
}


def quiet(fraction, message):
    pass


def estimated(case, orbit=True, spacecraft=None, **changes):
    log = replace(case.log, **changes)
    return passes_estimate(log, spacecraft or case.spacecraft, case.elements if orbit else None, 0.05, quiet)


def errors_in_sigma(estimate, case):
    return (estimate.dipole_am2 - case.dipole_am2) / estimate.sigma_am2


def assert_right(estimate, case):
    assert estimate.determined.all(), estimate.reasons
    assert np.abs(errors_in_sigma(estimate, case)).max() < 3


@pytest.fixture(scope="module")
def case():
    return flown(1, passes=4, pass_s=(440, 480), lost=0.1)


def test_four_passes_give_the_dipole_and_are_fitted_apart_too(case):
    estimate = estimated(case)
    assert_right(estimate, case)
    assert (estimate.sigma_am2 < 0.1 * np.linalg.norm(case.dipole_am2)).all()
    assert estimate.passes_used == sum(day.passes for day in estimate.days) == 4
    assert len(estimate.days) > 1


def test_with_no_orbit_a_sensor_mounted_askew_is_found_and_the_answer_is_in_the_gyros_axes(case):
    turn = np.radians(30)
    askew = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
    estimate = estimated(case, orbit=False, field_nt=(case.log.field_nt @ askew.T + 60_000) / 100)
    assert_right(estimate, case)
    assert estimate.details["magnetometer_mounting_deg"] == pytest.approx([0, 0, 30], abs=2)
    assert "its size fits mG" in " ".join(estimate.notes)
    assert "rests on the magnetometer's scale" in " ".join(estimate.notes)


def test_a_single_pass_of_twelve_beacons_with_huge_offsets_is_answered_and_called_single():
    case = flown(2, **TWELVE_BEACONS, **SINGLE_PASSES["tumbling"])
    estimate = estimated(case, orbit=False)
    assert len(case.log) == 12
    assert_right(estimate, case)
    assert "only one pass" in estimate.notes[0]


def test_the_attitude_at_each_row_is_within_its_sigma(case):
    found = row_attitude(fit_log(case.log, case.spacecraft, case.elements, 0.05, quiet), len(case.log))
    error_rad = rotation_vector_rad(compose(found.body_from_teme, conjugate(case.body_from_teme)))
    assert np.degrees(np.median(np.linalg.norm(error_rad, axis=1))) < 3
    assert 0.4 < np.sqrt(np.mean((error_rad / found.attitude_sigma_rad) ** 2)) < 1.6
    assert 0.4 < np.sqrt(np.mean(((found.rate_rad_s - case.rate_rad_s) / found.rate_sigma_rad_s) ** 2)) < 1.6


def test_a_left_handed_magnetometer_is_named_rather_than_reversing_the_dipole(case):
    estimate = estimated(case, field_nt=case.log.field_nt * [1, -1, 1])
    assert not estimate.determined.any()
    assert "left-handed" in estimate.reasons[0]
    assert "+x, -y, +z" in estimate.reasons[0]


def test_too_few_rows_or_neither_gyro_nor_orbit_are_refused_with_the_cause(case):
    assert "too short" in estimated(case, **vars(case.log.take(slice(7)))).reasons[0]
    assert "--elements" in estimated(case, orbit=False, gyro_deg_s=None).reasons[0]


@pytest.mark.slow
def test_sigma_is_honest_over_twelve_random_spacecraft():
    cases = [heard_tumble(100 + seed, form=("2U", "3U", "1U")[seed % 3]) for seed in range(12)]
    estimates = [estimated(case) for case in cases]
    errors = np.array([errors_in_sigma(*each) for each in zip(estimates, cases, strict=True)])
    shares = [
        np.linalg.norm(estimate.dipole_am2 - case.dipole_am2) / np.linalg.norm(case.dipole_am2)
        for estimate, case in zip(estimates, cases, strict=True)
    ]
    print(f"rms {np.sqrt(np.mean(errors**2)):.2f}σ, worst {np.abs(errors).max():.1f}σ, {np.round(shares, 3)}")
    assert 0.6 < np.sqrt(np.mean(errors**2)) < 1.5
    assert np.abs(errors).max() < 4
    assert not [note for estimate in estimates for note in estimate.notes if "Check" in note]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SINGLE_PASSES)
def test_a_single_pass_is_never_confidently_wrong(kind):
    cases = [heard_tumble(200 + seed, **TWELVE_BEACONS, **SINGLE_PASSES[kind]) for seed in range(12)]
    errors = np.array([errors_in_sigma(estimated(case, orbit=False), case) for case in cases])
    print(f"{kind}: {np.isfinite(errors).sum()} axes of 36, worst {np.nanmax(np.abs(errors)):.1f}σ")
    assert np.isfinite(errors).mean() > 0.4
    assert np.nanmax(np.abs(errors)) < 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("gyro_deg_s", [1, -1, 1], "The gyro went unused"),
        ("gyro_deg_s", [-1, -1, -1], "The gyro went unused"),
        ("gyro_deg_s", np.pi / 180, "The gyro went unused"),
        ("gyro_deg_s", 0.0, "4 passes"),
        ("time_s", 1 + 2e-6, "The elements went unused"),
    ],
)
def test_a_faulty_gyro_or_a_clock_an_hour_out_is_done_without(case, column, factor, words):
    estimate = estimated(case, **{column: getattr(case.log, column) * factor})
    assert_right(estimate, case)
    assert words in " ".join(estimate.notes)


@pytest.mark.slow
def test_wild_samples_and_an_inertia_in_the_wrong_order_do_not_mislead(case):
    random, field_nt = np.random.default_rng(0), case.log.field_nt.copy()
    wild = random.random(len(field_nt)) < 0.08
    field_nt[wild] = random.uniform(-2e5, 2e5, (wild.sum(), 3))
    assert_right(estimated(case, field_nt=field_nt), case)
    estimate = estimated(case, spacecraft=Spacecraft(inertia_kg_m2=case.spacecraft.inertia_kg_m2[::-1]))
    assert not (np.abs(errors_in_sigma(estimate, case)) > 3).any()
    assert "inertia" in " ".join(estimate.notes)
    assert all("order of its moments" in reason for reason in estimate.reasons)


@pytest.mark.slow
def test_a_single_pass_with_the_gyro_in_radians_is_told_that_the_rates_disagree():
    case = flown(2, **TWELVE_BEACONS, **SINGLE_PASSES["tumbling"])
    estimate = estimated(case, orbit=False, gyro_deg_s=np.radians(case.log.gyro_deg_s))
    assert not estimate.determined.any()
    assert "--gyro-unit" in estimate.reasons[0]


@pytest.mark.slow
def test_readings_that_are_only_noise_give_nothing(case):
    estimate = estimated(case, field_nt=np.random.default_rng(0).normal(0, 2e4, case.log.field_nt.shape))
    assert "No motion explains" in estimate.reasons[0]


@pytest.mark.slow
def test_a_rod_is_measured_if_its_strength_is_not_given_and_named_if_it_is_flipped():
    case = flown(3, passes=6, rod_am2=-0.03)
    free = estimated(case)
    assert_right(free, case)
    assert free.details["rod_z_am2_per_unit"] == pytest.approx([0, 0, -0.03], abs=0.004)
    flipped = estimated(case, spacecraft=case.spacecraft.model_copy(update={"rods": Rods(am2_per_unit=0.03)}))
    assert_right(flipped, case)
    assert "The Z rod is flipped" in " ".join(flipped.notes)


@pytest.mark.slow
def test_an_axis_that_changes_between_days_is_withheld():
    case = flown(4, passes=10, rod_am2=0.006, driven=lambda number: number >= 5)
    estimate = estimated(case, rod_drive=None)
    assert not estimate.determined[2]
    assert "does not repeat" in estimate.reasons[0]

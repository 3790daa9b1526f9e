from dataclasses import replace

import numpy as np
import pytest
from basilisk_wheeled import draw, fly, quick

from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.core.analysis.dipole.correction.compensation import compensation_for
from flinders.core.analysis.dipole.correction.rehearsal import rehearse
from flinders.core.analysis.dipole.correction.verification import verify_logs
from flinders.core.physics.elements import ElementHistory
from flinders.core.sim.models.snap1.telemetry import gather

KINDS = ("sun6u", "nadir3u")


def estimate(flight, elements=None, spacecraft=None, **changes):
    log = replace(flight.log, **changes)
    found = estimate_dipole(log, spacecraft or flight.spacecraft, elements or flight.elements).estimate
    assert found.method == "momentum"
    return found


def errors_in_sigma(found, flight):
    """A log with no eclipse gives the two parts as one, and says so."""
    lit_am2 = 0.0 if found.sunlit else flight.sunlit_share * flight.sunlit_am2
    return (found.dipole_am2 - flight.dipole_am2 - lit_am2) / found.sigma_am2


def assert_right(found, flight):
    assert found.determined.all(), found.reasons
    assert np.abs(errors_in_sigma(found, flight)).max() < 3


def assert_refused(found, words):
    assert not found.determined.any()
    assert words in found.reasons[0]


def blames(found):
    return [text for text in found.reasons + found.notes if "check" in text.lower() or "wrong" in text]


def scaled(table, column, factor):
    return table * np.where(np.arange(table.shape[1]) == column, factor, 1.0)


@pytest.mark.parametrize("kind", KINDS)
def test_both_parts_of_the_dipole_the_rods_gains_and_the_torques_are_found(kind):
    flight = quick(kind)
    found = estimate(flight)
    assert_right(found, flight)
    assert not blames(found)
    assert found.sunlit.dipole_am2 == pytest.approx(flight.sunlit_am2, abs=0.002)
    assert found.rod_gain == pytest.approx(flight.rod_gain, abs=0.06)
    for name, share in (("dipole", 0.05), ("rods", 0.05), ("drag", 0.3)):
        assert found.torques_rms_nm[name] == pytest.approx(flight.torques_nm[name], rel=share)


def test_no_magnetometer_is_needed():
    flight = quick("sun6u")
    assert_right(estimate(flight, field_nt=flight.log.field_nt * np.nan), flight)


def test_an_idle_spare_wheel_changes_nothing():
    flight = quick("sun6u")
    wheels = flight.spacecraft.wheels
    spare = flight.spacecraft.model_copy(update={"wheels": (*wheels, wheels[0])})
    found = estimate(flight, spacecraft=spare, wheel_rpm=np.pad(flight.log.wheel_rpm, ((0, 0), (0, 1))))
    assert found.dipole_am2 == pytest.approx(estimate(flight).dipole_am2, abs=1e-4)


@pytest.mark.parametrize(
    ("column", "change", "words"),
    [
        ("rod_drive", lambda rods: scaled(rods, 1, -1), "The Y rod acts with -"),
        ("rod_drive", lambda rods: -rods, "Every rod acts the wrong way"),
        ("rod_drive", lambda rods: rods[:, [2, 1, 0]], "The X rod acts along Z"),
        ("rod_drive", lambda rods: None, "no rod drive"),
        ("rod_drive", lambda rods: 0 * rods, "The log does not show why"),
        ("wheel_rpm", lambda wheels: scaled(wheels, 1, -1), "Wheel 2 acts with -"),
        ("wheel_rpm", lambda wheels: 2 * wheels, "Either the rods' strength or the wheels' constant"),
        ("wheel_rpm", lambda wheels: wheels[:, [1, 0, *range(2, wheels.shape[1])]], "wheels 1 and 2 swapped"),
        ("body_from_inertial", lambda q: q * [-1, -1, -1, 1], "its turn reversed"),
        ("body_from_inertial", lambda q: np.roll(q, 1, axis=1), "first part as the scalar"),
    ],
)
def test_a_wrong_input_is_named_only_where_changing_it_mends_the_fit(column, change, words):
    flight = quick("sun6u")
    assert_refused(estimate(flight, **{column: change(getattr(flight.log, column))}), words)


def test_wheels_in_another_unit_are_named_whether_or_not_the_fit_balances():
    flight = quick("nadir3u")
    found = estimate(flight, wheel_rpm=flight.log.wheel_rpm * np.pi / 30)
    assert not found.determined.any()
    assert "read as rad/s" in found.reasons[0] or "columns' units" in found.reasons[0]


def test_with_the_rods_idle_reversed_wheels_are_named_or_said_to_be_on_trust(monkeypatch):
    monkeypatch.setattr("basilisk_wheeled.DUMPING_PER_S", 0.0)
    flight = fly(draw("sun6u", 0), hours=1.6)
    assert "on trust" in " ".join(estimate(flight).notes)
    found = estimate(flight, wheel_rpm=-flight.log.wheel_rpm)
    assert "on trust" in " ".join(found.notes) or "sign flipped" in found.reasons[0]


def test_one_weak_rod_is_estimated_and_commanded_harder():
    flight = quick("nadir3u")
    found = estimate(flight, rod_drive=scaled(flight.log.rod_drive, 0, 2.0))
    assert_right(found, flight)
    assert any(note.startswith("The X rod acts with +0.") for note in found.notes)
    commands = [compensation_for(each, flight.spacecraft.rods).command for each in (found, estimate(flight))]
    assert commands[0] == pytest.approx(commands[1] * [2, 1, 1], rel=0.1, abs=0.5)


@pytest.mark.parametrize("factor", [0.85, 1.2])
def test_a_wheel_constant_that_is_a_little_wrong_widens_sigma_and_leaves_the_command_right(factor):
    flight = quick("sun6u")
    found = estimate(flight, wheel_rpm=flight.log.wheel_rpm * factor)
    assert not (np.abs(errors_in_sigma(found, flight)) > 3).any()
    felt_am2 = [each.unconfirmed_am2 / each.rod_gain for each in (found, estimate(flight))]
    assert felt_am2[0] == pytest.approx(felt_am2[1], abs=0.004)


@pytest.mark.parametrize("fast_s", [90, -7200])
def test_a_wrong_clock_is_solved_for(fast_s):
    flight = quick("sun6u")
    found = estimate(flight, time_s=flight.log.time_s + fast_s)
    assert_right(found, flight)
    assert found.details["clock_offset_s"] == pytest.approx(-fast_s, abs=10)


@pytest.mark.parametrize("kind", KINDS)
def test_wild_wheel_readings_and_a_kick_are_left_out(kind):
    flight = quick(kind)
    wheel_rpm = flight.log.wheel_rpm.copy()
    wheel_rpm[50::150, 0] = 32767
    wheel_rpm[120:, 1] += 150
    found = estimate(flight, wheel_rpm=wheel_rpm)
    assert_right(found, flight)
    assert "momentum jumps" in found.notes[0]


def test_another_orbit_gives_no_answer():
    flight = quick("sun6u")
    other = ElementHistory([replace(flight.elements.sets[0], node_deg=(flight.elements.sets[0].node_deg + 60) % 360)])
    assert_refused(estimate(flight, elements=other), "another satellite's elements")


@pytest.mark.parametrize("rows", [12, 20])
def test_a_few_minutes_are_called_short(rows):
    flight = quick("nadir3u")
    found = estimate_dipole(flight.log.take(slice(rows)), flight.spacecraft, flight.elements).estimate
    assert_refused(found, "too short")


def test_a_dipole_that_changes_within_the_log_gets_a_sigma_that_reaches_both_values():
    flight = quick("sun6u")
    later = flight.log.time_s > np.median(flight.log.time_s)
    found = estimate(flight, rod_drive=flight.log.rod_drive - np.outer(later, [0.015, 0, 0]))
    assert not (np.abs(found.dipole_am2[0] - flight.dipole_am2[0] - [0, 0.015]) > 3 * found.sigma_am2[0]).any()


def test_a_program_that_asks_for_the_smoothers_answer_gets_the_chosen_methods():
    flight = quick("nadir3u")
    analysis = estimate_dipole(flight.log, flight.spacecraft, flight.elements)
    assert analysis.estimates["smoother"] is analysis.estimates["momentum"]


@pytest.mark.slow
@pytest.mark.timeout(3000)
@pytest.mark.parametrize("kind", KINDS)
def test_over_random_spacecraft_sigma_is_honest_and_only_a_flipped_rod_is_blamed(kind):
    errors, shares, sunlit_am2 = [], [], []
    for seed in range(100, 112):
        flight = fly(draw(kind, seed))
        found = estimate(flight)
        assert found.determined.all() and not blames(found), (seed, found.reasons, found.notes)
        errors.append(errors_in_sigma(found, flight))
        shares.append(np.linalg.norm(errors[-1] * found.sigma_am2) / np.linalg.norm(found.dipole_am2))
        sunlit_am2 += [np.abs(found.sunlit.dipole_am2 - flight.sunlit_am2).max()] if found.sunlit else []
        flipped = estimate(flight, rod_drive=scaled(flight.log.rod_drive, seed % 3, -1))
        assert_refused(flipped, f"The {'XYZ'[seed % 3]} rod acts with -")
    rms, worst = np.sqrt(np.mean(np.square(errors))), np.abs(errors).max()
    print(f"{kind}: {min(shares):.1%} to {max(shares):.1%}; rms of error over σ {rms:.2f}; worst {worst:.2f}")
    print(f"sunlit part, from {len(sunlit_am2)} logs with an eclipse: worst {max(sunlit_am2) * 1e3:.1f} mA m²")
    assert 0.6 < rms < 1.5
    assert worst < 4


@pytest.mark.slow
@pytest.mark.timeout(3000)
@pytest.mark.parametrize("kind", KINDS)
def test_the_cure_flown_a_day_later_cuts_the_wheels_excursion_fourfold_as_rehearsed(kind):
    cuts, over_predicted = [], []
    for seed in range(100, 106):
        craft = draw(kind, seed)
        flight = fly(craft, hours=6)
        found = estimate(flight)
        rehearsal = rehearse(found, craft.spacecraft, craft.elements)
        after = fly(craft, hours=6, after_s=86_400.0, bias=rehearsal.compensation.command)
        verification = verify_logs(flight.log, after.log, craft.spacecraft)
        cuts.append(verification.improvement)
        over_predicted.append(verification.after_figures[-1] / rehearsal.with_biases.median[0])
    print(f"{kind}: cut {np.round(cuts, 1)} times; flown over rehearsed {np.round(over_predicted, 2)}")
    assert np.median(cuts) >= 4
    assert 0.5 < np.median(over_predicted) < 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_with_no_attitude_the_smoother_is_right_or_asks_for_one_and_blames_nothing(kind):
    flight = quick(kind)
    log = replace(flight.log, body_from_inertial=None, angles_deg=None)
    found = estimate_dipole(log, flight.spacecraft, flight.elements).estimate
    assert not (np.abs(errors_in_sigma(found, flight)) > 3).any()
    assert found.determined.any() or all("Add the attitude" in reason for reason in found.reasons)


def test_one_wheel_is_enough_with_a_good_attitude(simulated):
    case = simulated.flown({}, 3)
    log = replace(case.log, body_from_inertial=gather(case.packets["truth"], "true_q_{}", "xyzw"))
    found = estimate_dipole(log, case.spacecraft, case.elements, ["momentum"]).estimate
    assert (np.abs(found.dipole_am2 - case.dipole_am2) < 3 * found.sigma_am2).all()

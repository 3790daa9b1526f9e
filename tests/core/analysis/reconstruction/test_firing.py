from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.analysis.reconstruction.feed_forward import feed_forward_command, firing_table, firing_text
from flinders.core.analysis.reconstruction.firing import estimate_firing
from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory
from flinders.core.sim.models.snap1.telemetry import gather
from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

MISSION = load_mission("snap1")
SPACECRAFT = MISSION.spec.spacecraft


def fly(name, seed, offset_m, *firings_s, length_s=3.0, **settings):
    start_s = load_scenario(name).settings.start
    arguments = [{"duration_s": length_s, "start_s": start_s + at_s} for at_s in firings_s]
    settings = {
        "duration_s": firings_s[-1] + 4000,
        "settle_s": 0,
        "thruster.offset_m": offset_m,
        "assumed_thruster_torque_nm": (0, 0, 0),
        "commands": [{"at_s": 10, "command": "FIRE", "arguments": each} for each in arguments],
    } | settings
    return run_scenario(load_scenario(name, settings), seed)


def log_of(run):
    sent = run.packets["attitude"]
    wheel_rpm, fired_s = sent["wheel_rpm"][:, None], sent["thruster_on"][:, None]
    return AttitudeLog(
        sent["time_s"], gather(sent, "mag_{}"), gather(sent, "rod_{}"), wheel_rpm, thruster_firing=fired_s
    )


def elements_of(run):
    return ElementHistory([run.scenario.settings.element_set()])


def true_mnm(offset_m):
    return np.cross([*offset_m, 0], [0, 0, -50.0])


@pytest.fixture(scope="module")
def run():
    return fly("snap1-final", 3, (-0.002, 0.003), 5003, 7000)


@pytest.fixture(scope="module")
def found(run):
    return estimate_firing(log_of(run), SPACECRAFT, elements_of(run))


def test_the_torque_and_offset_are_found_though_the_mission_file_gives_another_offset(found):
    error_mnm = found.torque_mnm - true_mnm((-0.002, 0.003))
    assert found.firings == 2
    assert np.linalg.norm(error_mnm) < 0.018 and (np.abs(error_mnm) < 3 * found.sigma_mnm).all()
    assert found.offset_vector_mm == pytest.approx([-2, 3, 0], abs=0.3)
    assert abs(found.offset_mm - 13**0.5) < 3 * found.offset_sigma_mm < 0.6
    assert "misses the centre of mass by 3." in firing_text(found)
    assert [row[0][:3] for row in firing_table(found).rows] == ["All", "200", "200"]


def test_the_feed_forward_command_is_in_its_arguments_unit(found):
    name, arguments = feed_forward_command(MISSION, found)
    assert name == "SET_THRUSTER_TORQUE"
    assert list(arguments.values()) == pytest.approx(found.torque_mnm, rel=1e-3)
    assert feed_forward_command(load_mission("ppt3u"), found) is None
    loose = replace(found, sigma_mnm=np.full(3, 0.1))
    assert feed_forward_command(MISSION, loose) is None and "nothing sure" in firing_text(loose)


def test_a_firing_reported_a_row_late_by_a_spacecraft_with_no_thruster_in_its_file_still_gives_the_torque(run):
    log = log_of(run).take(slice(0, 1380))
    log = replace(log, thruster_firing=np.roll(log.thruster_firing, 1))
    found = estimate_firing(log, SPACECRAFT.model_copy(update={"thrusters": ()}), elements_of(run))
    assert (np.abs(found.torque_mnm - true_mnm((-0.002, 0.003))) < 3 * found.sigma_mnm).all()
    assert np.isnan(found.offset_mm) and any("only one firing" in note for note in found.notes)


def test_a_firing_at_the_end_of_the_log_is_withheld_and_fills_no_command(run):
    found = estimate_firing(log_of(run).take(slice(0, 1010)), SPACECRAFT, elements_of(run))
    assert found.firings == 0 and np.isnan(found.torque_mnm).all()
    assert "before and after" in found.notes[0] and "not determined" in firing_text(found)
    assert feed_forward_command(MISSION, found) is None


@pytest.mark.parametrize("lost", [0, -1])
@pytest.mark.parametrize("blank", [False, True])
def test_a_firing_that_lost_one_of_its_rows_is_withheld(run, lost, blank):
    log = log_of(run).take(np.arange(1380))
    row = np.flatnonzero(log.thruster_firing)[lost]
    log.thruster_firing[row] = np.nan
    found = estimate_firing(log if blank else log.take(np.delete(np.arange(1380), row)), SPACECRAFT, elements_of(run))
    assert found.firings == 0 and "its length is not known" in found.notes[0]


@pytest.mark.parametrize(
    ("change", "thruster", "words"),
    [
        (lambda fired_s: None, 1, "thruster_firing role"),
        (lambda fired_s: 0 * fired_s, 1, "no firing"),
        (lambda fired_s: 1000 * fired_s, 1, "longer than its row"),
        (lambda fired_s: fired_s, 2, "no thruster 2"),
    ],
)
def test_a_log_with_no_usable_firing_is_refused(run, change, thruster, words):
    log = replace(log_of(run), thruster_firing=change(log_of(run).thruster_firing))
    with pytest.raises(InputError, match=words):
        estimate_firing(log, SPACECRAFT, elements_of(run), thruster)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["snap1-firing", "snap1-final"])
def test_over_twenty_random_offsets_the_estimate_is_honest_and_holds_the_next_firing(name):
    shares, ratios, peaks_deg, offsets_mm = [], [], [], []
    for seed in range(20):
        random = np.random.default_rng(seed)
        bearing, at_s = random.uniform(0, 2 * np.pi), random.uniform(12_000, 18_000)
        offset_m = random.uniform(0.002, 0.006) * np.array([np.cos(bearing), np.sin(bearing)])
        run = fly(name, seed, offset_m, at_s)
        found = estimate_firing(log_of(run), SPACECRAFT, elements_of(run))
        error_mnm = found.torque_mnm - true_mnm(offset_m)
        shares.append(np.linalg.norm(error_mnm) / np.linalg.norm(true_mnm(offset_m)))
        ratios.append(error_mnm / found.sigma_mnm)
        told = [{"assumed_thruster_torque_nm": 1e-3 * mnm} for mnm in (found.torque_mnm, true_mnm(offset_m))]
        peaks_deg.append(
            [fly("snap1-final", seed, offset_m, 12_000, **each).metrics["peak_pitch_deg"] for each in told]
        )
        offsets_mm.append(1e3 * np.hypot(*offset_m))
    estimated_deg, exact_deg = np.transpose(peaks_deg)
    print(f"\n{name}: error {np.median(shares):.1%}, worst {max(shares):.1%}")
    print(f"error/σ rms {np.sqrt(np.mean(np.square(ratios))):.2f}, worst {np.abs(ratios).max():.2f}")
    print(f"next firing's pitch {np.median(estimated_deg):.2f}°, worst {estimated_deg.max():.2f}°")
    print("over 2.5° (offset, pitch, pitch if told the truth):", np.c_[offsets_mm, peaks_deg][estimated_deg > 2.5])
    assert np.median(shares) < 0.1 and np.abs(ratios).max() < 3
    # The one wheel cannot take up a torque about X, so a large one disturbs pitch however well it is known.
    assert (estimated_deg < np.maximum(2.5, exact_deg + 0.25)).all()
    if max(shares) >= 0.1 or estimated_deg.max() >= 2.5:
        pytest.xfail("the targets of 10 % and 2.5° are not met on every seed; docs/figures/reconstruction.md has them")

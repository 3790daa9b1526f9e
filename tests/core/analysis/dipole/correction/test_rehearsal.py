from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.core.analysis.dipole.correction.compensation import compensate
from flinders.core.analysis.dipole.correction.rehearsal import rehearse
from flinders.core.analysis.dipole.report import render_report
from flinders.core.errors import InputError
from flinders.core.mission.spacecraft import Rods


@pytest.fixture(scope="module")
def tumble(basilisk):
    case = basilisk("tumble-3u")
    return case, estimate_dipole(case.log, case.spacecraft, case.elements)


def test_with_no_modelled_controller_the_torque_is_that_of_the_true_dipole_in_the_logged_field(tumble):
    case, analysis = tumble
    spacecraft = case.spacecraft.model_copy(update={"controller": None})
    rehearsal = rehearse(analysis.estimates["smoother"], spacecraft, case.elements)
    torque_unm = np.linalg.norm(np.cross(case.dipole_am2, case.log.field_nt[case.log.has_field]), axis=1) * 1e-3
    assert not rehearsal.flown and "not modelled" in rehearsal.method_text
    assert rehearsal.without.median[0] == pytest.approx(np.sqrt(np.mean(torque_unm**2)), rel=0.05)
    assert rehearsal.with_biases.median[0] < 0.1 * rehearsal.without.median[0]


def test_an_estimate_with_an_axis_missing_is_not_rehearsed(tumble):
    case, analysis = tumble
    partial = replace(analysis.estimates["smoother"], determined=np.array([True, True, False]))
    with pytest.raises(InputError, match="all three axes"):
        rehearse(partial, case.spacecraft, case.elements)


def test_steady_rods_saturate_at_their_strength_and_have_no_on_time():
    compensation = compensate(np.array([0.05, -0.3, np.nan]), Rods(dipole_am2=0.2))
    assert compensation.remaining_am2[:2] == pytest.approx([0, -0.1])
    assert compensation.saturated.tolist() == [False, True, False]
    assert np.isnan(compensation.bias_s).all()


def test_a_reports_title_stays_text(tumble):
    _, analysis = tumble
    page = render_report("<script>x</script>", analysis, compensate(analysis.estimates["smoother"].dipole_am2, None))
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert page.count("<svg") == 2


@pytest.mark.slow
def test_over_twelve_seeds_one_round_mostly_cuts_roll_fourfold_as_rehearsed(simulated):
    names, outcomes = ("x_s", "y_s", "z_s", "dipole_x_am2", "dipole_y_am2", "dipole_z_am2"), []
    for seed in range(12):
        case = simulated.flown({}, seed, rows=2160, skipped=2640)
        estimate = estimate_dipole(case.log, case.spacecraft, case.elements).estimates["smoother"]
        rehearsal = rehearse(estimate, case.spacecraft, case.elements)
        values = [*rehearsal.compensation.bias_s.tolist(), *estimate.dipole_am2.tolist()]
        uplink = {"at_s": 24_000.0, "command": "SET_BIAS", "arguments": dict(zip(names, values, strict=True))}
        after_deg = (
            simulated.flown({"commands": [uplink]}, seed, rows=4750, skipped=6000).packets["attitude"]["roll"].std()
        )
        outcomes.append(
            (case.packets["attitude"]["roll"].std() / after_deg, after_deg / rehearsal.with_biases.median[0])
        )
    improvement, over_predicted = np.transpose(outcomes)
    print(f"improvement {np.sort(improvement).round(1)}; over the prediction {np.sort(over_predicted).round(2)}")
    assert np.median(improvement) >= 4
    assert 0.5 <= np.median(over_predicted) <= 2

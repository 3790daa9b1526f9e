"""The watches over many seeds. Their thresholds were set on seeds under 20 and from 1000 up."""

import numpy as np
import pytest
from watched_flights import fly, start_s, watched

from flinders.core.analysis.diagnosis.diagnosis import diagnose_subject
from flinders.core.sim.models.snap1.settings import DIPOLE_FAULTS, DRIFT_FAULTS

pytestmark = [pytest.mark.slow, pytest.mark.timeout(3600)]

SEEDS = range(100, 120)
ORBIT_S = 86_400 / 14.55
ALLOWED_S = {"wheel": 600, "magnetometer": ORBIT_S, "rod": 2 * ORBIT_S, "dipole": 2 * ORBIT_S}
NADIR = ["snap1-final", "snap1-best"]


def fault_for(kind, seed):
    axis, sign = seed % 3, (1, -1)[seed // 3 % 2]
    return {
        "wheel": ("wheel", None),
        "magnetometer": (DRIFT_FAULTS[axis], sign * 2000),
        "rod": ("rod", axis + 1),
        "dipole": (DIPOLE_FAULTS[axis], sign * 0.025),
    }[kind]


@pytest.mark.parametrize("kind", ALLOWED_S)
@pytest.mark.parametrize("name", NADIR)
def test_each_fault_is_named_in_time_and_no_other_is(name, kind):
    delays_min, wrong, still_both = [], [], 0
    for seed in SEEDS:
        at_s = float(np.random.default_rng(seed).uniform(ORBIT_S, 2 * ORBIT_S))
        packets = fly(name, seed, *fault_for(kind, seed), at_s, duration_s=at_s + max(ALLOWED_S[kind], 1200))
        findings = diagnose_subject(watched(name, packets)).findings
        # A tumble and a wheel that nears saturation are real effects of these faults.
        causes = [each for each in findings if each.kind != "tumble" and not each.key.startswith("saturation")]
        named = [each for each in causes if each.kind == kind]
        axis = "" if kind == "wheel" else "XYZ"[seed % 3]
        named = [each for each in named if axis in each.seen or "IGRF" in each.seen]
        delays_min.append((named[0].time_s - start_s(name) - at_s) / 60 if named else np.inf)
        undecided = [each for each in causes if each.cause.startswith("either") and kind in ("rod", "dipole")]
        still_both += any(each.ended_s is None for each in undecided)
        wrong += [(seed, each.message) for each in causes if each not in (*named, *undecided)]
        wrong += [(seed, each.message) for each in findings if each.time_s < start_s(name) + at_s]
    print(
        f"\n{name}, {kind}: median {np.median(delays_min):.1f} min, worst {max(delays_min):.1f}", np.round(delays_min)
    )
    print(f"Two causes still stood at the end in {still_both}.", *wrong, sep="\n")
    assert not wrong
    assert max(delays_min) <= ALLOWED_S[kind] / 60


@pytest.mark.parametrize("name", NADIR)
def test_healthy_seeds_give_no_finding_while_the_motion_is_followed(name):
    for seed in SEEDS:
        result = diagnose_subject(watched(name, fly(name, seed)))
        assert (seed, result.findings) == (seed, ())
        assert [watch.state for watch in result.watches[:5]] == ["watching"] * 5


@pytest.mark.parametrize(
    "name",
    [f"snap1-{each}" for each in ("initial", "demo", "compass", "firing", "detumble", "commissioning")]
    + [f"ppt3u-{each}" for each in ("collinear", "detumble", "eclipse", "pointing", "spin")],
)
def test_of_the_other_scenarios_only_those_with_a_wrong_bias_give_a_finding(name):
    findings = diagnose_subject(watched(name, fly(name))).findings
    assert [each.kind for each in findings] == (["dipole"] if name in ("snap1-initial", "snap1-demo") else [])

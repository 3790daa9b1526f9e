import json
from dataclasses import replace

import pytest

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementSet, mission_satellite, parse_elements, select_satellite, tle_text
from flinders.core.physics.elements.omm import omm_json

GOOD = ElementSet(
    name="GOOD", catalog_number=11, epoch_s=1.7e9, mean_motion_rev_day=15.1, eccentricity=0.001,
    inclination_deg=63.0, node_deg=40.0, perigee_deg=0.0, mean_anomaly_deg=0.0, bstar=0.0,
)  # fmt: skip
BAD = replace(GOOD, name="BAD", catalog_number=22)


@pytest.mark.parametrize(
    ("written", "bstar"), [("12500-11", 0.125e-11), ("-1250-10", -0.125e-10), (" 12500-3", 0.125e-3)]
)
def test_a_drag_term_may_have_an_exponent_of_two_digits(written, bstar):
    _, first, second = tle_text(GOOD).splitlines()
    first = first[:53] + written + first[61:68]
    first += str(sum(int(each) if each.isdigit() else each == "-" for each in first) % 10)
    assert parse_elements(f"{first}\n{second}")[0].bstar == bstar


@pytest.mark.parametrize(
    "text",
    [
        tle_text(BAD).replace("63.0000", "64.0000") + tle_text(GOOD),
        "\n".join(tle_text(BAD).splitlines()[:2]) + "\n" + tle_text(GOOD),
        json.dumps([json.loads(omm_json([BAD]))[0] | {"ECCENTRICITY": 2}, *json.loads(omm_json([GOOD]))]),
    ],
    ids=["checksum", "lost line", "omm"],
)
def test_a_damaged_set_costs_only_itself_and_no_other_stands_in_for_it(text):
    sets = parse_elements(text, "group")
    history = select_satellite(sets, "good")
    assert history.catalog_number == 11 and "left out" in history.assumptions[0]
    for wanted in (22, "BAD", None):
        with pytest.raises(InputError, match=r"group, (line|item)"):
            select_satellite(sets, wanted)
    with pytest.raises(InputError, match=r"group, (line|item)"):
        mission_satellite(sets, 22, "mine")

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory, ElementSet, parse_elements, tle_lines, tle_text
from flinders.core.physics.elements.omm import omm_json

DAY_S = 86400
ORBIT = ElementSet.from_altitude(
    1.7e9, 700e3, 98.2, eccentricity=0.001, bstar=1e-4, name="EXAMPLE", catalog_number=12345
)
FIRST, SECOND = tle_lines(ORBIT)
RECORD = json.loads(omm_json([ORBIT]))[0]

SETS_IN = {
    "tle-catalogue/cubesats_2026-08.3le": 86,
    "tle-catalogue/cubesats_2026-08.2le": 86,
    "tle-catalogue/alpha5_spacetrack_2022-01.3le": 278,
    "tle-catalogue/spacetrack_first40_2022-01.3le": 40,
    "tle-snap1/snap1.tle": 17,
    "tle-snap1/tsinghua1.tle": 3,
    "omm/stations.tle": 27,
    "omm/six_digit_twins.tle": 7,
}
element_sets = st.builds(
    ElementSet,
    name=st.just("A NAME"),
    catalog_number=st.integers(1, 339_999),
    epoch_s=st.floats(-4e8, 2.7e9),
    mean_motion_rev_day=st.floats(0.5, 17),
    eccentricity=st.floats(0, 0.99),
    inclination_deg=st.floats(0, 180),
    node_deg=st.floats(0, 360),
    perigee_deg=st.floats(0, 360),
    mean_anomaly_deg=st.floats(0, 360),
    bstar=st.floats(-1, 1),
    mean_motion_dot=st.floats(-0.1, 0.1),
    designator=st.sampled_from(["", "00033C", "98067ABC"]),
    revolution=st.integers(0, 99_999),
)


def a_day_on_m(elements):
    return elements.state_teme(elements.epoch_s + DAY_S)[0][0]


@pytest.mark.parametrize(("name", "count"), SETS_IN.items())
def test_real_tles_give_the_positions_of_the_sgp4_librarys_own_reader(data, name, count):
    text = data(name).read_text()
    sets = parse_elements(text, name)
    lines = [line for line in text.splitlines() if len(line) == 69]
    assert len(sets) == count
    for ours, first, second in zip(sets, lines[::2], lines[1::2], strict=True):
        theirs = Satrec.twoline2rv(first, second)
        assert ours.catalog_number == theirs.satnum
        assert a_day_on_m(ours) == pytest.approx(1e3 * np.array(theirs.sgp4_tsince(1440)[1]), abs=0.05)


@pytest.mark.parametrize(
    "names",
    [
        ("stations.tle", "stations.csv"),
        ("stations.tle", "stations.json"),
        ("six_digit_twins.tle", "six_digit_twins.csv"),
        ("vanguard1.csv", "vanguard1.xml"),
        ("starlette.kvn", "starlette.xml"),
    ],
)
def test_the_forms_of_one_set_agree(data, names):
    first, second = (parse_elements(data(f"omm/{name}").read_text()) for name in names)
    for one, other in zip(first, second, strict=True):
        assert (one.name, one.catalog_number, one.designator) == (other.name, other.catalog_number, other.designator)
        assert a_day_on_m(one) == pytest.approx(a_day_on_m(other), abs=0.05)


def test_an_epoch_may_be_a_day_of_the_year(data):
    (goes,) = parse_elements(data("omm/goes9_ccsds_example.kvn").read_text())
    assert tle_lines(goes)[0][18:32] == "07064.44075725"


def test_a_json_message_gives_its_own_numbers(data):
    (vanguard,) = parse_elements(data("omm/vanguard1.json").read_text())
    assert (vanguard.catalog_number, vanguard.eccentricity, vanguard.bstar) == (5, 0.1841322, 0.00035436)


def test_alpha5_a0000_is_100000():
    text = tle_text(replace(ORBIT, catalog_number=100_000))
    assert "1 A0000U" in text
    assert parse_elements(text)[0].catalog_number == 100_000


def test_a_nine_digit_number_is_kept_whole():
    (elements,) = parse_elements(json.dumps(RECORD | {"NORAD_CAT_ID": 799_500_001, "EPOCH": "2023-11-14T22:13:20Z"}))
    assert elements.catalog_number == 799_500_001
    assert a_day_on_m(elements) == pytest.approx(a_day_on_m(ORBIT))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{FIRST}\n{SECOND[:20]}9{SECOND[21:]}", "line 2: the checksum is"),
        (f"X\n{' '.join(FIRST.split())}\n{' '.join(SECOND.split())}", "line 2: .* Spaces may have been lost"),
        (FIRST, "line 1: the TLE has no second line"),
        (SECOND, "no first line"),
        (f"{FIRST}\n{tle_lines(replace(ORBIT, catalog_number=7))[1]}", "for satellite 7"),
        (f"{FIRST}\n{SECOND[:8]}{SECOND[9:17]} {SECOND[17:]}", "should hold the inclination"),
        ("<html>Not found</html>", "no orbital elements"),
        (json.dumps(RECORD | {"MEAN_ELEMENT_THEORY": "DSST"}), "SGP4 needs"),
        (json.dumps(RECORD | {"ECCENTRICITY": 1.5}), "item 1: the eccentricity"),
        (json.dumps(RECORD | {"BSTAR": "nan"}), "not a number"),
        (json.dumps(RECORD | {"EPOCH": "2023-11-14 22:13"}), "no seconds"),
        ("[" * 100_000 + "MEAN_MOTION", "nested"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><segment><MEAN_MOTION>&b;</MEAN_MOTION></segment>', "document type"),
    ],
    ids=lambda value: value[:24],
)
def test_damaged_elements_are_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_elements(text, "elements.txt")


@pytest.mark.parametrize("days", [30, 100, 300, 1000, 3000, 10_000])
def test_a_decayed_orbit_never_comes_back(days):
    falling = ElementSet.from_altitude(1.7e9, 220e3, 51.6, bstar=1e-3)
    assert np.linalg.norm(a_day_on_m(falling)) == pytest.approx(6.58e6, abs=4e4)
    with pytest.raises(InputError, match="decayed"):
        falling.state_teme(falling.epoch_s + days * DAY_S)


def test_a_history_uses_the_nearest_set_and_survives_pickling():
    later = replace(ORBIT, epoch_s=ORBIT.epoch_s + 10 * DAY_S)
    history = pickle.loads(pickle.dumps(ElementHistory([later, ORBIT])))
    times_s = ORBIT.epoch_s + DAY_S * np.array([11, 1])
    assert history.state_teme(times_s)[0] == pytest.approx(np.array([a_day_on_m(later), a_day_on_m(ORBIT)]))
    assert history.age_warning(times_s[0]) is None
    assert "30 days" in history.age_warning(ORBIT.epoch_s - 30 * DAY_S)


@given(element_sets)
def test_a_written_tle_reads_back_to_its_printed_digits(elements):
    (read,) = parse_elements(tle_text(elements))
    assert (read.name, read.catalog_number, read.designator) == ("A NAME", elements.catalog_number, elements.designator)
    assert read.epoch_s == pytest.approx(elements.epoch_s, abs=5e-4)
    assert read.bstar == pytest.approx(elements.bstar, rel=1e-4, abs=1e-10)
    assert read.mean_motion_dot == pytest.approx(elements.mean_motion_dot, abs=1e-8)
    assert (read.node_deg - elements.node_deg + 180) % 360 == pytest.approx(180, abs=6e-5)


@given(element_sets)
def test_a_written_omm_reads_back_exactly(elements):
    elements = replace(elements, epoch_s=float(round(elements.epoch_s)))
    assert parse_elements(omm_json([elements])) == [elements]


@given(
    st.integers(0, 200), st.integers(0, 3), st.text(max_size=3), st.sampled_from([tle_text(ORBIT), omm_json([ORBIT])])
)
def test_any_edit_gives_elements_or_a_message(start, length, inserted, text):
    try:
        assert parse_elements(text[:start] + inserted + text[start + length :])
    except InputError as error:
        assert error.place

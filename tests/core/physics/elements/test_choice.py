from dataclasses import replace

import pytest

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementSet, mission_satellite, select_satellite

ORBIT = ElementSet.from_altitude(1.7e9, 700e3, 98.2, name="EXAMPLE", catalog_number=12345)


def catalogue(*names):
    return [replace(ORBIT, name=name, catalog_number=50_000 + row) for row, name in enumerate(names)]


def test_a_satellite_is_chosen_by_number_or_name_and_never_guessed():
    sets = [ORBIT, replace(ORBIT, name="EXAMPLE-2", catalog_number=7)]
    assert [select_satellite(sets, each).catalog_number for each in ("00007", "example", "ple 2")] == [7, 12345, 7]
    for wanted, message in ((None, "2 satellites"), ("amp", "2 satellites"), ("other", "no satellite matches")):
        with pytest.raises(InputError, match=message):
            select_satellite(sets, wanted)


@pytest.mark.parametrize("wanted", [41234, "41234", "AO-7", "ao7", "3", "FLOCK 4", "1B"])
def test_a_number_is_not_found_in_a_name_and_no_number_is_split(wanted):
    with pytest.raises(InputError, match="no satellite matches"):
        select_satellite(catalogue("PROBE-41234", "AO-73", "FLOCK 4A", "CUBE-11B"), wanted)


def test_a_designation_is_found_within_a_longer_name():
    sets = catalogue("FUNCUBE-1 (AO-73)", "OSCAR 7 (AO-7)")
    assert [select_satellite(sets, each).catalog_number for each in ("ao 73", "AO-7", "funcube")] == [
        50_000,
        50_001,
        50_000,
    ]


def test_a_mission_gets_the_only_satellite_or_the_one_with_its_number_or_else_its_name():
    sets = catalogue("SNAP-1", "OTHER")
    assert mission_satellite(sets[1:], 7, "snap1").name == "OTHER"
    assert mission_satellite(sets, 50_001, "snap1").name == "OTHER"
    assert mission_satellite(sets, None, "snap1").name == "SNAP-1"
    for number, name in ((7, "snap1"), (None, "the")):
        with pytest.raises(InputError, match="no satellite matches"):
            mission_satellite(sets, number, name)

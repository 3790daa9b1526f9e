import pytest

from flinders.core.errors import InputError
from flinders.core.mission.schema import parse_mission

HARDWARE = 'format = 1\nname = "mine"\n[spacecraft]\ninertia_kg_m2 = [0.1, 0.13, 0.06]\n'


def test_a_mission_of_hardware_alone_is_told_the_line_that_mends_it():
    with pytest.raises(InputError, match=r"add the line \[dictionary\.table\]"):
        parse_mission(HARDWARE, "mine.toml")
    assert parse_mission(HARDWARE + "[dictionary.table]\n", "mine.toml").dictionary.table is not None


def test_a_misspelt_dictionary_is_named_rather_than_called_empty():
    with pytest.raises(InputError, match="Did you mean dictionary"):
        parse_mission(HARDWARE + "[dictionry.table]\n", "mine.toml")

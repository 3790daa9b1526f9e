import random

import pytest

from flinders.core.errors import InputError
from flinders.core.pages.building import MOST_STACKED, blank_page, short_labels, with_parameters, without_parameters
from flinders.core.pages.finding import Branch, chosen_by, parameter_tree, search_parameters
from flinders.core.pages.page import page_text, parse_page
from flinders.drivers.files.missions.loading import load_mission

PANEL = 'format = 1\ntitle = "A"\n[[column]]\n[[column.panel]]\ntitle = "B"\n'


@pytest.fixture(scope="module")
def mission():
    return load_mission("lightsail2")


def test_parameters_join_their_like_and_a_mode_gets_a_lane(mission):
    names = ["battery0_voltage", "battery0_temp", "adcs_mode", "battery1_voltage", "eclipse"]
    page = with_parameters(blank_page("A"), mission, names)
    assert [(panel.kind, panel.title, len(panel.parameters)) for panel in page.column[0].panel] == [
        ("plot", "battery voltage", 2),
        ("plot", "battery0_temp", 1),
        ("states", "States", 2),
    ]
    assert without_parameters(page, names[1:]).plots() == [("battery0_voltage", names[:1])]


@pytest.mark.parametrize("seed", range(5))
def test_any_choice_stays_readable_and_reads_back_from_its_file(mission, seed):
    names = random.Random(seed).sample(sorted(mission.dictionary.parameters), 12 * seed)
    page = with_parameters(blank_page('"Odd" <b>\\ é'), mission, names)
    assert sorted(page.parameters) == sorted(names)
    assert all(sum(not panel.tabbed for panel in column.panel) <= MOST_STACKED for column in page.column)
    assert parse_page(page_text(page), "") == page


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PANEL.replace("format = 1", "format = 2"), "Upgrade"),
        (PANEL + "paramters = []", "Did you mean parameters"),
        (PANEL + "range = [2, 1]", "low end"),
        (PANEL + "range = [0, inf]", "finite"),
        (PANEL + 'kind = "panel"', "go together"),
        (PANEL + '[[column]]\n[[column.panel]]\ntitle = "C"\nkind = "plt"', "line 9: .*should be"),
        (PANEL + '[[column.panel]]\n[[column.panel]]\ntitle = "C"', "line 6: .*title: is missing"),
        ("format = 1\n[dictionary]", "mission file"),
    ],
)
def test_a_wrong_page_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=f"a.toml.*{words}"):
        parse_page(text, "a.toml")


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["panel_px_temp", "panel_nx_temp"], ["px", "nx"]),
        (["cell1_volts", "cell12_volts"], ["1", "12"]),
        (["bus", "bus_volts"], ["bus", "bus_volts"]),
        (["/eps/volts", "/obc/volts"], ["eps", "obc"]),
    ],
)
def test_labels_keep_what_tells_names_apart(names, labels):
    assert short_labels(names) == labels


def test_the_tree_has_every_parameter_under_its_subsystem(mission):
    tree = parameter_tree(mission.dictionary)
    assert {each.name for each in tree.parameters()} == mission.dictionary.parameters.keys()
    battery = next(each for each in tree.children if isinstance(each, Branch) and each.title == "battery")
    assert len(battery.parameters()) == 41


def test_searches_take_words_wildcards_and_commas_and_put_the_name_itself_first(mission):
    parameters = mission.dictionary.parameters
    assert len(search_parameters(parameters, "BATTERY?_temp")) == 8
    assert [each.name for each in search_parameters(parameters, "momentum speed")] == ["wheel_rpm"]
    assert [each.name for each in chosen_by(parameters, "panels, time, cpu_*t,, [")] == [
        "panels",
        "time",
        "cpu_current",
    ]

import pytest

from flinders.core.errors import InputError
from flinders.core.pages.building import is_known, with_parameters
from flinders.core.pages.page import page_text
from flinders.drivers.files.missions.loading import built_in_missions, load_mission
from flinders.drivers.files.pages import PageStore


@pytest.fixture(scope="module")
def mission():
    return load_mission("lightsail2")


@pytest.mark.parametrize("name", built_in_missions())
def test_built_in_pages_name_only_what_their_mission_has(name):
    mission = load_mission(name)
    names = [each for page in PageStore(mission).pages for each in page.parameters]
    assert names
    assert [each for each in names if not is_known(mission, each)] == []


def test_pages_are_kept_renamed_and_deleted_and_a_built_in_one_comes_back(mission):
    store = PageStore(mission)
    shipped = store.find("power")
    for title in ("../A", "a", "Power"):
        store.edit(title, lambda page: with_parameters(page, mission, ["wheel_rpm"]))
    store.rename("a", "B")
    with pytest.raises(InputError, match="already"):
        store.rename("B", "Pass")
    assert {page.title: page for page in PageStore(mission).pages} == {page.title: page for page in store.pages}
    store.delete("Power")
    store.delete("B")
    assert (PageStore(mission).titles, PageStore(mission).find("Power")) == (["Pass", "Power", "../A"], shipped)


def test_a_damaged_page_is_reported_and_never_written_over(mission):
    folder = PageStore(mission).folder
    folder.mkdir(parents=True)
    (folder / "mine.toml").write_text("format = 9")
    store = PageStore(mission)
    with pytest.raises(InputError, match=r"no page 'Mine'.*mine\.toml.*format 9"):
        store.find("Mine")
    store.create("Mine")
    assert "mine.toml" in store.problems[0]
    assert (folder / "mine.toml").read_text() == "format = 9"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_shared_page_never_replaces_a_different_one_with_its_title(mission, tmp_path, encoding):
    store = PageStore(mission)
    theirs = with_parameters(store.find("Power"), mission, ["wheel_rpm"])
    (tmp_path / "theirs.toml").write_text(page_text(theirs), encoding, newline="\r\n")
    store.add_file(tmp_path / "theirs.toml")
    assert (store.titles, store.current.column) == (["Pass", "Power", "Power 2"], theirs.column)

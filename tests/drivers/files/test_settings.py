import json

import pytest
from pydantic import BaseModel

from flinders.drivers.files.settings import Settings


class Site(BaseModel):
    name: str = "none"
    mask_deg: float = 5.0


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.json"


def test_two_windows_keep_each_others_sections(path):
    first, second = Settings(path), Settings(path)
    first.store("a", Site(name="Guildford"))
    second.store("b", Site(mask_deg=10))
    later = Settings(path)
    assert (later.section("a", Site).name, later.section("b", Site).mask_deg) == ("Guildford", 10)


def test_one_wrong_value_does_not_lose_the_others(path):
    path.write_text(json.dumps({"format": 1, "a": {"name": "Guildford", "mask_deg": "high"}}), "utf-8-sig")
    assert Settings(path).section("a", Site) == Site(name="Guildford")


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b'{"format": 2}', "newer"), (b'{"format": 1, "a"', "line 1"), (b"[]", "not a Flinders"), (b"[" * 10**5, "")],
    ids=["newer", "cut short", "foreign", "nested"],
)
def test_a_file_that_cannot_be_used_is_left_untouched(path, content, reason):
    path.write_bytes(content)
    settings = Settings(path)
    settings.store("a", Site(name="Guildford"))
    assert reason in settings.problem and str(path) in settings.problem
    assert (path.read_bytes(), settings.section("a", Site).name) == (content, "Guildford")

import os
import sys

import pytest
from PySide6.QtGui import QImage

NO_DISPLAY = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


@on_linux
def test_with_no_display_a_replay_is_drawn_to_a_picture(spawn_flinders, data, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name not in NO_DISPLAY}
    look = ("--screenshot", tmp_path / "a.png", "--size", "1400x800", "--theme", "light")
    process = spawn_flinders("replay", data("lightsail2-operator/frames.txt"), *look, env=environment)
    assert (process.communicate(), process.returncode) == (("", ""), 0)
    picture = QImage(str(tmp_path / "a.png"))
    assert (picture.width(), picture.height()) == (1400, 800)
    assert picture.pixelColor(1390, 400).lightness() > 200


@on_linux
@pytest.mark.parametrize("arguments", [(), ("demo",)])
def test_with_no_display_the_message_says_what_to_do(flinders, monkeypatch, arguments):
    for name in NO_DISPLAY:
        monkeypatch.delenv(name, raising=False)
    outcome = flinders(*arguments)
    assert outcome.code == 2 and "no display" in outcome.err and "--screenshot" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("replay", "absent.kiss"), "absent.kiss"),
        (("demo", "snap2"), "snap1-demo"),
        (("demo", "--size", "big"), "--size"),
        (("demo", "--screenshot", "absent/a.png"), "no folder"),
        (("demo", "--workspace", "kitchen"), "--workspace"),
        (("live", "serial:/dev/absent", "--mission", "snap1"), "/dev/absent"),
        (("live", "tcp://127.0.0.1:1", "--mission", "absent"), "lightsail2"),
    ],
)
def test_bad_input_is_named_before_any_window_opens_or_archive_is_made(flinders, private_home, arguments, named):
    outcome = flinders(*arguments)
    assert outcome.code == 2 and named in outcome.err
    assert not list(private_home.rglob("*.flinders"))

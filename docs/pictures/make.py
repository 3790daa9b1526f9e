"""Makes the pictures in the README and the manual: `python docs/pictures/make.py [NAME ...]`.

Each is the real window, worked by one function below. It needs Pillow, which the test packages bring.
`replay` is of flight data, and needs the folder that FLINDERS_TEST_DATA names, as the tests do.
"""

import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from flinders.app.offline.simulation import Simulation
from flinders.app.window.main_window import MainWindow
from flinders.app.window.opener import new_mission_dialog
from flinders.app.window.sources import open_replay, open_simulation
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import DEMO, load_scenario
from flinders.widgets.window.connect_dialog import ConnectDialog

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("FLINDERS_TEST_DATA", HERE.parents[2] / "shared" / "data")).resolve()
ORBIT_S = 5940
PATIENCE_S = 300

PICTURES: dict[str, Callable[[MainWindow], QWidget | None]] = {}


def picture(compose):
    """`compose` works the window, and returns a dialog if the picture is of that."""
    PICTURES[compose.__name__.replace("_", "-")] = compose
    return compose


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait(done: Callable[[], object]) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not done():
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"the window did not get as far as {done}")
        pause(0.02)


def press(button) -> None:
    wait(button.isEnabled)
    button.click()


def panel(window: MainWindow, title: str):
    return next(each for each in window.page.workspaces.current.docks if each.title == title)


def simulate(window: MainWindow, scenario: str, workspace: str = "monitor") -> None:
    window.show_source(open_simulation(load_scenario(scenario)), workspace)
    wait(lambda: not window.page.is_preparing)
    diagnosis = window.page.opened.operations.diagnosis
    wait(lambda: any(each.state == "watching" for each in diagnosis.result.watches))


def fly(window: MainWindow, for_s: float) -> None:
    simulator, view = window.page.opened.simulator, window.page.view
    until_s, speed = view.now_s + for_s, simulator.status().speed
    simulator.set_speed(max(for_s / 6, speed))
    wait(lambda: view.now_s >= until_s)
    simulator.set_speed(speed)


def record(scenario: str, settings: dict[str, object]) -> Path:
    Simulation(load_scenario(scenario, settings), 0, archive := Path("run.flinders")).fly(lambda *progress: None)
    return archive


def save_example(page: str, name: str) -> Path:
    """A file that a page of the manual tells its reader to save."""
    text = (HERE.parent / page).read_text("utf-8")
    Path(name).write_text(re.search(rf"as `{name}`:\s+```\w+\n(.*?)```", text, re.DOTALL)[1], "utf-8")
    return Path(name)


@picture
def monitor(window):
    """The demo, an orbit after its hint was followed."""
    simulate(window, DEMO)
    press(window.page.banner.button)
    forms = panel(window, "Attitude commands")
    press(forms.switch.enabled)
    press(forms.forms["rod_bias"].send_button)
    fly(window, ORBIT_S)
    window.page.show_all()


@picture
def replay(window):
    folder = DATA / "lightsail2-operator"
    window.set_theme("light")
    window.show_source(open_replay(folder / "frames.txt", load_mission("lightsail2"), folder / "lightsail2.tle"))


@picture
def command(window):
    simulate(window, DEMO, "command")
    commands = panel(window, "All commands")
    press(commands.switch.enabled)
    for name, arguments, is_sent in (
        ("SET_PITCH", {"angle_deg": 10}, False),
        ("DUMP_LOG", {"minutes": 90}, False),
        ("PING", {}, True),
        ("SET_WHEEL", {"rpm": -2500}, True),
    ):
        commands.propose(name, arguments)
        press(commands.form.send_button if is_sent else commands.form.queue_button)
        pause(1)
    wait(lambda: commands.form.last.stage == "verified")


@picture
def history(window):
    window.show_source(open_replay(record(DEMO, {"radio.passes_only": True, "duration_s": 86400})), "history")
    logbook, passes = window.page.context.logbook, panel(window, "Past passes")
    chosen = logbook.passes()[-2]
    logbook.add_note(chosen.start_s + 300, chosen.start_s + 300, "Roll is still swinging. Correct the Y bias next.")
    wait(passes.model.rowCount)
    passes.list.selectRow(1)


@picture
def pages(window):
    simulate(window, DEMO, "pages")
    window.page.context.pages.add_file(save_example("window.md", "wheel.toml"))
    panel(window, "Parameters").focusProxy().setText("wheel")


@picture
def new_mission(window):
    dialog = new_mission_dialog(window, save_example("your-satellite.md", "frames.txt"))
    dialog.sources_form.dictionary.setText(save_example("your-satellite.md", "packets.csv").name)
    dialog.sources_form.changed.emit()
    dialog.show()
    wait(dialog.save_button.isEnabled)
    return dialog


@picture
def connect(window):
    links = ["tcp://127.0.0.1:8001", "serial:/dev/ttyUSB0?baud=9600"]
    dialog = ConnectDialog(window, list, lambda dialog: "", ["lightsail2"], links)
    dialog.show()
    return dialog


@picture
def dipole(window):
    simulate(window, "snap1-initial", "dipole")
    steps = panel(window, "Cancel a stray dipole")
    press(steps.estimate.button)
    press(steps.rehearse.button)
    pause(1)
    wait(steps.rehearse.cancel.isHidden)
    panel(window, "1 Estimate").reveal()


@picture
def findings(window):
    stuck = record("snap1-final", {"duration_s": 4000, "faults": [{"at_s": 3000, "fault": "wheel"}]})
    window.show_source(open_replay(stuck))
    found = panel(window, "Findings")
    found.reveal()
    wait(lambda: found.table() and list(found.table().rows))


@picture
def thrusters(window):
    simulate(window, "ppt3u-pointing", "thrusters")


@picture
def passes(window):
    simulate(window, DEMO, "passes")


@picture
def orbit(window):
    window.show_source(open_replay(record("snap1-firing", {})), "orbit")
    fit = panel(window, "Orbit fit")
    press(fit.fit_telemetry)
    wait(fit.save.isEnabled)
    press(panel(window, "Phasing planner").plan)


@picture
def simulator(window):
    simulate(window, "snap1-initial", "simulator")


def save(widget: QWidget, path: Path) -> None:
    """In 256 colours, which is a third of the size."""
    widget.grab().save("full.png")
    colours = Image.open("full.png").convert("RGB")
    colours.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def main(names: list[str]) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    for name in names or PICTURES:
        with tempfile.TemporaryDirectory() as home, chdir(home):
            os.environ["FLINDERS_HOME"] = home
            window = MainWindow(size=(1366, 768))
            window.statusBar().hide()  # It names files on this computer.
            window.show()
            try:
                shown = PICTURES[name](window) or window
                pause(1)
                if window.page:
                    window.page.setFocus()
                    window.page.banner.hide()
                pause(2)
                save(shown, HERE / f"{name}.png")
            finally:
                window.close()
                application.processEvents()
            print(HERE / f"{name}.png")


if __name__ == "__main__":
    main(sys.argv[1:])

"""Makes the pictures in the README and the manual: `python docs/pictures/make.py [NAME ...]`.

Each is the real window. Those of flight data need the folder that FLINDERS_TEST_DATA names, as the tests do.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_replay, open_simulation
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import DEMO, load_scenario

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("FLINDERS_TEST_DATA", HERE.parents[2] / "shared" / "data"))
ORBIT_S = 5940


def wait(done: Callable[[], object] = lambda: False, most_s: float = 300) -> None:
    deadline_s, loop = time.monotonic() + most_s, QEventLoop()
    while not done() and time.monotonic() < deadline_s:
        QTimer.singleShot(20, loop.quit)
        loop.exec()


def simulate(window: MainWindow, scenario: str, workspace: str = "monitor", for_s: float = 0) -> None:
    window.show_source(open_simulation(load_scenario(scenario)), workspace)
    wait(lambda: not window.page.is_preparing)
    fly(window, for_s)


def fly(window: MainWindow, for_s: float) -> None:
    simulator, view = window.page.opened.simulator, window.page.view
    until_s, speed = view.now_s + for_s, simulator.status().speed
    simulator.set_speed(max(for_s / 6, speed))
    wait(lambda: view.now_s >= until_s)
    simulator.set_speed(speed)


def panel(window: MainWindow, title: str):
    return next(each for each in window.page.workspaces.current.docks if each.title == title)


def follow_the_hint(window: MainWindow) -> None:
    window.page.banner.button.click()
    forms = panel(window, "Attitude commands")
    forms.switch.enabled.click()
    wait(forms.forms["rod_bias"].send_button.isEnabled)
    forms.forms["rod_bias"].send_button.click()


def monitor(window: MainWindow) -> None:
    """The demo, an orbit after its hint was followed."""
    simulate(window, DEMO)
    follow_the_hint(window)
    fly(window, ORBIT_S)
    window.page.show_all()


def replay(window: MainWindow) -> None:
    folder = DATA / "lightsail2-operator"
    window.set_theme("light")
    window.show_source(open_replay(folder / "frames.txt", load_mission("lightsail2"), folder / "lightsail2.tle"))


def dipole(window: MainWindow) -> None:
    simulate(window, DEMO, "dipole")
    steps = panel(window, "Cancel a stray dipole")
    wait(steps.estimate.button.isEnabled)
    steps.estimate.button.click()
    wait(steps.rehearse.button.isEnabled)


def thrusters(window: MainWindow) -> None:
    simulate(window, "ppt3u-pointing", "thrusters")


def passes(window: MainWindow) -> None:
    simulate(window, DEMO, "passes")


PICTURES = {compose.__name__: compose for compose in (monitor, replay, dipole, thrusters, passes)}


def main(names: list[str]) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    for name in names or PICTURES:
        with tempfile.TemporaryDirectory() as home:
            os.environ["FLINDERS_HOME"] = home
            window = MainWindow()
            window.resize(1366, 768)
            window.statusBar().hide()  # It names files on this computer.
            window.show()
            PICTURES[name](window)
            wait(most_s=2.5)
            window.grab().save(str(HERE / f"{name}.png"), quality=0)  # For PNG, the most compression.
            window.close()
            application.processEvents()
            print(HERE / f"{name}.png")


if __name__ == "__main__":
    main(sys.argv[1:])

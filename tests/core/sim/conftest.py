import pytest

from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.scenarios import load_scenario


@pytest.fixture
def fly():
    """`fly("final", 600, (100, "SET_WHEEL", {"rpm": 0}), mode="idle")` is a run of snap1-final for ten minutes."""

    def run(name, duration_s, *commands, seed=0, **settings):
        if commands:
            settings["commands"] = [dict(zip(("at_s", "command", "arguments"), c, strict=False)) for c in commands]
        return run_scenario(load_scenario(f"snap1-{name}", {"duration_s": duration_s, **settings}), seed)

    return run

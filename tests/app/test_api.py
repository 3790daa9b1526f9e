import re
from pathlib import Path

import pytest

from flinders.app import analysis
from flinders.app.api import FlindersError, InputError, connect
from flinders.core.commanding.stack import Step

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_manual_s_commanding_examples_run(served_simulator, flinders, tmp_path):
    def here(text):
        return text.replace("tcp://127.0.0.1:8001", served_simulator)

    exec(here(examples("python.md", "python")[-1]), {})
    for line in here(examples("commanding.md", "sh")[0]).splitlines():
        assert flinders(*line.split()[1:]).code == 0
    stack = tmp_path / "stack.toml"
    stack.write_text(next(text for text in examples("commanding.md", "toml") if "[[step]]" in text))
    with connect(served_simulator, "snap1", transmit=True) as satellite:
        assert [step.stage for step in satellite.run_stack(stack)] == ["verified", "verified"]


def test_a_script_gets_the_same_safeguards_as_an_operator(served_simulator):
    with connect(served_simulator, "snap1") as satellite:
        assert satellite.send("PING").stage == "not sent"
        with pytest.raises(FlindersError, match="hazardous"):
            satellite.send("FIRE", duration_s=1)
        with pytest.raises(InputError, match="wheel_rpm"):
            satellite.read("wheel_rmp")
        assert satellite.read("@mode") == "nadir"
        with pytest.raises(TimeoutError, match="wheel_rpm"):
            satellite.wait_for("wheel_rpm > 0", timeout_s=0.2)


def test_text_is_not_taken_for_consent(served_simulator):
    with pytest.raises(InputError, match="transmit is 'false'"):
        connect(served_simulator, "snap1", transmit="false")
    with connect(served_simulator, "snap1", transmit=1) as satellite:
        with pytest.raises(InputError, match="confirm is 'no'"):
            satellite.send("FIRE", duration_s=1, confirm="no")
        with pytest.raises(InputError, match="confirm is 'no'"):
            satellite.run_stack([Step(command="FIRE", arguments={"duration_s": 1})], confirm="no")


def test_the_manual_s_analysis_example_runs(flinders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert flinders(*examples("python.md", "sh")[0].split()[1:]).code == 0
    names = {}
    exec("".join(examples("python.md", "python")[:-1]), names)
    estimate, spacecraft = names["estimate"], names["mission"].spec.spacecraft
    rehearsal = analysis.rehearse(estimate, spacecraft, names["elements"])
    assert all(estimate.determined) and rehearsal.with_biases.median[0] < rehearsal.without.median[0]
    assert names["each"].max_elevation_deg > 0

import math

import numpy as np
import pytest

from flinders.app.cli.output import emit


@pytest.mark.parametrize(
    "line",
    [
        "dipole {} --report {}",
        "calibrate {} --out {}",
        "passes --elements {} --ics {}",
        "orbit fit {} --residuals {}",
        "orbit history {} --csv {}",
        "orbit plan --chaser {} --target {} --csv {}",
    ],
)
def test_a_command_never_writes_over_its_own_input(flinders, tmp_path, line):
    precious = tmp_path / "input.csv"
    precious.write_text("utc\n")
    outcome = flinders(*(precious if word == "{}" else word for word in line.split()))
    assert (outcome.code, precious.read_text()) == (2, "utc\n")
    assert "left as it is" in outcome.err


def test_json_has_null_for_what_is_not_a_number(capsys):
    emit({"sigma": np.array([1.5, math.nan]), "limit": math.inf}, "", as_json=True)
    assert capsys.readouterr().out == '{"sigma": [1.5, null], "limit": null, "warnings": []}\n'


def test_text_from_the_air_cannot_steer_the_terminal(capsys):
    emit({}, "CALL\x1b[2J", as_json=False)
    assert capsys.readouterr().out == "CALL\\x1b[2J\n"


@pytest.mark.parametrize("words", [[], ["record"], ["orbit"], ["orbit", "fit"]])
def test_h_asks_for_help_at_every_level(flinders, words):
    outcome = flinders(*words, "-h")
    assert (outcome.code, outcome.out) == (0, flinders(*words, "--help").out)

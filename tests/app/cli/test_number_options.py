import pytest

LINES = [
    "dipole log.csv --inertia-tolerance",
    "campaign snap1-final --dipole",
    "orbit plan --lead-deg",
    "orbit plan --days",
    "passes --elements orbit.tle --hours",
    "simulate snap1-final --speed",
    "size --altitude-km",
]


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("typed", ["nan", "inf", "1e999", "1,5"])
def test_what_is_no_finite_number_is_refused_at_its_flag(flinders, line, typed):
    outcome = flinders(*line.split(), typed)
    assert outcome.code == 2
    assert outcome.err.startswith(f"flinders: {line.split()[-1]}: {typed!r} is not a number.")


def test_a_number_out_of_its_range_is_refused_with_the_range(flinders):
    assert "--inertia-tolerance: give a number from 0.1 to 30." in flinders(*LINES[0].split(), "31").err


def test_a_minus_sign_pasted_from_a_document_is_read(flinders):
    pasted, typed = (flinders("orbit", "plan", "--json", "--lead-deg", each).json for each in ("−2", "-2"))
    assert pasted == typed

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.dictionary.expression import Expression, quote
from flinders.core.errors import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(x - 2048) * 0.125", -255.5),
        ("-x ** 2", -16),
        ("x << 4 | 3", 67),
        ("1 < x <= 4 and not x == 5", True),
        ("mode == 'nadir' or x > 100", True),
        ("mode in ('idle', 'safe')", False),
        ("10 if x > 4 else log2(x)", 2),
        ("imu.rate[1] + `tc-ack`", 12),
        ("atan2(x, x)", math.pi / 4),
        ("x / 0", math.inf),
        ("9 ** 9 ** 9 ** 9", math.inf),
    ],
)
def test_an_expression_gives_its_value(text, expected):
    assert Expression(text).evaluate({"x": 4, "mode": "nadir", "imu.rate[1]": 5, "tc-ack": 7}) == expected


def test_narrow_integers_do_not_wrap():
    assert Expression("x * x - 70000").evaluate({"x": np.array([255], np.uint8)}).tolist() == [-4975]


def test_it_knows_its_names_and_survives_pickling():
    expression = pickle.loads(pickle.dumps(Expression("raw(a) + b.c > pi")))
    assert (expression.names, expression.raw_names) == ({"a", "b.c"}, {"a"})
    assert expression.evaluate({"a": 0, "b.c": 0}, {"a": 4})


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.f()",
        "(1).real",
        "[n for n in x]",
        "lambda: 1",
        "x[y]",
        "f'{x}'",
        "x @ x",
        "x is 1",
        "1 +",
        "",
    ],
)
def test_anything_off_the_whitelist_is_refused(text):
    with pytest.raises(InputError, match="expression"):
        Expression(text)


@pytest.mark.parametrize(
    "text", ["1+" * 5000 + "1", "-" * 150 + "1", "(" * 900 + "1" + ")" * 900, " or ".join("x" * 1100), "x" + ".a" * 900]
)
def test_a_costly_expression_is_refused(text):
    with pytest.raises(InputError):
        Expression(text)


@pytest.mark.parametrize("text", ["mode == 3", "mode * 1000000000", "x < 'idle'"])
def test_mixing_text_and_numbers_is_an_error_and_not_just_false(text):
    with pytest.raises(InputError, match="mixes text and numbers"):
        Expression(text).evaluate({"mode": "idle", "x": 1})


@given(st.text("abif_-./[]01 pé", min_size=1))
def test_any_name_can_be_quoted(name):
    assert Expression(quote(name)).names == {name}

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.dictionary.bit_layout import Encoding
from flinders.core.dictionary.numbers import from_words, to_words


@pytest.mark.parametrize(
    ("encoding", "word", "value"),
    [
        (Encoding("ones_complement", 8), 0xFA, -5),
        (Encoding("sign_magnitude", 8), 0x85, -5),
        (Encoding("packed_bcd", 16), 0x1984, 1984),
        (Encoding("bcd", 16), 0x0402, 42),
        (Encoding("unsigned", 32, (1, 0, 3, 2)), 0x0B0A0D0C, 0x0A0B0C0D),
        (Encoding("unsigned", 24, (1, 2, 0)), 0x0B0C0A, 0x0A0B0C),
        (Encoding("unsigned", 8, mirrored=True), 0x01, 0x80),
        (Encoding("float", 16), 0xC100, -2.5),
        # From the tables of examples in MIL-STD-1750A.
        (Encoding("mil1750a", 32), 0x50000004, 10.0),
        (Encoding("mil1750a", 32), 0x400000FF, 0.25),
        (Encoding("mil1750a", 32), 0x80000000, -1.0),
        (Encoding("mil1750a", 32), 0xA0000004, -12.0),
        (Encoding("mil1750a", 48), 0xA00000FF0000, -0.375),
    ],
)
def test_known_words_and_values_correspond(encoding, word, value):
    assert from_words(np.array([word], np.uint64), encoding).tolist() == [value]
    assert to_words(np.array([value]), encoding).tolist() == [word]


def test_a_digit_that_is_not_decimal_gives_no_value():
    assert np.isnan(from_words(np.array([0x1A], np.uint64), Encoding("packed_bcd", 8))).all()


@given(st.sampled_from(["unsigned", "signed", "ones_complement", "sign_magnitude", "bcd", "packed_bcd"]), st.data())
def test_integers_survive_a_round_trip(form, data):
    size = data.draw(st.integers(1, 8))
    encoding = Encoding(form, 8 * size, tuple(data.draw(st.permutations(range(size)))))
    value = data.draw(st.integers(*encoding.integer_range))
    assert from_words(to_words(np.array([value]), encoding), encoding).tolist() == [value]


@given(st.floats(1e-30, 1e30), st.sampled_from([1, -1]), st.sampled_from([32, 48]))
def test_mil1750a_keeps_its_precision(size, sign, bits):
    encoding = Encoding("mil1750a", bits)
    back = from_words(to_words(np.array([sign * size]), encoding), encoding)[0]
    assert abs(back - sign * size) <= size * 2.0 ** (9 - bits)

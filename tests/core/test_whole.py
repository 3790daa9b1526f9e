import csv
import math
import random

import numpy as np
import pytest
from listener import Listener

from flinders.app.station.opening import open_telemetry
from flinders.core.dictionary.arguments import Argument
from flinders.core.dictionary.bit_layout import Encoding
from flinders.core.dictionary.calibration import Polynomial
from flinders.core.dictionary.expression import Expression
from flinders.core.errors import InputError
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.recordings.export import Selection, export_csv, export_parquet
from flinders.drivers.recordings.opening import mission_for, open_recording

EDGES = [0, 1, 3, -1, -7, 2**31, 2**53 + 1, -(2**53) - 1, 2**62 + 5, 2**63 - 1, -(2**63), 2**63 + 1, 2**64 - 1]
FORMULAS = [
    "a + b",
    "a - b",
    "a * 3 - b",
    "a // 7 + b % 10",
    "-a",
    "abs(a)",
    "min(a, b)",
    "max(a, b)",
    "a & b",
    "a | b",
]
FORMULAS += ["a ^ b", "~a", "a >> 3", "a << 9", "a & ~1", "a if a < b else b", "round(a)", "(a + 1) % 2**64"]


@pytest.mark.parametrize("formula", FORMULAS)
def test_arithmetic_on_whole_numbers_is_python_s(formula):
    right, wrong = Expression(f"({formula}) == answer"), Expression(f"({formula}) == answer + 1")
    for a in EDGES:
        for b in EDGES:
            values = {"a": a, "b": b, "answer": eval(formula, {"a": a, "b": b})}
            assert right.holds(values) and not wrong.holds(values), values


def test_columns_are_exact_too_and_a_whole_number_is_not_rounded_to_meet_a_float():
    column = np.array([2**63 + 1, 2, 2**64 - 1], np.uint64)
    assert Expression("x - 1").evaluate({"x": column}).tolist() == [2**63, 1, 2**64 - 2]
    assert Expression("(x & 1) == 0").evaluate({"x": column}).tolist() == [False, True, False]
    assert Expression("x > 9223372036854775808.0").evaluate({"x": column}).tolist() == [True, False, True]
    assert Expression("x // 0").evaluate({"x": 5}) == math.inf


@pytest.mark.parametrize(
    "condition",
    ["x", "not x", "x != 1", "not x > 1", "not (x > 1 and y > 0)", "(x & 1) == 0", "not x in (1, 2)", "max(x, 1) > 0"],
)
def test_not_a_number_satisfies_no_condition_even_by_its_opposite(condition):
    assert not Expression(condition).holds({"x": math.nan, "y": 1})
    assert not Expression(condition).holds_for({"x": np.array([math.nan]), "y": np.array([1])}).any()
    assert not Expression(condition.replace("x ", "sqrt(x) ").replace("x,", "sqrt(x),") + " and sqrt(x) != 0").holds(
        {"x": -1, "y": 1}
    )


@pytest.mark.parametrize(("dtype", "low"), [(np.int64, -(2**63)), (np.uint64, 0)])
def test_series_keep_every_digit_in_any_order_of_arrival(dtype, low):
    chance, store = random.Random(1), SeriesStore()
    values = [5, low, low + 2**64 - 1, *(low + chance.getrandbits(64) for _ in range(97))]
    for second in [0, *chance.sample(range(1, 100), 99)]:
        store.add_samples("p", [second], {"x": np.array([values[second]], dtype), "y": [0.5]})
    assert store.samples("x")[1].tolist() == [store.latest("x", second).value for second in range(100)] == values
    assert store.texts("x")[1].tolist() == list(map(str, values))
    assert store.samples("y")[1].dtype == np.float64


def exported(chunks, mission, folder):
    export_csv(chunks, mission, Selection(["x"]), folder / "out.csv")
    return [row["x"] for row in csv.DictReader((folder / "out.csv").read_text().splitlines())]


@pytest.mark.parametrize(("options", "added"), [("", 0), ("offset = -1", -1), ('expression = "x - 2"', -2)])
def test_a_wide_field_is_exact_live_in_the_archive_and_in_exports(tmp_path, options, added):
    listener, raws = Listener("uint64", options), [7, 2**63 + 3, 2**64 - 1]
    values = [raw + added for raw in raws]
    assert [listener.live(raw) for raw in raws] == values
    chunks = [listener.frames([(second, second, raw)]) for second, raw in enumerate(raws)]
    with ArchiveWriter(tmp_path / "a.flinders", listener.mission) as writer:
        for frames in chunks:
            writer.append(frames, "radio")
    assert open_telemetry(tmp_path / "a.flinders")[1].samples("x")[1].tolist() == values
    assert exported(chunks, listener.mission, tmp_path) == list(map(str, values))
    parquet = pytest.importorskip("pyarrow.parquet")
    export_parquet(chunks, listener.mission, Selection(["x"]), tmp_path / "out.parquet")
    assert parquet.read_table(tmp_path / "out.parquet")["x"].to_pylist() == values


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["9007199254740993", "4"], None),
        (["18446744073709551615", "18446744073709551614"], None),
        (["-9223372036854775807", "9223372036854775807"], None),
        (["1234567890123456789", "", "1234567890123456788"], None),
        (["123456789012345678901234567", "-1"], None),
        (["0x8000000000000001", '"1,234,567,890,123,456,789"'], ["9223372036854775809", "1234567890123456789"]),
    ],
)
def test_a_table_s_long_numbers_keep_every_digit(tmp_path, cells, expected):
    path = tmp_path / "ids.csv"
    path.write_text(
        "utc,volts,x\n" + "".join(f"2024-05-01T00:00:0{row}Z,7.5,{cell}\n" for row, cell in enumerate(cells))
    )
    mission = mission_for(path, None)
    assert exported(open_recording(path, mission), mission, tmp_path) == (expected or cells)


def test_a_column_that_is_whole_in_only_some_batches_is_exported_with_its_fractions(tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    listener = Listener("uint64", 'expression = "2 ** (x - 2)"')
    chunks = [listener.frames([(second, second, raw)]) for second, raw in enumerate([1, 4])]
    export_parquet(chunks, listener.mission, Selection(["x"]), tmp_path / "out.parquet")
    assert parquet.read_table(tmp_path / "out.parquet")["x"].to_pylist() == [0.5, 4]


def test_a_wide_argument_is_sent_as_typed_and_a_rounded_one_is_refused():
    plain = Argument("id", "id", "integer", Encoding("unsigned", 64))
    offset = Argument("id", "id", "float", Encoding("unsigned", 64), Polynomial((10.0, 1.0)))
    assert plain.raw(plain.parse("18446744073709551613"), {}) == 2**64 - 3
    assert offset.raw(offset.parse("18446744073709551613"), {}) == 2**64 - 13
    with pytest.raises(InputError, match="may have lost digits"):
        plain.parse(float(2**63 + 1))
    with pytest.raises(InputError, match="0 to 18446744073709551615"):
        plain.parse(2**64)

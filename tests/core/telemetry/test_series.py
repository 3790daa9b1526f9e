import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.telemetry.series import Sample, SeriesStore


def store_of(times_s, values, **options):
    store = SeriesStore(**options)
    store.add_samples("packet", times_s, {"x": values})
    return store


def test_an_unknown_name_is_an_empty_series():
    store = SeriesStore()
    assert (store.span(), store.latest("x"), store.is_stale("x", 0)) == (None, None, True)
    assert [len(column) for column in (*store.samples("x"), *store.envelope("x", 0, 1, 100))] == [0] * 4


def test_late_samples_fall_into_place_with_their_own_values():
    store = store_of([10, 12], [1, 2])
    store.add_samples("packet", [11, 8], {"x": [3, 4]})
    store.add_samples("log", [9, 12], {"x": [5, 2]})
    assert np.array_equal(store.samples("x"), [[8, 9, 10, 11, 12], [4, 5, 1, 3, 2]])
    assert (store.latest("x"), store.latest("x", 9.5), store.latest("x", 7)) == (Sample(12, 2), Sample(9, 5), None)


def test_different_values_for_one_time_stay_in_order_of_arrival():
    assert store_of([1, 1, 1, 1], [3, 1, 3, 2]).samples("x")[1].tolist() == [3, 1, 2]


def test_an_enumeration_is_a_label_to_read_and_a_number_to_plot():
    store = SeriesStore()
    store.add_samples("packet", [1, 2], {"mode": np.array(["idle", "nadir"], object)}, {"mode": np.array([0, 3])})
    assert store.latest("mode") == Sample(2, "nadir")
    assert store.texts("mode")[1].tolist() == ["idle", "nadir"]
    assert store.envelope("mode", 0, 3, 100)[1].tolist() == [0, 3]


def test_a_series_that_stops_is_stale_until_it_comes_again():
    store = store_of(np.arange(0, 100, 5), np.zeros(20))
    assert not store.is_stale("x", 110)
    assert store.is_stale("x", 130)
    store.add_samples("packet", [300, 305], {"x": [1, 1]})
    assert not store.is_stale("x", 306)
    assert store.is_stale("x", 200)


def test_an_onboard_clock_that_is_a_little_off_makes_nothing_stale():
    store = SeriesStore()
    store.add_samples("slow", np.arange(60), {"x": np.zeros(60)}, lag_s=40)
    store.add_samples("fast", np.arange(140, 145), {"y": np.zeros(5)}, lag_s=-44)
    assert not store.is_stale("x", 100)
    assert not store.is_stale("y", 100)


def test_infinity_and_nan_are_gaps_among_the_finite_points():
    values = store_of(range(5), [1, np.inf, 2, np.nan, 3]).envelope("x", 0, 4, 100)[1]
    np.testing.assert_array_equal(values, [1, np.nan, 2, np.nan, 3])


@pytest.mark.parametrize("samples", [10, 100_000])
def test_no_line_is_drawn_between_passes(samples):
    one_pass = np.linspace(0, 600, samples)
    times_s, values = store_of([*one_pass, *one_pass + 6000], np.repeat([1, 2], samples)).envelope("x", 0, 6600, 500)
    (gap,) = np.flatnonzero(np.isnan(values))
    assert (times_s[gap - 1], times_s[gap + 1]) == (600, 6000)
    assert (set(values[:gap]), set(values[gap + 1 :])) == ({1}, {2})


def test_a_slower_but_steady_stretch_is_joined():
    times_s = [*range(0, 600, 60), *range(600, 1000)]
    assert not np.isnan(store_of(times_s, times_s).envelope("x", 0, 1000, 2000)[1]).any()


def test_the_line_runs_on_to_the_samples_beside_the_view():
    assert store_of(range(10), range(10)).envelope("x", 3.2, 3.8, 100)[0].tolist() == [3, 4]


@given(st.integers(0, 2**32), st.integers(1, 30_000), st.integers(1, 300))
def test_every_extreme_is_drawn_within_two_pixels_of_its_time(seed, count, pixels):
    chance = np.random.default_rng(seed)
    times_s, values = np.cumsum(chance.exponential(size=count) ** 3), chance.normal(size=count)
    values[chance.random(count) < 0.1] = np.nan
    spike = chance.integers(count)
    values[spike] = 99
    start_s, end_s = times_s[spike] + np.array([-1, 1]) * chance.random(2) * times_s[-1]
    store = SeriesStore()
    for part in chance.permutation(5):
        chosen = np.array_split(np.arange(count), 5)[part]
        store.add_samples("packet", times_s[chosen], {"x": values[chosen]})
        drawn_s, drawn = store.envelope("x", start_s, end_s, pixels)
    first, stop = np.searchsorted(times_s, [start_s, end_s])
    assert np.nanmin(drawn) == np.nanmin(values[max(first - 1, 0) : stop + 1])
    assert abs(drawn_s[np.nanargmax(drawn)] - times_s[spike]) <= 2 * (end_s - start_s) / pixels
    assert (np.diff(drawn_s) >= 0).all()
    assert len(drawn) <= 3 * pixels + 9


def test_a_bounded_store_is_complete_after_its_horizon():
    store = SeriesStore(max_bytes=16_000)
    for start in range(0, 10_000, 100):
        store.add_samples("packet", range(start, start + 100), {"x": range(100)})
        assert store.size_bytes <= 16_000
    assert store.samples("x")[0].tolist() == list(range(int(store.horizon_s) + 1, 10_000))
    assert len(store.samples("x")[0]) >= 400


def test_coverage_counts_the_packets_in_each_part():
    assert store_of([0, 1, 2, 9, 10], np.zeros(5)).coverage(0, 10, 5).tolist() == [2, 1, 0, 0, 2]


def test_long_binary_values_count_against_the_bound():
    store = SeriesStore(max_bytes=100_000)
    for second in range(100):
        store.add_samples("image", [second], {"pixels": np.array([bytes(10_000)], object)})
    assert 3 <= len(store.texts("pixels")[0]) <= 10

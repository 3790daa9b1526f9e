import numpy as np

from flinders.core.telemetry.series import SeriesStore
from flinders.core.telemetry.views import Excerpt, Layered


def ramp(times_s, **options):
    store = SeriesStore(**options)
    store.add_samples("packet", times_s, {"x": times_s})
    return store


def test_an_excerpt_shows_nothing_outside_its_range():
    excerpt = Excerpt(ramp(np.arange(100_000)), 30_000, 60_000)
    for values in (excerpt.samples("x")[1], excerpt.envelope("x", 0, 100_000, 100)[1]):
        assert (values.min(), values.max()) == excerpt.span() == (30_000, 60_000)
    assert (excerpt.latest("x").value, excerpt.latest("x", 20_000)) == (60_000, None)
    assert len(excerpt.envelope("x", 70_000, 80_000, 100)[0]) == 0


def test_layers_join_with_no_gap_and_no_repeat():
    layered = Layered(ramp([10, *range(50, 100)], horizon_s=49), ramp(range(70)))
    assert layered.samples("x")[1].tolist() == list(range(100))
    assert not np.isnan(layered.envelope("x", 0, 100, 20)[1]).any()
    assert (layered.latest("x", 30).value, layered.latest("x").value, layered.span()) == (30, 99, (0, 99))

import numpy as np
import pytest

from flinders.widgets.plot.paths import line_path, polygon_of


@pytest.mark.parametrize("gap_every", [4, 500])
def test_a_path_has_every_finite_point_and_lifts_the_pen_at_gaps_be_they_few_or_many(qapp, gap_every):
    x = np.arange(2000.0)
    y = np.where(x % gap_every == 0, np.nan, x / 2)
    path = line_path(x, y)
    elements = [(each.x, each.y, each.isMoveTo()) for each in map(path.elementAt, range(path.elementCount()))]
    assert elements == [(at, at / 2, at % gap_every == 1) for at in range(2000) if at % gap_every]


def test_no_points_make_an_empty_polygon():
    assert polygon_of(np.zeros(0), np.zeros(0)).isEmpty()

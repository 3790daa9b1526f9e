from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flinders.core.analysis.attitude.pose import Pose
from flinders.widgets.monitor.attitude_view import AttitudeView


@pytest.mark.parametrize("size", [(160, 130), (300, 240)])
def test_no_label_covers_another_even_with_field_nadir_and_sun_in_line(qtbot, size):
    view = AttitudeView(np.ones(3))
    qtbot.addWidget(view)
    view.resize(*size)
    along = np.array([0.0, 0.0, 1.0])
    for attitude in Rotation.random(100, random_state=0).as_matrix():
        view.set_pose(Pose(0.0, "orbit", attitude, field_body=along, nadir_body=along, sun_body=along, eclipsed=True))
        view.grab()
        assert len(view._labels) == 7
        assert not any(one.intersects(other) for one, other in combinations(view._labels, 2))

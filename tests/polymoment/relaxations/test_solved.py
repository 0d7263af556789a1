"""The frame that a solution's moments suggest."""

import numpy as np
from atomic_moments import table_of

from polymoment.algebra.frame import Frame
from polymoment.relaxations.solved import fitted_frame


def test_the_frame_reaches_two_deviations_from_the_mean():
    table = table_of(np.array([[3.0], [5.0]]), np.ones(2), degree=2)
    frame = fitted_frame(table, Frame.around([0.0], [2.0]))
    assert frame.centre == (8,)
    assert frame.scale == (4,)

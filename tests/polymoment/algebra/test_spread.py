"""Frames from the moments of measures whose place is known."""

import pytest

from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import Rational
from polymoment.algebra.spread import frame_from_moments


@pytest.mark.parametrize(
    ("atoms", "degrees", "centre", "scale"),
    [
        ([60, 68], [0, 1, 2, 3, 4], 64, 4),
        ([64], [0, 1, 2], 64, 64),
        ([60, 68], [0, 1], 64, 64),
        ([-8, 8], [2, 6], 0, 8),
        ([-8, 8], [3], 0, 1),
    ],
)
def test_the_frame_finds_the_atoms(atoms, degrees, centre, scale):
    known = {(0,) * d: Rational(sum(a**d for a in atoms)) for d in degrees}
    assert frame_from_moments(known, Frame.identity(1), exact=True) == Frame((centre,), (scale,))

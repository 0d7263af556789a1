"""Points moved onto sets whose nearest points are known."""

import numpy as np
import pytest

from polymoment import clock
from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.local.projection import project
from polymoment.local.saddle import DENSE_VARIABLES

X = Polynomial.monomial((0,))
Y = Polynomial.monomial((1,))
DISC = Constraints(Region(2, (((UNIT - X * X - Y * Y,),),)))


@pytest.mark.parametrize("n", [2, DENSE_VARIABLES + 1])
def test_a_point_moves_radially_onto_a_sphere(n):
    squares = [Polynomial.monomial((i, i)) for i in range(n)]
    sphere = Constraints(Region(n, equalities=(Polynomial.sum(squares) - UNIT,)))
    x = np.linspace(0.7, 1.1, n) / n**0.5
    assert project(sphere, x) == pytest.approx(x / np.linalg.norm(x), abs=1e-12)


def test_a_point_of_the_set_stays():
    assert project(DISC, np.array([0.25, 0.5])).tolist() == [0.25, 0.5]


def test_a_projection_is_finished_past_the_deadline():
    with clock.until(0.0, grace=np.inf):
        assert project(DISC, np.array([0.9, 0.9])) == pytest.approx([0.5**0.5] * 2)


@pytest.mark.parametrize("start", [[0.5, 0.25], [1e300, 0.0], [np.nan, 0.0]])
def test_an_empty_set_has_no_point(start):
    empty = Constraints(Region(2, equalities=(X * X * Y * Y + UNIT,)))
    assert project(empty, np.array(start)) is None

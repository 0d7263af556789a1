"""Newton's method in many digits."""

import numpy as np
import pytest

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.rewriting.refinement import refined

X = Polynomial.monomial((0,))
Y = Polynomial.monomial((1,))
POWERS = [X**k for k in range(20)]
#: The moments of the interval [-1, 1].
MOMENTS = [Rational(2, k + 1) if k % 2 == 0 else Rational(0) for k in range(20)]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


def test_gauss_rule_gets_its_last_digits():
    guess = Atoms(NODES.round(5)[:, None], WEIGHTS.round(5))
    points, weights = refined(guess, Region(1), POWERS, MOMENTS)
    assert points[:, 0] == pytest.approx(NODES, abs=1e-15)
    assert weights == pytest.approx(WEIGHTS, abs=1e-15)


def test_a_poor_guess_is_given_up():
    assert refined(Atoms(NODES[:, None] / 3, WEIGHTS), Region(1), POWERS, MOMENTS) is None


def test_an_atom_stays_on_the_sets_equality():
    circle = Region(2, equalities=(X * X + Y * Y - UNIT,))
    guess = Atoms(np.array([[0.6001, 0.7998]]), np.array([1.0001]))
    points, weights = refined(guess, circle, [UNIT, X], [Rational(1), Rational(3, 5)])
    assert points.tolist() == [[0.6, 0.8]]
    assert weights.tolist() == [1]

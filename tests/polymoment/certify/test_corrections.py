"""Rational points moved onto constraints."""

import numpy as np

from polymoment.algebra.rationals import ONE, Rational, vector
from polymoment.certify.corrections import by_elimination, by_newton

#: x^2 - 2
ROOT = {(0, 0): ONE, (): Rational(-2)}


def test_the_box_holds_an_irrational_root():
    point = by_newton([ROOT], [], vector([2**0.5]), np.ones(1), set())
    [centre] = point.centre
    [(_, radius)] = point.radii
    assert (centre - radius) ** 2 < 2 < (centre + radius) ** 2


def test_an_active_inequality_ends_up_strictly_satisfied():
    below_root = {word: -c for word, c in ROOT.items()}
    [x] = by_newton([], [below_root], vector([2**0.5]), np.ones(1), set()).centre
    assert 0 < 2 - x**2 < Rational(1, 10**18)


def test_a_distant_root_is_no_correction():
    assert by_newton([ROOT], [], vector([1.4]), np.ones(1), set()) is None


def test_dependent_equalities_are_solved_for_one_factor_of_a_product():
    h = {(0, 1): ONE, (): -ONE}
    twice = {word: 2 * c for word, c in h.items()}
    centre = vector([3.0, 1 / 3])
    assert by_elimination([h, twice], centre, set(), [1, 0]).centre == [3, Rational(1, 3)]
    x, y = by_elimination([h, twice], centre, set(), [0, 1]).centre
    assert x * y == 1
    assert y == centre[1]

"""Equalities that list the values of an integer."""

from polynomials import polynomial, x, y, z

from polymoment.algebra.integers import kept_whole


def test_only_small_whole_roots_keep_a_variable_whole():
    assert kept_whole(map(polynomial, [3 * x**3 - 3 * x**2, y**2 - 2, 2 * z**2 - z])) == {0}
    assert not kept_whole(map(polynomial, [x**3 + x, y - 10**7, x * z - z]))

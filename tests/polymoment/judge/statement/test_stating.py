"""Irrational coefficients, as rationals with errors."""

from derivations import poly, x, y
from sympy import sqrt

from polymoment.algebra.region import Region
from polymoment.judge.statement.stating import Stater, from_judge


def test_the_error_of_an_irrational_coefficient_encloses_it():
    stated = Stater().polynomial(poly(sqrt(2) * x + 3 * y))
    assert stated.keys() == {(0,), (-1, 0), (1,)}
    value, error = stated[0,], stated[-1, 0]
    assert (value - error) ** 2 < 2 < (value + error) ** 2
    assert from_judge(stated).terms == {(0,): value, (1,): 3}


def test_only_mirrored_entries_share_an_unknown():
    root = poly(sqrt(2))
    K = Stater().set(["x", "y"], Region(2, (((root, root), (root, root)),), (root,)))
    [matrix] = K.inequalities
    assert [[max(entry) for entry in row] for row in matrix] == [[(-1,), (-2,)], [(-2,), (-3,)]]
    assert max(K.equalities[0]) == (-4,)

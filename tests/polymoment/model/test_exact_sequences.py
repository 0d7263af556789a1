"""Exact matrices and ranks, against measures whose atoms are known."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomials import DISC, x, y
from sympy import E, Rational, pi, sqrt

import polymoment as pm


def on_the_line(atoms, degree):
    return pm.MomentSequence(
        {x**k: sum(w * a**k for a, w in atoms) for k in range(degree + 1)}, [x]
    )


def test_hilberts_matrix_has_full_rank():
    hilbert = pm.MomentSequence({x**k: Fraction(1, k + 1) for k in range(15)}, [x])
    assert hilbert.moment_matrix(2, exact=True).det() == Rational(1, 2160)
    assert hilbert.flatness(exact=True).ranks == tuple(range(1, 9))


def test_decimals_are_exact_in_the_moments_and_in_the_constraint():
    sequence = pm.MomentSequence({1: 1, x: 0.1, x**2: Decimal("0.01")}, [x])
    assert sequence.flatness(exact=True).ranks == (1, 1)
    [entry] = sequence.localizing_matrix(0.12345 - x, 1, exact=True)
    assert entry == Rational(2345, 10**5)
    r = sympy.Symbol("r")
    matrix = sequence.localizing_matrix(sympy.Matrix([[r, x], [x, sqrt(2)]]), 1, exact=True)
    assert matrix.tolist() == [[r, Rational(1, 10)], [Rational(1, 10), sqrt(2)]]


@pytest.mark.parametrize(
    "atoms",
    [
        [(sqrt(2), 1), (1 + sqrt(3), 2)],
        [(pi, 1), (1 / pi, Rational(1, 10**60))],
        [(sqrt(2), pi), (E, 1)],
        [(sympy.cos(pi / 7), 1), (0, sympy.cbrt(2))],
        [(1, sqrt(pi)), (sympy.log(2), sqrt(pi))],
        [(1 / (1 + sqrt(2)), 1), (sqrt(2) - 1, 1), (1, 1)],
    ],
    ids=str,
)
def test_two_irrational_atoms_have_rank_two(atoms):
    assert on_the_line(atoms, 6).flatness(exact=True).ranks == (1, 2, 2, 2)


def test_a_hidden_relation_is_refused():
    atoms = [(sympy.log(6), 1), (sympy.log(2) + sympy.log(3), 1)]
    with pytest.raises(pm.InputError, match="relation"):
        on_the_line(atoms, 2).flatness(exact=True)


def test_known_measures_have_exact_moments():
    disc = pm.MomentSequence(pm.lebesgue(DISC).moments(4), [x, y])
    assert disc.moment_matrix(1, exact=True) == sympy.diag(pi, pi / 4, pi / 4)
    assert disc.localizing_matrix(1 - x**2 - y**2, 1, exact=True)[0] == pi / 2
    on_a_parabola = pm.lebesgue(DISC).pushforward({x: x, y: x**2})
    assert pm.MomentSequence(on_a_parabola.moments(4), [x, y]).flatness(exact=True).ranks[2] == 5


def test_moments_in_another_basis():
    orthonormal = {sqrt(2 * k + 1) * sympy.legendre(k, x): int(k == 0) * pi for k in range(3)}
    assert pm.MomentSequence(orthonormal, [x]).moment_matrix(1, exact=True)[1, 1] == pi / 3
    with pytest.raises(pm.InputError, match="irrational ratio"):
        pm.MomentSequence({1: 1, x - pi: 0}, [x]).moment_matrix(0, exact=True)


def test_only_the_known_orders_are_ranked():
    sequence = pm.MomentSequence({1: 1, x: 0, x**2: 1, x**4: 1}, [x])
    assert sequence.flatness(exact=True).ranks == (1, 2)
    with pytest.raises(pm.InputError, match=r"x\*\*3 is not known"):
        sequence.moment_matrix(2, exact=True)
    with pytest.raises(pm.InputError, match="not both"):
        sequence.flatness(rule=pm.GapRank(), exact=True)


def test_a_solvers_moments_do_not_pass_as_exact():
    solved = pm.relaxation(x + 2 * y, DISC).solve().moments()
    for sequence in (solved, pm.MomentSequence(solved, [x, y])):
        with pytest.raises(pm.InputError, match="solver's floats"):
            sequence.flatness(exact=True)
    with pytest.warns(pm.InputWarning, match="seems rounded"):
        pm.MomentSequence(solved.as_dict(), [x, y]).moment_matrix(1, exact=True)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_rank_counts_atoms_of_any_weight(seed, count):
    random = np.random.default_rng(seed)
    points = random.integers(-(10**6), 10**6, (count, 2)).tolist()
    measure = sum(pm.dirac({x: a, y: b}) / 10 ** (20 * k) for k, (a, b) in enumerate(points))
    flatness = pm.MomentSequence(measure.moments(6), [x, y]).flatness(exact=True)
    assert flatness.ranks == tuple(min(count, size) for size in (1, 3, 6, 10))


def test_a_copy_keeps_the_exact_moments():
    near_one = 1 + Rational(1, 10**20)
    values = {(0, 0): 1, (1, 0): near_one, y: sqrt(2), x**2: 1, x * y: 0, (0, 2): 2}
    copy = pm.MomentSequence(pm.MomentSequence(values, [x, y]), [y, x])
    assert list(copy.moment_matrix(1, exact=True)[0, :]) == [1, sqrt(2), near_one]

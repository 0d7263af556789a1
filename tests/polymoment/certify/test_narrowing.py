"""Proved boxes around sets whose true extent is known."""

import numpy as np

from polymoment.algebra.rationals import Rational
from polymoment.certify.chain import Chain
from polymoment.certify.narrowing import narrow
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case


def narrowed(names, inequalities=(), equalities=()):
    def exact(p):
        return {monomial: Rational(c) for monomial, c in p.items()}

    K = st.Set(list(names), [[[exact(g)]] for g in inequalities], list(map(exact, equalities)))
    return narrow(Chain(Case.of(K, {})))


def test_a_rational_bound_is_found_exactly():
    assert narrowed("x", [{(): 1, (0, 0): -9}]).case.box == [(Rational(-1, 3), Rational(1, 3))]


def test_an_irrational_bound_is_rounded_outwards():
    [(_, high)] = narrowed("x", [{(): 2, (0, 0): -1}]).case.box
    assert 2 < high**2 < Rational(20001, 10000)


def test_a_tilted_ellipse_gets_its_own_box():
    # x^2 + x y + y^2 <= 3 reaches 2 along each axis.
    lower, upper = narrowed("xy", [{(): 3, (0, 0): -1, (0, 1): -1, (1, 1): -1}]).box
    reach = np.array([*upper, *np.negative(lower)])
    assert ((reach >= 2) & (reach < 2.01)).all()


def test_only_rational_roots_are_listed_as_values():
    chain = narrowed("xy", equalities=[{(0, 0): 1, (0,): -1}, {(1, 1): 1, (): -2}])
    assert chain.case.values == {0: [0, 1]}

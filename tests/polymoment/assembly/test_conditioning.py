"""Recombined equalities, for the moments of the uniform measure on [0, 1]."""

from polynomials import region

from polymoment.algebra.bases import Basis
from polymoment.algebra.families import chebyshev
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import Rational
from polymoment.assembly.conditioning import prescribed_marginal, recombined

BASIS = Basis((chebyshev(0, 1),))


def uniform(degrees):
    forms = [
        {0: Polynomial.monomial((0,) * d), CONSTANT: Polynomial.constant(Rational(-1, d + 1))}
        for d in degrees
    ]
    return Program((region(1),), {}, tuple(forms))


def test_a_marginal_ends_at_its_first_gap():
    assert prescribed_marginal(uniform([0, 1, 3]), 0, 0) == [1, Rational(1, 2)]


def test_each_new_equality_fixes_one_moment_of_the_basis():
    assert not recombined(uniform(range(3)), [BASIS]).weights
    program, weights = recombined(uniform(range(15)), [BASIS])
    assert len(program.equalities) == 15
    for form, combination in zip(program.equalities, weights):
        assert len(BASIS.expand(form[0])) == 1
        assert form[0].terms == {(0,) * d: c for d, c in combination.items()}
        assert form[CONSTANT].constant_term == -sum(c / (d + 1) for d, c in combination.items())

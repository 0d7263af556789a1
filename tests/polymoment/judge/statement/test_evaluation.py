"""Values at a point, and what is allowed for its rounding, against derivatives done by hand."""

import math
import pickle

import pytest
from derivations import domain, poly, power, s, x, y
from forgeries import cases

from polymoment.algebra.rationals import INF, Rational
from polymoment.judge.statement.domains import Cosine, Maximum
from polymoment.judge.statement.evaluation import (
    Computed,
    Evaluator,
    RoundedPoint,
    StatedPolynomials,
    Undefined,
)

#: What is allowed for each coordinate.
STEP = Rational(1, 10**12)


def at(point, *terms):
    values = [Rational(value) for value in point]
    coordinates = [Computed(value, STEP) for value in values]
    rounded = RoundedPoint(coordinates, values, relative_error=STEP)
    return Evaluator(domain(terms=terms), rounded, StatedPolynomials())


@cases(
    polynomial=(x**3 * y - 23 * x, [], -30, 1 + 8),
    root=(s, [power(2 * x, "1/2")], 2, 1 / 2),
    reciprocal=(s, [power(x, -1)], 1 / 2, 1 / 4),
    cosine=(s, [Cosine(poly(3 * x))], math.cos(6), 3 * abs(math.sin(6))),
    maximum=(s, [Maximum(poly(7 * x), poly(y))], 14, 7),
)
def test_the_slopes_say_what_is_allowed(case):
    f, terms, value, slopes = case
    found = at([2, 2], *terms).polynomial(poly(f))
    assert float(found.value) == pytest.approx(value, rel=1e-15)
    assert float(found.allowed / STEP) == pytest.approx(slopes, rel=1e-9)


@cases(root=(power(x - 5, "1/2"), 3), pole=(power(x - 2, -1), INF))
def test_an_undefined_term_says_how_far_off_it_is(case):
    term, distance = case
    with pytest.raises(Undefined) as raised:
        at([2, 2], term).polynomial(poly(s))
    assert raised.value.distance == distance


def test_a_copy_of_the_stated_polynomials_trusts_no_address():
    stated = StatedPolynomials()
    stated(poly(x))
    assert not pickle.loads(pickle.dumps(stated))._by_address

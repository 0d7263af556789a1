from fractions import Fraction

import numpy as np
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from polymoment.algebra.bases import Basis, SeriesMap, series_of
from polymoment.algebra.families import chebyshev, orthonormal
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, rational
from polymoment.judge.polynomials.ranges import least_by_cosines
from polymoment.model.reader import Reader

x, y = sympy.symbols("x y")
LAGUERRE = orthonormal([int(sympy.factorial(k)) for k in range(13)])
BASIS = Basis((chebyshev(-0.5, 2), LAGUERRE))
words = st.lists(st.integers(0, 1), max_size=9).map(lambda w: tuple(sorted(w)))
coefficients = st.fractions(-5, 5, max_denominator=9).filter(bool).map(rational)
polynomials = st.dictionaries(words, coefficients, max_size=5).map(Polynomial)
quick = settings(max_examples=25)


def test_t_40_loses_nothing():
    p, basis = Reader([x]).read(sympy.chebyshevt(40, x)), Basis((chebyshev(-1, 1),))
    assert basis.expand(p) == {(0,) * 40: 1} and basis.element((0,) * 40) == p
    evaluate, point = SeriesMap([p], basis), np.array([np.cos(0.1)])
    assert np.allclose(evaluate(point), np.cos(4), rtol=1e-13)
    assert np.allclose(evaluate.jacobian(point), 40 * np.sin(4) / np.sin(0.1), rtol=1e-12)


def test_the_moments_of_the_exponential_weight_give_laguerres_polynomials():
    points = np.array([0.3, 4.0, 11.0])
    expected = np.polynomial.laguerre.lagvander(points, 6).T * (-1) ** np.arange(7)[:, None]
    assert np.allclose(LAGUERRE.values(points, 6)[0], expected, atol=1e-6)
    assert orthonormal([1, 2, 4, 8]) is None


@quick
@given(polynomials, polynomials)
def test_products_agree_with_those_of_monomials(p, q):
    assert BASIS.collapse(BASIS.times(BASIS.expand(p), BASIS.expand(q))) == series_of(p * q)


@quick
@given(polynomials, st.fractions(-1, 3), st.fractions(Fraction(1, 2), 2))
def test_the_judges_chebyshev_bound_is_a_bound(p, a, b):
    bound = least_by_cosines(series_of(p), [(fmpq(-1), fmpq(3)), (fmpq(1, 2), fmpq(2))])
    assert bound <= p([rational(a), rational(b)])


def test_the_judges_chebyshev_bound_is_sharp_and_needs_a_box():
    p = series_of(Reader([x, y]).read(3 + sympy.chebyshevt(30, x - 1) * y))
    assert least_by_cosines(p, [(fmpq(0), fmpq(2)), (fmpq(-2), fmpq(2))]) == 1
    assert least_by_cosines(p, [(fmpq(0), INF), (fmpq(-2), fmpq(2))]) == -INF

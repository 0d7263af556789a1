"""Relaxations on rows that the user has chosen."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomials import DISC, x, y
from sympy import Eq

import polymoment as pm

S = pm.SemialgebraicSet
LINE = S([x])
INTERVAL = S([x], [x**2 <= 1])


@pytest.mark.parametrize(
    ("f", "K", "basis", "least"),
    [
        ((x + x**2 - 2) ** 2 + 3, LINE, [1, x + x**2], 3),
        ((x + y) ** 2 + 2, S([x, y]), [x + y], 2),
        (x * y, DISC, sympy.Matrix([x, y]), -0.5),
        (x**4 - 200 * x**2, S([x], [x >= 9, x <= 11]), [1, x**2], -10000),
        (x**3 - x, S([x], [x >= x**2]), [(1 - x) ** 2, x * (1 - x), x**2], -2 / 27**0.5),
        (sympy.chebyshevt(20, x), INTERVAL, [sympy.chebyshevt(k, x) for k in range(0, 11, 2)], -1),
        ((x - 1) ** 2, LINE, [sympy.sqrt(3) * (x - 1)], 0),
        (x + y, S([x, y], [pm.PSD([[1, x + y], [x + y, 4]])]), [1, x + y, (x + y) ** 2], -2),
        (x * y, S([x, y], [Eq(x**2 + y**2, 1)]), [1, x**2 + x * y, y**2, x**2], -0.5),
        (x, S([x], [x**2 + 1 <= 0]), [1, x + 1], math.inf),
    ],
)
def test_the_bound_is_proved(f, K, basis, least):
    relaxation = pm.relaxation(f, K, basis=basis)
    assert relaxation.matrices[0].basis == [sympy.expand(b) for b in basis]
    solution = relaxation.solve()
    assert solution.bound <= least and solution.bound == pytest.approx(least, rel=1e-6, abs=1e-6)
    assert solution.certificate.verify()


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_the_bound_is_that_of_the_span_whatever_the_frame(seed):
    """A positive definite form in two polynomials, plus c, has the bound c, also far from 0."""
    rng = np.random.default_rng(seed)
    p, q = (rng.integers(1, 9, 4) @ [1, x, y, top] for top in (x**2, x * y))
    a, b, c = rng.integers(-5, 6, 3).tolist()
    K = S([x, y], [x >= 1, x <= 3, y >= 2, y <= 3])
    f = (p + a * q) ** 2 + (q - b) ** 2 + c
    shifted, unmoved = (
        pm.relaxation(f, K, basis=[1, p + q, p - q], rescale=rescale).solve()
        for rescale in (True, False)
    )
    least_seen = min(f.subs({x: u, y: v}) for u in (1, 2, 3) for v in (2, 3))
    assert c - 1e-2 <= shifted.bound <= least_seen
    assert shifted.value == pytest.approx(unmoved.value, rel=1e-4, abs=1e-3)


def test_rows_may_hold_the_terms_that_were_rewritten():
    cos, sin = sympy.cos, sympy.sin
    waves = [1, cos(x), sin(x), cos(2 * x), sin(2 * x)]
    f = (cos(2 * x) + sin(x)) ** 2 + 3  # It has a root at x = pi / 2.
    assert pm.relaxation(f, LINE, basis=waves).solve().bound == pytest.approx(3, abs=1e-5)
    z = sympy.Symbol("z", complex=True)
    disc = S([z], [abs(z) ** 2 <= 4])
    parts = [1, sympy.re(z), sympy.im(z)]
    assert pm.relaxation(sympy.re(z), disc, basis=parts).solve().bound == pytest.approx(-2)


def test_each_measure_takes_the_rows_in_its_variables():
    r = sympy.Symbol("r")
    mu, nu = pm.Measure(INTERVAL), pm.Measure(S([y], [y**2 <= r]))
    masses = [Eq(mu.mass, 1), Eq(nu.mass, 1)]
    problem = pm.MomentProblem(maximize=mu(x) + nu(y), subject_to=masses)
    relaxation = problem.relaxation(basis=[1, x, y + 1]).subs({r: 4})
    assert [matrix.basis for matrix in relaxation.matrices[::2]] == [[1, x], [1, y + 1]]
    assert relaxation.solve().bound == pytest.approx(3)
    with pytest.raises(pm.InputError, match=r"holds x\*y"):
        problem.relaxation(basis=[1, x * y])


def test_localizing_matrices_get_what_fits():
    def rows(basis, order=None):
        return pm.relaxation(x, DISC, order, basis=basis).matrices[1].basis

    assert rows([1, x, y + 1, x * y]) == [1, x, y + 1]
    assert rows([x**2 + y, x**2 - y]) == [1, y]
    assert rows([1, x**2], order=3) == [1, x**2]


@pytest.mark.parametrize("basis", [[1, x], [1, x + x**2]])
def test_a_basis_that_cannot_express_the_objective_gives_no_bound(basis):
    solution = pm.relaxation(x**4 - x, LINE, basis=basis).solve()
    assert (solution.status, solution.bound) == ("unbounded", -math.inf)
    assert "no matrix holds" in solution.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": []}, "empty"),
        ({"basis": x}, "or a list of polynomials"),
        ({"basis": [1, 1 / x]}, "must list polynomials"),
        ({"basis": [1, y]}, "holds y"),
        ({"basis": [1, x, x + 1]}, "combination of the other"),
        ({"basis": [x**2], "order": 1}, "basis's degrees need at least 2"),
        ({"basis": [1, x], "sparsity": "term"}, "both choose the rows"),
    ],
)
def test_a_wrong_basis_is_refused(options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.relaxation(x, INTERVAL, **options)


def test_the_moments_that_the_rows_hold_are_known_in_a_shifted_frame():
    K = S([x], [x >= 9, x <= 11])
    moments = pm.relaxation(x**4 - 200 * x**2, K, basis=[1, x**2]).solve().moments().as_dict()
    assert moments[x**4] == pytest.approx(10**4, rel=1e-4) and x**3 not in moments

"""Moments of degree two on the orthant: the atoms are integrated, and the separator evaluated."""

import numpy as np
import pytest
import sympy
from matrices import EXAMPLE_5_1, simplex_minimum

import polymoment as pm

x = sympy.symbols("x:12")
POSITIVE = [v >= 0 for v in x]
RNG = np.random.default_rng(0)
POINTS = RNG.integers(0, 5, (30, 12))
SPARSE = POINTS * (RNG.random(POINTS.shape) < 0.25)


def moments(points, monomials):
    values = {m: sympy.lambdify(x, m)(*points.T) * np.ones(len(points), int) for m in monomials}
    return {m: int(column.sum()) for m, column in values.items()}


PRODUCTS = [x[i] * x[j] for i in range(12) for j in range(i + 1)]
ONE = sympy.Integer(1)
CASES = {
    "dense": (moments(POINTS, PRODUCTS), []),
    "sparse": (moments(SPARSE, PRODUCTS), []),
    "floats": ({m: v / 7 for m, v in moments(POINTS, PRODUCTS).items()}, []),
    "gaps": (moments(POINTS, PRODUCTS[::2]), []),
    "mean": (moments(POINTS, [ONE, *x, *PRODUCTS]), []),
    "mass": (moments(POINTS, [ONE, *PRODUCTS]), []),
    "multiples": (moments(POINTS, [-3 * m for m in PRODUCTS]), []),
    "sphere": (moments(POINTS, PRODUCTS), [sympy.Eq(sum(v**2 for v in x), 4)]),
    "simplex": (moments(POINTS, PRODUCTS), [sympy.Eq(sum(x), 1)]),
}


@pytest.mark.parametrize(("given", "section"), CASES.values(), ids=CASES)
def test_a_planted_measure_is_matched_without_a_relaxation(given, section):
    found = pm.find_measure(given, pm.SemialgebraicSet(x, POSITIVE + section), time_limit=20)
    assert found.status == "measure" and not found.steps
    points, weights = found.measure.points, found.measure.weights
    assert points.min() >= 0 and weights.min() > 0
    for m, value in given.items():
        integral = (weights * sympy.lambdify(x, m)(*points.T)).sum()
        assert integral == pytest.approx(value, rel=1e-6, abs=1e-12)
    for equality in section:
        assert sympy.lambdify(x, equality.lhs)(*points.T) == pytest.approx(float(equality.rhs))


def test_a_witness_is_a_separator():
    y = x[:5]
    given = {y[i] * y[j]: int(EXAMPLE_5_1[i, j]) for i in range(5) for j in range(i + 1)}
    K = pm.SemialgebraicSet(y, POSITIVE[:5])
    found = pm.find_measure(given, K)
    assert found.status == "no_measure" and not found.steps
    X = np.array(sympy.hessian(found.separator, y), dtype=float)
    assert (X * EXAMPLE_5_1).sum() < 0 and simplex_minimum(X / np.abs(X).max()) >= -1e-12
    assert pm.Certificate.from_json(found.certificate.to_json()).verify(given, K)


def test_noise_that_allows_a_measure_is_not_refuted():
    y = x[:5]
    given = {y[i] * y[j]: float(EXAMPLE_5_1[i, j]) for i in range(5) for j in range(i + 1)}
    found = pm.find_measure(given, pm.SemialgebraicSet(y, POSITIVE[:5]), noise=0.1, time_limit=2)
    assert found.status != "no_measure"

"""Measures with at most so many atoms, checked by integrating with them."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polymoment as pm

x, y = sympy.symbols("x y")
PLANE = pm.SemialgebraicSet([x, y])
SQUARE = pm.SemialgebraicSet([x, y], [x**2 <= 1, y**2 <= 1])
TRIANGLE = pm.SemialgebraicSet([x, y], [x >= 0, y >= 0, x + y <= 1])
CIRCLE = pm.SemialgebraicSet([x, y], [sympy.Eq(x**2 + y**2, 1)])


def moments(integral, degree):
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return {x**i * y**j: integral(x**i * y**j) for i, j in powers}


def on_circle(p):
    """Return a monomial's mean on the circle: the Gaussian's, over that of the radius's power."""
    half = sympy.Poly(p, x, y).total_degree() // 2
    return pm.gaussian([x, y])(p) / (2**half * sympy.factorial(half))


def assert_is_rule(result, values, K, most, tol):
    points, weights = result.measure.points, result.measure.weights
    assert len(weights) <= most and weights.min() > 0 and all(map(K.contains, points))
    for p, value in values.items():
        terms = weights * sympy.lambdify([x, y], p)(*points.T)
        assert abs(terms.sum() - value) <= tol * max(1, np.abs(terms).sum())


@pytest.mark.parametrize(
    ("integral", "K", "degree", "most"),
    [
        (pm.lebesgue(SQUARE), SQUARE, 5, 7),
        (pm.lebesgue(SQUARE), SQUARE, 3, 1000),
        (pm.lebesgue(TRIANGLE), TRIANGLE, 4, 6),
        (pm.gaussian([x, y]), PLANE, 5, 7),
        (on_circle, CIRCLE, 3, 4),
    ],
)
def test_classical_rules(integral, K, degree, most):
    values = moments(integral, degree)
    assert_is_rule(pm.find_measure(values, K, atoms=most), values, K, most, tol=1e-11)


@settings(max_examples=4)
@given(st.integers(0, 2**31), st.integers(3, 6), st.sampled_from([0.01, 1.0, 100.0]))
def test_planted_atoms_are_matched_by_as_few(seed, count, scale):
    rng = np.random.default_rng(seed)
    points = scale * rng.uniform(-1, 1, (2, count))
    weights = rng.uniform(0.5, 1, count)
    values = moments(lambda p: float(np.sum(weights * sympy.lambdify([x, y], p)(*points))), 4)
    assert_is_rule(pm.find_measure(values, PLANE, atoms=count), values, PLANE, count, tol=1e-5)


@pytest.mark.parametrize(("most", "cause"), [(2, "rank of its moment matrix"), (3, "is local")])
def test_too_few_atoms_refute_nothing(most, cause, monkeypatch):
    monkeypatch.setattr("polymoment.atoms.node_elimination.CANDIDATES", 1)
    result = pm.find_measure(moments(pm.lebesgue(SQUARE), 3), SQUARE, atoms=most, max_order=2)
    assert result.status == "undecided" and result.measure is None and cause in result.reason


def test_moments_without_any_measure_are_still_refuted():
    result = pm.find_measure({1: 1, x**2 + y**2: 3}, SQUARE, atoms=2)
    assert result.status == "no_measure" and result.certificate.verify()


@pytest.mark.parametrize("bad", [0, -1, 2.5, True, "7"])
def test_a_bad_count_is_refused(bad):
    with pytest.raises(pm.InputError, match="atoms must be an integer of at least 1"):
        pm.find_measure({1: 1}, SQUARE, atoms=bad)

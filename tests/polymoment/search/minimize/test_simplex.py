"""A quadratic on a simplex or an orthant, against an enumeration of its faces."""

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from matrices import HORN, simplex_minimum

import polymoment as pm
from polymoment.judge.polynomials.statements import CopositiveIdentity

x = sympy.symbols("x:6")


def form(Q, y):
    return sympy.Add(*(int(Q[i, j]) * y[i] * y[j] for i, j in np.ndindex(Q.shape)))


def is_by_copositivity(result):
    return isinstance(result.certificate._proof.inferences[-1], CopositiveIdentity)


def test_the_icosahedron():
    """Bomze and de Klerk's Q2, whose minimum is one over the graph's clique number."""
    Q = 1 - nx.to_numpy_array(nx.icosahedral_graph(), dtype=int)
    y = sympy.symbols("y:12")
    K = pm.SemialgebraicSet(y, [*(v >= 0 for v in y), sympy.Eq(sum(y), 1)])
    found = pm.minimize(form(Q, y), K)
    assert found.status == "optimal" and found.lower_bound == pytest.approx(1 / 3, abs=1e-6)
    assert pm.Certificate.from_json(found.certificate.to_json()).verify(form(Q, y), K)


@given(st.integers(0, 1000), st.booleans())
def test_a_shifted_and_stretched_simplex(seed, is_solid):
    rng = np.random.default_rng(seed)
    corner, lengths = rng.integers(-3, 4, 6).tolist(), rng.integers(1, 5, 6).tolist()
    y = [(v - low) / length for v, low, length in zip(x, corner, lengths)]
    closing = sum(y) <= 1 if is_solid else sympy.Eq(7 * sum(y), 7)
    K = pm.SemialgebraicSet(x, [*(v >= low for v, low in zip(x, corner)), closing])
    y += [1 - sum(y)] * is_solid
    Q = rng.integers(-9, 10, (len(y), len(y)))
    c = rng.integers(-5, 6, len(y))
    f = form(Q + Q.T, y) + sum(int(2 * a) * v for a, v in zip(c, y))
    found = pm.minimize(f, K)
    assert found.status == "optimal" and found.certificate.verify(f, K)
    expected = simplex_minimum((Q + Q.T + c + c[:, None]).astype(float))
    assert found.upper_bound == pytest.approx(expected, abs=1e-4) and is_by_copositivity(found)


def test_a_form_that_is_no_sum_of_squares_on_the_orthant():
    y = x[:5]
    f = form(4 * HORN + 1, y) - 2 * sum(y)
    found = pm.minimize(f, pm.SemialgebraicSet(y, [v >= 0 for v in y]))
    assert found.status == "optimal" and found.lower_bound == pytest.approx(-1, abs=1e-5)
    assert is_by_copositivity(found)


def test_an_upper_bound_that_cuts_the_simplex_is_heeded():
    K = pm.SemialgebraicSet(x, [*(v >= 0 for v in x), sympy.Eq(sum(x), 1), 2 * x[0] <= 1])
    found = pm.minimize(-(x[0] ** 2), K)
    assert found.status == "optimal" and found.upper_bound == pytest.approx(-1 / 4)

"""The dual in symbols is solved as it is stated, and must have its relaxation's value."""

import numpy as np
import picos
import pytest
import sympy
from polynomials import CIRCLE, DISC, x, y
from sympy import Eq

import polymoment as pm

z, w, t, r = sympy.symbols("z w t r")
S = pm.SemialgebraicSet


def value_as_stated(dual, variables):
    """Match coefficients, and hand the result to PICOS."""
    unknowns = [*dual.free, *{entry for gram in dual.grams for entry in gram}]
    u = picos.RealVariable("u", len(unknowns))

    def affine(expressions):
        A, b = sympy.linear_eq_to_matrix(list(expressions), unknowns)
        return np.array(A, dtype=float), np.array(b, dtype=float)

    vanishing = [equality.lhs - equality.rhs for equality in dual.equalities]
    for identity in dual.identities.values():
        vanishing += sympy.Poly(identity.lhs - identity.rhs, *variables).coeffs()
    problem = picos.Problem()
    A, b = affine(vanishing)
    problem.add_constraint(picos.Constant(A) * u == b)
    for gram in dual.grams:
        problem.add_constraint((picos.Constant(affine(gram)[0]) * u).reshaped(gram.shape) >> 0)
    c, d = affine([dual.objective])
    problem.set_objective(dual.sense[:3], picos.Constant(c) * u - d.item())
    problem.solve(solver="cvxopt", primals=None, max_iterations=50)
    return problem.value


def two_measures():
    mu = pm.Measure(S([x], [x * (1 - x) >= 0]), "mu")
    nu = pm.Measure(S([y], [y**2 <= 4]), "nu")
    spread = pm.PSD([[t, mu(x) - nu(y)], [mu(x) - nu(y), 1]])
    constraints = [Eq(mu(1), 1), Eq(nu(1) + mu(x), 2), nu(y**2) <= 3, spread]
    objective = nu(y) + mu(x**2) - t + 5
    return pm.MomentProblem(maximize=objective, subject_to=constraints, scalars=[t]).relaxation()


TRIANGLE = S([x, y], [x >= 0, y >= 0, x + y <= 1, x**2 + y**2 <= 1])
CHAIN = [x**2 + y**2 <= 1, y**2 + z**2 <= 2, z**2 + w**2 <= 1]
RELAXATIONS = {
    "equality": lambda: pm.relaxation(x**3 + x * y, CIRCLE),
    "matrix": lambda: pm.relaxation(x * y + x, S([x, y], [pm.PSD([[1 - y**2, x], [x, 2]])]), 2),
    "products": lambda: pm.relaxation(x * y - x / 9, TRIANGLE, products=True),
    "correlative": lambda: pm.relaxation(
        x * y + y * z + z, S([x, y, z, w], [*CHAIN, Eq(x + 2 * w, 1)]), sparsity="correlative"
    ),
    "term": lambda: pm.relaxation(x**3 * y + x**2 * y - y, DISC, sparsity="term"),
    "basis": lambda: pm.relaxation(x**4 - x**2, S([x], [x**2 <= 4]), basis=[1, 1 - x**2]),
    "ratio": lambda: pm.relaxation(x / (2 + x), S([x], [x**2 <= 1, 1 / (2 + x) ** 2 <= 9]), 2),
    "measures": two_measures,
}


@pytest.mark.parametrize("name", RELAXATIONS)
def test_it_is_the_dual(name):
    relaxation = RELAXATIONS[name]()
    dual = relaxation.dual()
    variables = [v for mu in relaxation.measures for v in mu.set.variables]
    assert value_as_stated(dual, variables) == pytest.approx(relaxation.solve().value, abs=1e-5)
    assert [gram.rows for gram in dual.grams] == [m.size for m in relaxation._definition.matrices]
    assert len(dual.free) == relaxation._definition.count_equalities()


def test_parameters_stay_in_the_identity():
    relaxation = pm.relaxation(x * y, S([x, y], [x**2 + y**2 <= r**2]))
    identity = relaxation.dual().identity
    assert identity.lhs == x * y - sympy.Symbol("lambda")
    assert identity.subs(r, 2) == relaxation.subs({r: 2}).dual().identity


def test_several_identities_are_one_between_columns():
    dual = two_measures().dual()
    assert list(dual.identity.lhs) == [identity.lhs for identity in dual.identities.values()]


def test_no_unknown_takes_a_users_name():
    names = sympy.symbols(["lambda", "Q_1", "q_1"])
    a, b, c = names
    dual = pm.relaxation(a * x + c, S([x, y], [x**2 <= b, Eq(y**2, 1)])).dual()
    assert set(names).isdisjoint([*dual.free, *(entry for gram in dual.grams for entry in gram)])


def test_a_large_dual_is_shown_but_not_written():
    v = sympy.symbols("x:40")
    dual = pm.relaxation(sum(v), S(v, [Eq(u**2, 1) for u in v]), 3).dual()
    assert "(12341 x 12341)" in dual.text() and len(dual.text()) < 4000
    assert len(dual._repr_latex_()) < 4000
    with pytest.raises(pm.TooLargeError, match="too many to write"):
        dual.identity  # noqa: B018

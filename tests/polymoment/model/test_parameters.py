"""Substituting a value gives the problem that typing it would have given."""

import pickle

import numpy as np
import pytest
import sympy
from sympy import Eq, Rational

import polymoment as pm
from polymoment.errors import InputError

x, y, r, s, t = sympy.symbols("x y r s t")
S = pm.SemialgebraicSet
Z = sympy.Symbol("z", complex=True)
POSITIVE = sympy.Symbol("p", positive=True)
SIGNED = sympy.Symbol("u", nonnegative=True)
INDEXED = sympy.IndexedBase("a")

SETS = {
    "disc": lambda r: S([x, y], [x**2 + y**2 <= r**2, Eq(x, r * y)]),
    "matrix": lambda r: S([x, y], [pm.PSD([[r, x], [x, y / r]])]),
    "union": lambda r: S([x], [sympy.Or(abs(x - r) <= 1, sympy.sqrt(x) >= sympy.sqrt(r))]),
    "signed": lambda r: S([SIGNED], [sympy.Le(SIGNED, r)]),
    "complex": lambda r: S([Z], [abs(Z - sympy.I) <= r]),
    "matrices": lambda r: S([x, y], Eq(sympy.Matrix([x, y]), sympy.Matrix([r, r**2]))),
}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("parameter", [r, POSITIVE, INDEXED[0]])
def test_a_set_is_as_if_typed(name, parameter):
    substituted = SETS[name](parameter).subs({parameter: 3})
    assert substituted.domain == SETS[name](3).domain
    assert substituted.constraints == SETS[name](3).constraints


@pytest.mark.parametrize("value", [0.1, np.float64(0.1), Rational(1, 10)])
def test_floats_are_decimals_before_any_arithmetic(value):
    K = S([x], [x <= 0.7 * r**2 + 3 * r]).subs({r: value})
    assert K.inequalities == [Rational(307, 1000) - x]


def test_values_are_put_in_at_once_and_may_be_parameters():
    K = S([x], [r <= x, x <= 2 * s])
    assert K.subs({r: s, s: r}).inequalities == [x - s, 2 * r - x]
    assert K.subs({r: 1}).parameters == [s]
    assert K.parameters == [r, s]


def test_a_rewritten_set_takes_values():
    rewritten = pm.relaxation(x, S([x], [abs(x) <= r])).measures[0].set.subs({r: 2})
    assert rewritten.contains([-2, 2])
    assert not rewritten.contains([3, 3])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({x: 1}, "x is an unknown, not a parameter"),
        ({t: 1}, "t is not a parameter here; the parameters are p, r, s"),
        ({"r": 1}, "only has the name of a parameter"),
        ([(r, 1)], "as a dict"),
        ({r: x}, "holds an unknown"),
        ({r: "1"}, "not a number"),
        ({r: 1j}, "not a finite real number"),
        ({r: float("nan")}, "not a finite real number"),
        ({r: float("inf")}, "not a finite real number"),
        ({r: 0}, "1/r is not a finite real number"),
        ({s: -1}, r"sqrt\(s\) is not a finite real number"),
        ({POSITIVE: -1}, "p is declared .*positive"),
        ({POSITIVE: r}, "p is declared .*positive"),
    ],
)
def test_what_cannot_be_substituted_is_refused(values, message):
    K = S([x], [x <= 1 / r, x >= sympy.sqrt(s) - POSITIVE])
    with pytest.raises(InputError, match=message):
        K.subs(values)


def _with_integrals(r):
    mu = pm.Measure(S([x], [x**2 <= r**2]))
    constraints = [Eq(2 * mu(1), 2), mu(x) >= r / 2, pm.PSD([[r * mu(abs(x - r)), t], [t, 1]])]
    return mu, pm.MomentProblem(maximize=t + 3 * mu(r * x**2), subject_to=constraints, scalars=[t])


def _with_equations(r):
    mu = pm.Measure(S([x, y], [y**2 <= r]))
    first = Eq(mu.marginal(x), pm.gaussian([x], mean=r, covariance=r))
    second = Eq((r * y**2 * mu).pushforward({y: y / r}).diff(y), pm.dirac({y: r}))
    return mu, pm.MomentProblem(minimize=mu(x * y), subject_to=[first, second])


@pytest.mark.parametrize("pose", [_with_integrals, _with_equations])
def test_a_problem_is_as_if_typed(pose):
    _, problem = pose(r)
    for value in (sympy.Integer(2), Rational(1, 3)):
        typed = pose(value)[1].relaxation(2)
        relaxation = problem.subs({r: s}).subs({s: value}).relaxation(2)
        assert relaxation.objective == typed.objective
        assert set(relaxation.equalities) == set(typed.equalities)
        assert [m.matrix for m in relaxation.matrices] == [m.matrix for m in typed.matrices]


def test_each_value_gets_its_own_set_and_the_users_measure_is_the_key():
    """The integrals look alike for all values, which sympy's cache must not take for equal."""
    mu = pm.Measure(S([x], [x**2 <= r**2]))
    problem = pm.MomentProblem(maximize=2 * mu(x) + mu(1), subject_to=[Eq(3 * mu(1), 3)])
    for value in (1, 2.5):
        substituted = pickle.loads(pickle.dumps(problem.subs({r: value})))
        result = substituted.solve()
        assert result.upper_bound == pytest.approx(2 * value + 1)
        assert result.measures[mu].points[0] == pytest.approx([value])
        assert result.certificate.verify(substituted)
        assert not result.certificate.verify(problem.subs({r: 7}))


def test_a_problem_refuses_its_unknowns_and_an_indefinite_covariance():
    with pytest.raises(InputError, match="t is an unknown"):
        _with_integrals(r)[1].subs({t: 1})
    with pytest.raises(InputError, match="covariance"):
        _with_equations(r)[1].subs({r: -1})


def test_two_versions_of_a_measure_cannot_meet_in_one_problem():
    mu, problem = _with_integrals(r)
    [other] = problem.subs({r: 2}).measures
    with pytest.raises(InputError, match="different values"):
        pm.MomentProblem(minimize=mu(x) + other(x**2))


def test_a_relaxation_takes_the_order_that_its_values_need():
    n, top = sympy.Symbol("n", integer=True), sympy.Symbol("top")
    K = pm.SemialgebraicSet([n], [n >= 0, n <= top])
    assert pm.relaxation(-n, K).subs({top: 5}).solve().bound == pytest.approx(-5)
    assert pm.relaxation(-n, K, order=4).subs({top: 5}).order == 4

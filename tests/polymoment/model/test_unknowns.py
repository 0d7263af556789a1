"""Unknown measures and their integrals, as sympy sees them."""

import pickle

from sympy import Abs, I, Symbol

import polymoment as pm

x = Symbol("x")
K = pm.SemialgebraicSet([x], [x**2 <= 1])


def test_the_measures_of_a_sum_are_numbered_in_the_order_of_their_creation():
    """Else the same program would give different statements, and reject its own certificates."""
    measures = [pm.Measure(K) for _ in range(10)]
    problem = pm.MomentProblem(minimize=sum(mu(x) for mu in reversed(measures)))
    assert list(problem.measures) == measures


def test_a_complex_integral_has_two_real_parts_and_survives_pickling():
    mu = pm.Measure(K, "mu")
    integral = mu(x + I * Abs(x))
    assert str(integral) == "I*mu(im(x + I*Abs(x))) + mu(re(x + I*Abs(x)))"
    assert pickle.loads(pickle.dumps(integral)) == integral

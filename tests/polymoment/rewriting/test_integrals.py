"""Expressions in integrals and scalars, read as forms."""

import pytest
from derivations import form, x
from sympy import Eq, I, Symbol

import polymoment as pm
from polymoment.rewriting.integrals import read_problem

K = pm.SemialgebraicSet([x], [x**2 <= 1])
mu, nu = pm.Measure(K), pm.Measure(K)
a = Symbol("a", nonnegative=True)


def nonzero(found):
    return {owner: p for owner, p in found.items() if p.terms}


def test_measures_count_as_they_appear_and_scalars_follow():
    posed = read_problem(nu(x), [2 * (mu(x) + mu(1)) <= 3 * a + 5], [a], sign=1)
    assert posed.measures == [nu, mu]
    [[[bound]], [[sign]]] = posed.statement.inequalities
    assert nonzero(bound) == form({1: -2 * x - 2, 2: 3, -1: 5})
    assert nonzero(sign) == form({2: 1})


def test_a_complex_equality_is_two_real_ones():
    statement = read_problem(0, [Eq(mu(1) + I * mu(x), 2 + 3 * I)], [], sign=1).statement
    assert list(map(nonzero, statement.equalities)) == [form({0: 1, -1: -2}), form({0: x, -1: -3})]


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (mu(x) * nu(x), "not linear in the integrals"),
        (a * mu(x), "not linear in the integrals"),
        (a**2 + mu(x), "not linear in the scalar unknowns"),
        (x * mu(x), "x stands outside an integral"),
        (I * mu(x), "is not real"),
        (a, "no integral"),
    ],
)
def test_what_is_no_real_affine_function_is_refused(objective, message):
    with pytest.raises(pm.InputError, match=message):
        read_problem(objective, [], [a], sign=1)

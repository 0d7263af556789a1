"""Every answer is about the problem as it was typed, by the user's own expressions."""

import math
from fractions import Fraction

import pytest
import typed
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Eq
from typed import value, values, violation

import polymoment as pm

#: An undecided answer is as good a test as any other, so no call needs to be long.
SECONDS = 1


def check_point(row, variables, constraints):
    """A returned point is whole where it must be, and feasible. Return it by variable."""
    point = dict(zip(variables, row.tolist()))
    assert all(point[v] == round(point[v]) for v in variables if v.is_integer)
    assert all(violation(c, point) <= 1e-9 for c in constraints)
    return point


def check_certificate(certificate, problem, other):
    """A saved certificate verifies for its own problem, and for no other."""
    if certificate:
        saved = pm.Certificate.from_json(certificate.to_json())
        assert saved.verify(*problem, time_limit=None)
        assert saved.fault(*other) == "it is about another problem"


def check_minimum(f, variables, constraints, grid):
    """No point of the grid is below the lower bound, and minimizers reach the upper one."""
    K = pm.SemialgebraicSet(variables, constraints)
    try:
        result = pm.minimize(f, K, time_limit=SECONDS)
    except pm.InputError as error:
        assert "vanishes on K" in str(error)
        return "refused"
    least = min(values(f, grid), default=math.inf)
    assert result.lower_bound <= least + Fraction(1, 10**60)
    best = [] if result.best_point is None else [result.best_point]
    for row in [*result.minimizers, *best]:
        reached = value(f, check_point(row, variables, constraints))
        if result.status == "optimal":  # Else it may be the rounding of a point next to a pole.
            assert reached == pytest.approx(result.upper_bound, rel=1e-5, abs=1e-5)
    assert result.status != "unbounded"  # No curve stays in a bounded set.
    assert (result.status == "optimal") == bool(len(result.minimizers))
    check_certificate(result.certificate, (f, K), (f + 1, K))
    return result.status


def check_measure(f, variables, constraints, grid, places):
    """Plant two atoms. Their moments have a measure, and whichever is found must have them too."""
    defined = [point for point in grid if values(f, [point])]
    assume(defined)
    atoms = [defined[place % len(defined)] for place in places]
    moments = {1: 1.0, f: float(sum(values(f, atoms)) / 2)}
    result = pm.find_measure(
        moments, pm.SemialgebraicSet(variables, constraints), time_limit=SECONDS
    )
    assert result.status != "no_measure"
    if result.measure is not None:
        points = [check_point(row, variables, constraints) for row in result.measure.points]
        terms = result.measure.weights * [float(value(f, point)) for point in points]
        assert abs(terms.sum() - moments[f]) <= 3e-6 * abs(terms).sum() + 1e-12
    return result.status


def check_mean(f, variables, constraints, grid):
    """The least mean of a function is its minimum, also when it is solved for piece by piece."""
    mu = pm.Measure(pm.SemialgebraicSet(variables, constraints))
    problem, other = (
        pm.MomentProblem(minimize=mu(f), subject_to=[Eq(mu(1), mass)]) for mass in (1, 2)
    )
    result = problem.solve(time_limit=SECONDS)
    assert result.lower_bound <= min(values(f, grid), default=math.inf) + Fraction(1, 10**60)
    for measure in result.measures.values():
        points = [check_point(row, variables, constraints) for row in measure.points]
        mean = measure.weights @ [float(value(f, point)) for point in points]
        if result.status == "optimal":
            assert mean == pytest.approx(result.upper_bound, rel=1e-5, abs=1e-5)
    check_certificate(result.certificate, (problem,), (other,))
    return result.status


@settings(max_examples=25)
@given(typed.minimizations())
def test_a_minimum(problem):
    check_minimum(*problem)


@settings(max_examples=8)
@given(typed.minimizations(), st.tuples(st.integers(0, 999), st.integers(0, 999)))
def test_a_measure(problem, places):
    check_measure(*problem, places)


@settings(max_examples=8)
@given(typed.minimizations())
def test_a_least_mean(problem):
    check_mean(*problem)

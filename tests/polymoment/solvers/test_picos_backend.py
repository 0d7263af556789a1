"""A function of the user's as the solver: it is used if honest, and never believed."""

import math

import numpy as np
import picos
import pytest
from polynomials import DISC, UNIT_INTERVAL, x, y
from sympy import Eq

import cpcone_ext as cp
import polymoment as pm

#: The least value of x y + x on the disc, at the angle 5 pi / 6.
LEAST = -3 * math.sqrt(3) / 4


def honest(problem):
    problem.solve(solver="cvxopt")


def claiming(status, scale):
    def solver(problem):
        rng = np.random.default_rng(0)
        primals = {z: scale * rng.normal(size=z.shape) for z in problem.variables.values()}
        duals = {c: scale * rng.normal(size=c.size) for c in problem.constraints.values()}
        claims = {"primalStatus": "optimal", "problemStatus": status}
        return picos.Solution(primals, duals, problem, **claims)

    return solver


def with_a_constraint(problem):
    problem.add_constraint(problem.variables["z"][0] == 0.3)
    honest(problem)


def with_another_objective(problem):
    problem.set_objective("max", problem.objective.function)
    honest(problem)


def endless(problem):
    while True:
        pass


def test_an_honest_function_gives_proofs():
    solution = pm.relaxation(x * y + x, DISC, 2).solve(solver=honest)
    assert solution.bound == pytest.approx(LEAST) and solution.certificate.verify()
    empty = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1, x + y >= 1.5])
    assert pm.relaxation(x, empty).solve(solver=honest).bound == math.inf


def test_every_call_takes_a_function():
    mu = pm.Measure(UNIT_INTERVAL)
    known = [Eq(mu(1), 1), Eq(mu(x), 0.25)]
    calls = [
        lambda **options: pm.maximize(x * y + x, DISC, method="hierarchy", **options),
        lambda **options: pm.find_measure({1: 1, x * y: 0.6, x**3: 0.1}, DISC, **options),
        lambda **options: pm.nearest_measure({1: 1, x: 0.5, x**2: 0.6}, UNIT_INTERVAL, **options),
        lambda **options: pm.volume(DISC, **options),
        lambda **options: cp.classify([[2, 1], [1, 2]], method="moment", **options),
        pm.MomentProblem(maximize=mu(x**3), subject_to=known).solve,
    ]
    for call in calls:
        seen = []
        call(solver=lambda problem, seen=seen: seen.append(honest(problem)), max_order=2)
        assert seen


@pytest.mark.filterwarnings("ignore:user claims")
@pytest.mark.parametrize(
    "liar",
    [
        claiming("feasible", 1.0),
        claiming("feasible", 1e35),
        claiming("infeasible", 1.0),
        claiming("unbounded", 1.0),
        with_a_constraint,
        with_another_objective,
    ],
)
def test_a_lie_proves_nothing_false(liar):
    solution = pm.relaxation(x * y + x, DISC, 2).solve(solver=liar)
    assert solution.bound <= LEAST
    result = pm.minimize(x * y + x, DISC, method="hierarchy", solver=liar, max_order=1)
    assert result.status in ("optimal", "undecided")
    assert result.lower_bound <= LEAST <= result.upper_bound + 1e-9


@pytest.mark.parametrize(
    ("solver", "status", "message"),
    [
        (lambda problem: None, "failed", "without values"),
        (lambda problem: {}["key"], "failed", "KeyError"),
        (lambda: None, "failed", "TypeError"),
        (claiming("feasible", math.nan), "failed", "not finite"),
        (claiming("feasible", 1e300), "failed", "huge"),
        (lambda problem: problem.solve(solver="cvxopt", duals=False), "optimal", "no duals"),
    ],
)
def test_a_failure_is_a_status_with_its_cause(solver, status, message):
    solution = pm.relaxation(x * y, DISC).solve(solver=solver)
    assert (solution.status, solution.bound) == (status, -math.inf)
    assert message in solution.message


def test_huge_moments_do_not_lead_out_of_the_range_of_floats():
    f = x**8 + y**8 - 3 * x * y**4 + x
    options = {"method": "hierarchy", "solver": claiming("feasible", 1e20), "max_order": 4}
    assert pm.minimize(f, pm.SemialgebraicSet([x, y]), **options).status == "undecided"


def test_a_slow_function_is_interrupted():
    assert pm.relaxation(x * y, DISC).solve(solver=endless, time_limit=0.2).status == "time_limit"

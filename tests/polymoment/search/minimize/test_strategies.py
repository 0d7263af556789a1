"""Each strategy alone, on a problem that needs it."""

import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomials import CIRCLE, PLANE, ball, random_polynomial, x, y, z
from sympy import Eq, Rational

import polymoment as pm
from polymoment.assembly.options import Options
from polymoment.local import descent
from polymoment.rewriting.objective import Objective
from polymoment.search.minimize import strategies
from polymoment.search.minimize.branching.strategy import Branching
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.written_squares import written_squares

SEEDS = st.integers(0, 10**6)


def after(f, K, *applied):
    goal = Objective.read(f, K, 1)
    search = Search.open(
        goal, Options(goal.model().symbolic.min_order, "auto"), pm.Settings(), 1e-6
    )
    for strategy in applied:
        strategy(search)
    return search.ledger


def tree(search):
    Branching(search.ledger, search.points).run(np.inf)


def by_tree(f, K):
    ledger = after(f, K, strategies.bound_propagation, strategies.local_search, tree)
    assert ledger.is_decided and pm.Certificate(
        ledger.whole_proof, _derivation=ledger.goal.derivation
    ).verify(f, K)
    return ledger


def cube(v, low=0, high=1):
    return [c for t in v for c in (t >= low, t <= high)]


@pytest.mark.parametrize(
    ("constraints", "box"),
    [
        ([x**2 + x * y + y**2 <= 3], [[-2, -2], [2, 2]]),
        ([(x - 5) ** 2 + y**4 <= 1], [[4, -1], [6, 1]]),
        ([x * y >= 1, y >= 0, y <= 2, x <= 5, x >= 0], [[0.5, 0.2], [5, 2]]),
        ([Eq(x**3, 4 * x), Eq(y, x + 1)], [[-2, -1], [2, 3]]),
    ],
)
def test_bound_propagation(constraints, box):
    ledger = after(x, pm.SemialgebraicSet([x, y], constraints), strategies.bound_propagation)
    assert ledger.chain.box == pytest.approx(np.array(box), rel=0.02)


def test_the_cut_bounds_a_coercive_objective():
    steps = strategies.local_search, strategies.objective_cut
    assert after(x**2 + x * y + y**2 - x, PLANE, *steps).chain.is_bounded


def test_written_squares_bound_a_valley_to_infinity():
    assert after((x * y - 1) ** 2 + 3 * x**2 + 5, PLANE, written_squares).lower == 5


def test_critical_points_list_minimizers_that_a_solver_cannot_tell_apart():
    f, K = ((x - 1) * (x - Rational(1001, 1000))) ** 2, pm.SemialgebraicSet([x])
    assert after(f, K, strategies.few_critical_points).all_minimizers.tolist() == [[1], [1.001]]


def test_critical_points_prove_a_set_empty_that_has_points_arbitrarily_near():
    K = pm.SemialgebraicSet([x, y], [Eq(x * y, 1), x**2 <= 0])
    assert after(y, K, strategies.few_critical_points).lower == np.inf


def test_critical_points_find_a_thin_set_in_a_wide_box():
    thin = x**2 * (x * y - 1) ** 2 + (y - 1) ** 2 <= Rational(1, 4)
    K = pm.SemialgebraicSet([x, y], [thin, x >= 0, x <= 10**4, y >= 0, y <= 2])
    assert after(-x, K, strategies.few_critical_points).lower == pytest.approx(-2.056691, abs=1e-5)


def test_ipopt_finds_a_point_of_a_long_chain_of_equalities():
    v = sympy.symbols(f"v:{descent.DENSE_VARIABLES + 20}")
    K = pm.SemialgebraicSet(v, [Eq(a**2 + a * b + b, 3) for a, b in itertools.pairwise(v)])
    ledger = after(sum((t - 1) ** 2 for t in v), K, strategies.local_search)
    assert ledger.proved is not None and ledger.best == pytest.approx(0, abs=1e-12)


@settings(max_examples=6)
@given(SEEDS)
def test_a_tree_finds_the_best_vertex_of_a_concave_function(seed):
    rng, v = np.random.default_rng(seed), sympy.symbols("v:6")
    B, c = rng.integers(-3, 4, (6, 6)), rng.integers(-20, 21, 6)
    corners = np.array(list(itertools.product([-1, 2], repeat=6)))
    least = (corners @ c - ((corners @ B) ** 2).sum(axis=1)).min()
    f = sympy.expand(np.array(v) @ c - sum((np.array(v) @ B) ** 2))
    ledger = by_tree(f, pm.SemialgebraicSet(v, cube(v, -1, 2)))
    assert ledger.lower <= least == pytest.approx(ledger.best)


@settings(max_examples=6)
@given(SEEDS)
def test_a_tree_agrees_with_enumeration_on_integers(seed):
    rng, v = np.random.default_rng(seed), sympy.symbols("v:4")
    f, g = random_polynomial(v, 3, rng), random_polynomial(v, 2, rng)
    K = pm.SemialgebraicSet(v, [*(Eq(t * (t - 1) * (t + 2), 0) for t in v), g >= 10])
    value, slack = (sympy.lambdify(v, e) for e in (f, g))
    points = itertools.product([0, 1, -2], repeat=4)
    least, ledger = (
        min((value(*p) for p in points if slack(*p) >= 10), default=np.inf),
        by_tree(f, K),
    )
    assert ledger.lower <= least == ledger.best


def test_a_tree_splits_a_complementarity_without_bounds():
    K = pm.SemialgebraicSet(
        [x, y, z], [x >= 0, y >= 0, z >= 0, Eq(x * y, 0), Eq(y - z / 3, 1), x <= 7]
    )
    assert by_tree(-x, K).best == 0


def test_a_tree_repairs_a_rounded_dual_on_variables_without_bounds():
    K = pm.SemialgebraicSet([x, y, z], [11 * y + 13 * z >= x, x >= -1, x <= 2])
    assert by_tree(y / 13 + z / 11 - x**2, K).best == pytest.approx(2 / 143 - 4)


def test_a_tree_is_a_step_and_still_has_an_identity():
    v = sympy.symbols("v:8")
    f, K = -sum(t**2 for t in v), pm.SemialgebraicSet(v, [*cube(v), sum(v) <= Rational(3, 2)])
    result = pm.minimize(f, K)
    assert result.status == "optimal" and result.upper_bound == pytest.approx(-1.25)
    assert result.steps[-1].nodes > 1 and "boxes" in str(result.steps[-1])
    assert result.certificate.verify(f, K)
    labels = pm.plot_bounds(result).get_xticklabels()
    assert labels[-1].get_text().endswith("boxes")
    assert all(step.order for step in pm.minimize(f, K, method="hierarchy", max_order=1).steps)


@pytest.mark.parametrize(
    ("f", "constraints", "minimum"),
    [
        (x * y + z**2, [x >= 0, y >= 0], 0),
        (x * y + z**2, [x >= 0, x <= 1, y >= 0], 0),
        (x * y * z, [x >= 0, y >= 0, z >= 0], 0),
        (x * y + 2 * x * z + 2 * y * z, [x >= 0, y >= 0, z >= 0, Eq(x * y * z, 4)], 12),
    ],
    ids=["quadrant", "strip", "octant", "open box"],
)
def test_products_on_unbounded_sets_close_by_default(f, constraints, minimum):
    result = pm.minimize(f, pm.SemialgebraicSet([x, y, z], constraints))
    assert result.status == "optimal" and result.lower_bound == pytest.approx(minimum, abs=2e-5)


def test_a_constraint_of_high_degree_gets_a_clique_of_its_own():
    v = sympy.symbols("v:14")
    K = pm.SemialgebraicSet(v, [sum(t**2 for t in v) <= 50, v[0] ** 4 + v[1] ** 4 <= 2])
    result = pm.minimize(sum((t - 1) ** 2 for t in v[2:]) - v[0] - v[1], K)
    assert result.status == "optimal" and result.lower_bound == pytest.approx(-2, abs=1e-5)
    assert max(step.largest_block for step in result.steps) <= 15


def test_without_room_for_a_schur_complement_the_first_order_solver_takes_over():
    v = sympy.symbols("v:7")
    f = random_polynomial(v, 4, np.random.default_rng(0))
    limit = pm.relaxation(f, ball(v)).size.memory / 2
    assert pm.minimize(f, ball(v), method="hierarchy", memory_limit=limit).status == "optimal"
    refused = pm.minimize(f, ball(v), method="hierarchy", memory_limit=limit, solver="cvxopt")
    assert refused.status == "undecided" and refused.best_point is not None


def test_undecided_gives_the_gap_and_only_what_was_not_tried():
    K = pm.SemialgebraicSet([x, y], [x >= 0, y >= 0])
    plain = pm.minimize(x * y, K, method="hierarchy", max_order=1).reason
    assert "between -inf and 0" in plain and "tried" in plain and "products=True" in plain
    K = pm.SemialgebraicSet([x, y, z], [x >= 0, y >= 0, z >= 0])
    given = pm.minimize(x * y * z, K, method="hierarchy", max_order=2, products=True).reason
    assert "max_order" in given and "products" not in given


def test_without_a_time_limit_the_memory_ends_a_tree():
    v = sympy.symbols("v:8")
    K = pm.SemialgebraicSet(v, [*cube(v), sum(v) <= Rational(7, 2)])
    result = pm.minimize(-sum(t**2 for t in v), K, time_limit=None, memory_limit=30_000)
    assert result.status == "undecided" and "memory_limit" in result.reason
    assert -3.6 < result.lower_bound <= -3.25 <= result.upper_bound


def test_an_unknown_method_is_named():
    with pytest.raises(pm.InputError, match="method"):
        pm.minimize(x, CIRCLE, method="fast")


@pytest.mark.parametrize(("line", "optimum"), [(y - 1, 1), (x + y - 2, 2)])
def test_an_isolated_point_that_is_barely_infeasible_is_left_behind(line, optimum):
    K = pm.SemialgebraicSet([x, y], [Eq(x * line, 0), Eq(y * line, 0), x**2 + y**2 >= 1e-10])
    result = pm.minimize(x**2 + y**2, K)
    assert result.status == "optimal" and optimum - 1e-5 < result.lower_bound <= optimum

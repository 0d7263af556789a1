"""Trees of cases: no false one passes, whatever its nodes."""

import itertools

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import simplex_minimum

from polymoment.judge.orthant.statements import SQUARES_BITS, Node, Rule, Tree
from polymoment.judge.orthant.trees import Rules, check_tree
from polymoment.judge.rules import passes
from polymoment.orthant.copositive import pivots
from polymoment.orthant.copositive.form import Form, Violated

SEEDS = st.integers(0, 10**6)


def random_form(n, rng):
    X = np.triu(rng.integers(-2, 4, (n, n)), 1)
    return X + X.T + np.diag(rng.integers(0, 4, n))


def exact(X):
    return [list(map(fmpq, row)) for row in X.tolist()]


def minimal_violators(X):
    found = []
    for size in range(1, len(X) + 1):
        for J in itertools.combinations(range(len(X)), size):
            if not any(set(J) >= K for K in found) and simplex_minimum(X[np.ix_(J, J)]) < -1e-9:
                found.append(set(J))
    return found


@settings(max_examples=80)
@given(st.integers(2, 5), SEEDS)
def test_no_rule_excludes_a_case_that_holds_a_minimal_violator(n, seed):
    rng = np.random.default_rng(seed)
    rules = Rules(exact(X := random_form(n, rng)))
    for J, _ in itertools.product(minimal_violators(X), range(20)):
        assert all(rules.joined[i] >> j & 1 for i, j in itertools.permutations(J, 2))
        inside = rng.permutation(list(J))[: rng.integers(1, len(J) + 1)].tolist()
        others = sorted(J - set(inside))
        free, u = sum(1 << k for k in others), [rng.integers(-3, 4, len(inside)).tolist()]
        V = rng.integers(-2, 3, (rng.integers(1, n + 1), n))
        assert not passes(rules.cut, inside, free, u) and not passes(rules.concave, inside, free, u)
        assert not passes(rules.colours, inside, free, [[k] for k in others])
        assert len(others) < 2 or not passes(rules.colours, inside, free, [others])
        assert not passes(
            rules.squares, inside, free, (V[:, : len(J)] << SQUARES_BITS - 1).tolist()
        )
        assert not passes(rules.rank, inside, free, V.tolist())


@settings(max_examples=80)
@given(st.integers(1, 6), SEEDS)
def test_pivoting_alone_decides_and_its_tree_proves_nothing_false(n, seed):
    rng = np.random.default_rng(seed)
    X = random_form(n, rng)
    try:
        steps = pivots.subtree(Form(exact(X)), ([], np.ones(n, dtype=bool)), 2**n)
    except Violated as found:
        x = np.array([found.vector.get(i, 0) for i in range(n)], dtype=object)
        assert x.min() >= 0 and x @ X @ x < 0
        return
    assert passes(check_tree, exact(X), Tree(range(n), steps)) and simplex_minimum(X) >= -1e-12
    assert not passes(check_tree, exact(X), Tree(range(n), steps[:-1]))
    assert not passes(check_tree, exact(X), Tree(range(n), [*steps, steps[-1]]))
    lower = X - np.minimum(*[np.abs(M) for M in (X, random_form(n, rng))]).clip(0, 1)
    assert (
        not passes(check_tree, exact(lower), Tree(range(n), steps))
        or simplex_minimum(lower) >= -1e-12
    )


@pytest.mark.parametrize("rule", list(Rule))
@pytest.mark.parametrize("eliminated", [(), (0,), (0, 1), (0, 0)])
@pytest.mark.parametrize("X", [[[1, -2], [-2, 1]], [[0, -1], [-1, 5]], [[-1, 0], [0, 1]]], ids=str)
def test_no_single_step_proves_a_false_form(X, eliminated, rule):
    data = [] if rule in ("colours", "later") else [[1] * (2 - len(set(eliminated)))]
    assert not passes(
        check_tree, exact(np.array(X)), Tree(range(2), [Node((), rule, data)], eliminated)
    )

"""Sparse elimination, beside flint's dense one."""

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.rationals import Rational


def test_the_solution_solves_every_equation():
    rng = np.random.default_rng(0)
    A = (rng.integers(-2, 3, (7, 4)) @ rng.integers(-1, 2, (4, 8))).tolist()
    rows = [{j: Rational(v) for j, v in enumerate(row) if v} for row in A]
    solved = eliminate(rows, rank=lambda j: j, tol=0).solved
    assert len(solved) == fmpq_mat(A).rank()
    point = {j: Rational(j + 1) for j in range(8) if j not in solved}
    point |= {j: sum(c * point[k] for k, c in value.items()) for j, value in solved.items()}
    assert all(sum(c * point[j] for j, c in row.items()) == 0 for row in rows)


def test_rounding_is_no_conflict():
    def conflict(right):
        rows = [{"x": 1.0, None: -0.1}, {"y": 1.0, None: -0.2}, {"x": 1.0, "y": 1.0, None: -right}]
        return eliminate(rows, rank=len).conflict

    assert conflict(0.3) is None and conflict(0.3001) == 2

"""The inputs, as a user would have them."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
import sympy

EXAMPLE_5_3 = np.array(
    [
        [2, 1, 1, 1, 1, 2],
        [1, 2, 3, 1, 1, 1],
        [1, 3, 6, 4, 1, 1],
        [1, 1, 4, 11, 3, 1],
        [1, 1, 1, 3, 9, 3],
        [2, 1, 1, 1, 3, 3],
    ]
)


class Problem(NamedTuple):
    """Minimise the objective where the inequalities are nonnegative."""

    variables: list[Any]
    objective: Any
    inequalities: list[Any]
    #: The same as relations g >= 0. sympy takes a millisecond to make one, which is not timed.
    constraints: list[Any]


def _problem(variables: Any, objective: Any, inequalities: list[Any]) -> Problem:
    return Problem(list(variables), objective, inequalities, [g >= 0 for g in inequalities])


def quartic(n: int) -> Problem:
    """Standard normal coefficients on all monomials up to degree 4, on the unit ball."""
    x, rng = sympy.symbols(f"x:{n}", real=True), np.random.default_rng(n)
    words = (w for d in range(5) for w in itertools.combinations_with_replacement(x, d))
    objective = sympy.Add(*(sympy.Mul(rng.standard_normal(), *word) for word in words))
    return _problem(x, objective, [1 - sum(v**2 for v in x)])


def rosenbrock(n: int) -> Problem:
    """The chained Rosenbrock function on the box of radius 2."""
    x = sympy.symbols(f"x:{n}")
    terms = (100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in itertools.pairwise(x))
    return _problem(x, sympy.Add(*terms), [2 + s * v for v in x for s in (1, -1)])


def dense_interior(n: int) -> Any:
    """B B' for n rows of 2n absolute values of standard normal numbers."""
    B = np.abs(np.random.default_rng(n).standard_normal((n, 2 * n)))
    return B @ B.T

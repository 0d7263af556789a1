"""(P3^k) as the paper writes it, through PICOS and CVXOPT, with nothing reduced."""

from __future__ import annotations

import itertools
from typing import Any

import cvxopt
import numpy as np
import picos

from benchmarks.isolation import Work
from benchmarks.problems import EXAMPLE_5_3

Word = tuple[int, ...]


def _words(n: int, degree: int) -> list[Word]:
    letters = range(n)
    return [
        w for d in range(degree + 1) for w in itertools.combinations_with_replacement(letters, d)
    ]


def margin(A: Any, order: int) -> float:
    """Return lambda along I + E."""
    n, upper = len(A), np.triu_indices(len(A))
    place = {word: k for k, word in enumerate(_words(n, 2 * order))}
    problem, y = picos.Problem(), picos.RealVariable("y", len(place))

    def moments(words: list[Word]) -> Any:
        columns = [place[tuple(sorted(word))] for word in words]
        return cvxopt.spmatrix(1.0, range(len(words)), columns, (len(words), len(place))) * y

    for g in _words(n, 1):
        basis = _words(n, order - len(g))
        entries = moments([g + u + v for u in basis for v in basis])
        problem.add_constraint(entries.reshaped((len(basis), len(basis))) >> 0)
    lower = _words(n, 2 * order - 2)
    squares = [moments([(*word, i, i) for word in lower]) for i in range(n)]
    problem.add_constraint(picos.sum(squares) == moments(lower))
    a, c = A[upper].astype(float), (np.eye(n) + 1)[upper]
    z, p = (
        moments(list(zip(*upper))),
        np.column_stack([-np.ones(len(c) - 1), np.diag(c[0] / c[1:])]),
    )
    problem.add_constraint(picos.Constant(p) * z == p @ a)
    problem.set_objective("min", z | c / (c @ c))
    problem.solve(solver="cvxopt", primals=None)
    return float(a @ c / (c @ c) - problem.value)


def example_5_3(order: int) -> Work:
    """The task for the paper's Example 5.3."""
    return lambda: {"lambda": margin(EXAMPLE_5_3, order)}

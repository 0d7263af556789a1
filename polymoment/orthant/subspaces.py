"""Rational subspaces, and rational points in them near numerical ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mat

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.statements import Table


def kernel(matrix: Table) -> list[list[Rational]]:
    """Return a basis of the null space."""
    basis, count = fmpq_mat([list(row) for row in matrix]).numer_denom()[0].nullspace()
    vectors = [list(map(Rational, v)) for v in basis.transpose().tolist()[:count]]
    return [[c / largest for c in v] for v in vectors for largest in [max(map(abs, v))]]


def rounded_within(
    equations: Table, support: Sequence[int], point: Floats, denominator: int
) -> list[Rational] | None:
    """Round a multiple of a point to one on the support that solves the equations exactly.

    Its largest entry is about 1. Returns None if only zero solves them.
    """
    order = sorted(support, key=lambda i: abs(point[i]))  # The small entries are solved for.
    system = fmpq_mat([[row[i] for i in order] for row in equations] or [[Rational()] * len(order)])
    echelon, rank = system.rref()
    if rank == len(order):
        return None
    values = [
        rationals.with_denominator(v, denominator)
        for v in point[order] / np.abs(point[order]).max()
    ]
    for row in echelon.tolist()[:rank]:
        pivot = next(k for k, c in enumerate(row) if c)
        values[pivot] -= sum(c * v for c, v in zip(row, values))
    found = dict(zip(order, values))
    return [found.get(i, Rational(0)) for i in range(len(point))] if any(values) else None

"""Diagonally dominant matrices, which are sums of columns with at most two entries.

Scaling the rows can make a nonnegative matrix dominant exactly when its comparison matrix, with
the entries off the diagonal negated, is positive semidefinite (Drew, Johnson and Loewy).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Columns, Table
from polymoment.orthant import graphs
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors.columns import nonzero

#: Rounding may lower the comparison matrix's eigenvalues by this much.
ROUNDING = 64 * EPSILON


def comparison(values: Floats) -> Floats:
    """Negate the entries off the diagonal; this also works on an array of rationals."""
    return np.where(np.eye(len(values), dtype=bool), values, -values)


def dominating_scale(target: Floats, allowed: float) -> Floats | None:
    """Return a v > 0 with (comparison + allowed I) v >= 0, if there is one."""
    n = len(target)
    matrix = comparison(target * (graphs.adjacency(target) | np.eye(n, dtype=bool)))
    for shift in (
        (ROUNDING, ROUNDING * n, allowed) if matrix.sum() >= -n * (allowed + n * ROUNDING) else ()
    ):
        afford(n, PRODUCT)
        try:
            scale = np.linalg.solve(matrix + shift * np.eye(n), np.ones(n))
        except np.linalg.LinAlgError:
            continue
        if scale.min() > 0:
            return scale / scale.max()
    return None


def dominant_factor(target: Floats, scale: Floats) -> Floats:
    """Return one column per edge, and one per row for what is left of the diagonal."""
    i, j = np.nonzero(np.triu(graphs.adjacency(target)))
    B, edges = np.zeros((len(target), len(i))), np.arange(len(i))
    B[i, edges] = np.sqrt(target[i, j] * scale[j] / scale[i])
    B[j, edges] = np.sqrt(target[i, j] * scale[i] / scale[j])
    rest = target.diagonal() - (B * B).sum(axis=1)
    return nonzero(np.hstack([B, np.diag(np.sqrt(np.where(rest > ROUNDING, rest, 0)))]))


def dominant_terms(matrix: Table, units: Sequence[Rational]) -> list[Columns] | None:
    """Do the same exactly, with columns (u_i, u_j); None if a weight would be negative."""
    terms = []
    for i, (row, u) in enumerate(zip(in_time(matrix), units)):
        edges = [j for j, entry in enumerate(row) if entry and j != i]
        rest = row[i] - u * sum((row[j] / units[j] for j in edges), Rational(0))
        if rest < 0 or min(row) < 0:
            return None
        terms += [Columns((i, j), [row[j] / u / units[j]], [[u, units[j]]]) for j in edges if j > i]
        terms += [Columns((i,), [rest], [[Rational(1)]])] if rest else []
    return terms

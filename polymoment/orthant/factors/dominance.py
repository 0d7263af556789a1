"""Diagonally dominant second moments, whose measure has atoms with at most two positive entries.

Each entry T_ij > 0 gets an atom on the rows i and j, and what is left of the diagonal gets atoms on
the axes (Kaykobad). Scaling the rows can make a nonnegative matrix dominant exactly when its
*comparison matrix*, with the entries off the diagonal negated, is positive semidefinite (Drew,
Johnson and Loewy).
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
    """Negate the entries off the diagonal. This also works on an array of rationals."""
    return np.where(np.eye(len(values), dtype=bool), values, -values)


def dominating_scale(target: Floats, allowed: float) -> Floats | None:
    """Return a v > 0 with (M + allowed I) v >= 0 for the comparison matrix M, if there is one.

    A definite matrix with no positive entry off its diagonal has a nonnegative inverse (Stieltjes),
    so v = (M + shift I)^-1 1 will do. A shift at the level of rounding is tried first, since the
    factor's error is as large as the shift.
    """
    n = len(target)
    M = comparison(target * graphs.with_loops(graphs.adjacency(target)))
    for shift in (ROUNDING, allowed):
        afford(n, PRODUCT)
        try:
            scale = np.linalg.solve(M + shift * np.eye(n), np.ones(n))
        except np.linalg.LinAlgError:
            continue
        if scale.min() > 0:
            return scale / scale.max()
    return None


def dominant_factor(target: Floats, scale: Floats) -> Floats:
    """Return the factor for a dominating scale v, in floats.

    The atom of the edge (i, j) takes T_ij v_j / v_i from the diagonal entry of row i.
    """
    i, j = np.nonzero(np.triu(graphs.adjacency(target)))
    edges = np.arange(len(i))
    B = np.zeros((len(target), len(edges)))
    B[i, edges] = np.sqrt(target[i, j] * scale[j] / scale[i])
    B[j, edges] = np.sqrt(target[i, j] * scale[i] / scale[j])
    rest = target.diagonal() - (B * B).sum(axis=1)
    rest[rest <= ROUNDING] = 0
    return nonzero(np.hstack([B, np.diag(np.sqrt(rest))]))


def dominant_terms(matrix: Table, units: Sequence[Rational]) -> list[Columns] | None:
    """Return the exact factor for the scale 1 / units, or None if a weight would be negative.

    The atom of the edge (i, j) is (u_i, u_j), with the weight A_ij / (u_i u_j).
    """
    terms = []
    for i, row in enumerate(in_time(matrix)):
        neighbours = [j for j, entry in enumerate(row) if entry and j != i]
        taken = units[i] * sum((row[j] / units[j] for j in neighbours), Rational(0))
        rest = row[i] - taken
        if rest < 0 or min(row) < 0:
            return None
        for j in neighbours:
            if j > i:
                weight = row[j] / units[i] / units[j]
                terms.append(Columns((i, j), [weight], [[units[i], units[j]]]))
        if rest:
            terms.append(Columns((i,), [rest], [[Rational(1)]]))
    return terms

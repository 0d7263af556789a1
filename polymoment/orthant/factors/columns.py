"""Tidy the columns of a factor without changing its product."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.clock import in_time
from polymoment.orthant.cost import afford

#: Weights are solved for only while the least-squares system has at most this many entries.
MAX_WEIGHT_ENTRIES = 4e6
#: Cosines are formed for this many columns at a time.
CHUNK = 500


def residual(target: Floats, B: Floats) -> float:
    """Return the largest entry of B B' - target."""
    return float(np.abs(B @ B.T - target).max())


def nonzero(B: Floats) -> Floats:
    """Drop the columns that add only rounding to a matrix of size one."""
    return B[:, (B * B).sum(axis=0) > EPSILON**1.5]


def outer_products(B: Floats) -> Floats:
    """Return each b b' as a column, in coordinates that keep the Frobenius norm."""
    i, j = np.triu_indices(len(B))
    return B[i] * B[j] * np.where(i == j, 1.0, np.sqrt(2))[:, None]


def reweighted(target: Floats, B: Floats) -> Floats:
    """Give the columns their best weights, which leaves their b b' linearly independent.

    So at most n(n+1)/2 columns remain (Caratheodory). Too large a system is left as it is.
    """
    B = nonzero(B)
    if not 0 < len(B) ** 2 * B.shape[1] / 2 <= MAX_WEIGHT_ENTRIES:
        return B
    from scipy.optimize import nnls

    unit, (i, j) = B / np.linalg.norm(B, axis=0), np.triu_indices(len(B))
    wanted = target[i, j] * np.where(i == j, 1.0, np.sqrt(2))
    try:
        weights = nnls(outer_products(unit), wanted, maxiter=20 * B.shape[1])[0]
    except RuntimeError:
        return B
    return nonzero(unit * np.sqrt(weights))


def merged(B: Floats) -> Floats:
    """Join the columns that have a single entry, row by row."""
    single = np.count_nonzero(B, axis=0) == 1
    return nonzero(np.hstack([B[:, ~single], np.diag(np.linalg.norm(B[:, single], axis=1))]))


def fused(columns: Any, cosine: float, least: float) -> Any:
    """Add each column to the longest nearly parallel one, and drop those that are negligible.

    The columns are the rows of a sparse array. They come back longest first, on their own patterns.
    """
    from scipy import sparse

    sizes = (columns * columns).sum(axis=1)
    order = np.argsort(-sizes)[: (sizes > least).sum()]
    columns, sizes = columns[order], sizes[order]
    if not len(order):
        return columns
    units, leaders = sparse.diags_array(sizes**-0.5) @ columns, []
    for first in in_time(range(0, len(order), CHUNK)):
        close = (units[first : first + CHUNK] @ units.T > cosine).tocsr()
        leaders.append(np.minimum.reduceat(close.indices, close.indptr[:-1]))
    kept, group = np.unique(np.concatenate(leaders), return_inverse=True)
    weights = sizes / np.sqrt(np.bincount(group, sizes))[group]
    sums = sparse.csr_array((weights, (group, np.arange(len(order))))) @ units
    columns = columns[kept]
    columns.data = np.ravel(
        sums[np.repeat(np.arange(len(kept)), np.diff(columns.indptr)), columns.indices]
    )
    return columns


def _thinned(B: Floats) -> Floats:
    """Shift weight along linear dependences between the b b', each until one column is gone."""
    products = outer_products(B)
    afford(B.shape[1])
    dependences = np.linalg.qr(products.T, mode="complete")[0][:, len(products) :].T
    weights = np.ones(B.shape[1])
    for _ in in_time(range(len(dependences))):
        first, dependences = dependences[0], dependences[1:]
        gone = (np.abs(first) / np.where(weights > 0, weights, np.inf)).argmax()
        weights = (weights - first * (weights[gone] / first[gone])).clip(0)
        dependences -= np.outer(dependences[:, gone], first / first[gone])
        weights[gone] = 0
    return (B * np.sqrt(weights))[:, weights > 0]


def within_bound(B: Floats) -> Floats:
    """Keep the first column, and at most n(n+1)/2 others."""
    first, rest = B[:, :1], merged(B[:, 1:])
    bound = len(B) * (len(B) + 1) // 2
    for _ in range(rest.shape[1] - bound):
        if rest.shape[1] <= bound:
            break
        rest = np.hstack([_thinned(rest[:, : 2 * bound]), rest[:, 2 * bound :]])
    return nonzero(np.hstack([first, rest]))

"""Measures with few atoms, and bounds on how few there can be.

The least number of atoms is the matrix's *cp-rank*. A factor bounds it from above. To lower that
bound, starts with fewer atoms are tried, and a failure proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Bools, Floats
from polymoment.clock import in_time
from polymoment.orthant import graphs
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors import columns
from polymoment.orthant.factors.descent import descend
from polymoment.orthant.factors.search import PATIENT_WINDOW, SMALL_ORDER, FactorSearch

#: The starts that are tried for a number of atoms that was asked for,
THOROUGH_TRIES = 60
#: and for one on the way to a short factor.
QUICK_TRIES = 6
#: The losses of all pairs are computed once for this share of the atoms that must still go.
BATCH_SHARE = 1 / 8


def cp_rank_bound(values: Floats, nonzero: Bools, error: float) -> int:
    """Bound the atoms of any measure from below, by the rank and by the graph's cliques.

    An eigenvalue counts only if entries that are off by ``error`` could not have made it.
    """
    n = len(values)
    afford(n)
    rank = int((np.linalg.eigvalsh(values) > n * error).sum())
    graph = nonzero & ~np.eye(n, dtype=bool)
    used = np.flatnonzero(nonzero.diagonal())
    return max(rank, graphs.separate_edges(graph[np.ix_(used, used)]))


def of_length(
    search: FactorSearch, known: Floats, length: int, error: float, tries: int
) -> Floats | None:
    """Look for a factor with at most ``length`` atoms and the given error, from a longer one."""
    if known.shape[1] <= length:
        return known
    with suppress(TimeoutError):
        for start in islice(_starts(search, known, length), tries):
            if clock.is_up():
                break
            B = descend(search.target, start, PATIENT_WINDOW)
            if columns.residual(search.target, B) <= error:
                return columns.nonzero(B)
    return None


def shortest(search: FactorSearch, known: Floats, least: int, error: float) -> Floats:
    """Shorten a factor: try the lower bound ``least``, then bisect between failure and success."""
    best = known
    if len(known) <= SMALL_ORDER:
        lighter = columns.reweighted(search.target, known)
        if columns.residual(search.target, lighter) <= error:
            best = lighter
    failed = least - 1
    length = least
    while failed < length < best.shape[1]:  # Each turn narrows the range.
        found = of_length(search, best, length, error, QUICK_TRIES)
        if found is None:
            failed = length
        else:
            best = found
        length = (failed + best.shape[1] + 1) // 2
    return best


def padded(B: Floats, length: int) -> Floats:
    """Split the last atom into equal ones until the factor has the given length."""
    n, count = B.shape
    if count == 0:
        return np.zeros((n, length))
    copies = length - count + 1
    share = B[:, -1:] / np.sqrt(copies)
    return np.hstack([B[:, :-1], np.repeat(share, copies, axis=1)])


def joined(B: Floats, length: int, noise: float, rng: np.random.Generator) -> Floats:
    """Replace pairs of atoms by one until ``length`` are left, the cheapest pairs first.

    Two atoms are replaced by the best approximation of rank one to their second moments. ``noise``
    is the deviation of a random term in the logarithm of each pair's loss.
    """
    while B.shape[1] > length:
        count = B.shape[1]
        afford(count, PRODUCT)
        gram = B.T @ B
        losses = _losses(gram) * np.exp(noise * rng.standard_normal(gram.shape))
        B = B.copy()
        is_kept = np.ones(count, dtype=bool)
        for _ in in_time(range(1 + int(BATCH_SHARE * (count - length)))):
            stays, goes = np.unravel_index(losses.argmin(), losses.shape)
            pair = [stays, goes]
            principal = np.linalg.eigh(gram[np.ix_(pair, pair)]).eigenvectors[:, -1]
            B[:, stays] = B[:, pair] @ np.abs(principal)
            is_kept[goes] = False
            losses[pair, :] = np.inf
            losses[:, pair] = np.inf
        B = B[:, is_kept]
    return B


def _losses(gram: Floats) -> Floats:
    """Estimate what joining each pair loses: its lesser eigenvalue, as determinant over trace."""
    weights = gram.diagonal()
    losses = (np.outer(weights, weights) - gram**2) / np.add.outer(weights, weights)
    np.fill_diagonal(losses, np.inf)
    return losses


def _starts(search: FactorSearch, known: Floats, length: int) -> Iterator[Floats]:
    """Yield, without end, rotations, the known factor with atoms joined, and random cliques."""
    noise = 0.0
    while True:
        if search.root.shape[1] <= length:
            yield search.rotated(length)
        yield joined(known, length, noise, search.rng)
        noise = 1.0  # Without it, every later turn would join the same pairs.
        on_cliques = search.on_cliques(length)
        if on_cliques.shape[1] <= length:
            yield on_cliques

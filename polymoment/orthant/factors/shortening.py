"""Factors with few columns, and bounds on how few there can be."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import in_time
from polymoment.orthant import graphs
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors import columns as tidy
from polymoment.orthant.factors.descent import descend
from polymoment.orthant.factors.search import PATIENT_WINDOW, REWEIGHTED_ORDER, FactorSearch

#: Starts tried for one length: when it was asked for, and on the way to a short factor.
THOROUGH_TRIES, QUICK_TRIES = 60, 6


def cp_rank_bound(values: Floats, nonzero: Ints, error: float) -> int:
    """Bound the columns of any factor from below, by the rank and by the graph's cliques.

    An eigenvalue counts only if entries that are off by ``error`` could not have made it.
    """
    afford(len(values))
    rank = int((np.linalg.eigvalsh(values) > len(values) * error).sum())
    used = np.flatnonzero(nonzero.diagonal())
    graph = (nonzero & ~np.eye(len(values), dtype=bool))[np.ix_(used, used)]
    return max(rank, graphs.separate_edges(graph))


def of_length(
    search: FactorSearch, known: Floats, length: int, error: float, tries: int
) -> Floats | None:
    """Look for a factor with at most so many columns, given a longer one."""
    if known.shape[1] <= length:
        return known
    with suppress(TimeoutError):
        for _, start in zip(range(tries), _starts(search, known, length)):
            if clock.is_up():
                break
            B = descend(search.target, start, PATIENT_WINDOW)
            if tidy.residual(search.target, B) <= error:
                return tidy.nonzero(B)
    return None


def shortest(search: FactorSearch, known: Floats, least: int, error: float) -> Floats:
    """Try the lower bound, and then bisect between the failures and the successes."""
    if len(known) <= REWEIGHTED_ORDER:
        lighter = tidy.reweighted(search.target, known)
        known = lighter if tidy.residual(search.target, lighter) <= error else known
    failed, length = least - 1, least
    while failed < length < known.shape[1]:  # Each turn narrows the range.
        found = of_length(search, known, length, error, QUICK_TRIES)
        failed, known = (length, known) if found is None else (failed, found)
        length = (failed + known.shape[1] + 1) // 2
    return known


def padded(B: Floats, length: int) -> Floats:
    """Split the last column into equal ones until the factor has the given length."""
    copies = length - B.shape[1] + 1
    if not B.shape[1]:
        return np.zeros((len(B), length))
    return np.hstack([B[:, :-1], np.repeat(B[:, -1:] / np.sqrt(copies), copies, axis=1)])


def _starts(search: FactorSearch, known: Floats, length: int) -> Iterator[Floats]:
    """Yield, without end, rotations, the known factor with columns joined, and random cliques."""
    noise = 0.0
    while True:
        if search.root.shape[1] <= length:
            yield search.rotated(length)
        yield _joined(known, length, noise, search.rng)
        noise = 1.0
        if (B := search.on_cliques(length)).shape[1] <= length:
            yield B


def _joined(B: Floats, length: int, noise: float, rng: np.random.Generator) -> Floats:
    """Replace pairs of columns by one, taking first the pairs whose product changes least."""
    while B.shape[1] > length:
        afford(B.shape[1], PRODUCT)
        gram = B.T @ B
        sizes = gram.diagonal()
        loss = (np.outer(sizes, sizes) - gram**2) / np.add.outer(sizes, sizes)
        loss *= np.exp(noise * rng.standard_normal(loss.shape))
        np.fill_diagonal(loss, np.inf)
        # Many columns lose an eighth of the surplus at once, in disjoint pairs.
        kept, B = np.ones(len(loss), dtype=bool), B.copy()
        for _ in in_time(range(1 + (B.shape[1] - length) // 8)):
            pair = list(np.unravel_index(loss.argmin(), loss.shape))
            B[:, pair[0]] = B[:, pair] @ np.abs(np.linalg.eigh(gram[np.ix_(pair, pair)])[1][:, 1])
            loss[pair], loss[:, pair], kept[pair[1]] = np.inf, np.inf, False
        B = B[:, kept]
    return B

"""Read atoms off a moment matrix.

This is Henrion and Lasserre's method in symmetric form. With M_{t-1} = U S U' of rank r and the
shifted matrices H_i = L(x_i u v), the matrices S^{-1/2} U' H_i U S^{-1/2} commute, and their
joint eigenvalues are the atoms. No echelon form is needed, and only moments up to degree 2t - 1.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.monomials import times
from polymoment.algebra.polynomial import Polynomial
from polymoment.atoms.rank import Flatness, RankRule, RelativeRank, gaps
from polymoment.atoms.table import MomentTable

#: Random combinations of the commuting matrices; the one with the widest gaps is used.
COMBINATIONS = 4
#: A drop between singular values of this ratio makes a rank worth trying.
PLAUSIBLE_GAP = 30.0
#: At most this many such ranks are tried per order.
PLAUSIBLE_RANKS = 3
#: Counts everything above rounding.
FULL_RANK = RelativeRank(1e-14)


class Atoms(NamedTuple):
    """Points, one per row, and their weights."""

    points: Floats
    weights: Floats


class MomentMatrices:
    """The nested moment matrices of some of a measure's variables, as far as they are known."""

    def __init__(self, table: MomentTable, variables: Sequence[int] | None = None) -> None:
        self.variables = list(range(table.n) if variables is None else variables)
        top = (table.degree + 1) // 2
        while top and any(math.isnan(table[(i,) * (2 * top - 1)]) for i in self.variables):
            top -= 1
        self._table, self._basis = table, table.rows(self.variables, top)
        self._matrix = table.matrix(self._basis)
        self._sizes = [bisect_right(self._basis, t, key=len) for t in range(top + 1)]
        self._spectra = []
        for size in self._sizes:
            if not np.isfinite(self._matrix[:size, :size]).all():
                break
            values, vectors = np.linalg.eigh(self._matrix[:size, :size])
            self._spectra.append((values[::-1], vectors[:, ::-1]))

    def flatness(self, shift: int, rule: RankRule | None = None) -> Flatness:
        """Apply the flat-extension test."""
        spectra = tuple(np.sort(np.abs(values))[::-1] for values, _ in self._spectra)
        return Flatness(tuple(int((rule or RelativeRank())(s)) for s in spectra), spectra, shift)

    def atoms(self, order: int, rank: int, rng: np.random.Generator) -> Atoms | None:
        """Extract so many atoms from M_{order-1} and its shifts, if these allow it."""
        if not 0 < order < min(len(self._sizes), len(self._spectra) + 1):
            return None
        size, (values, vectors) = self._sizes[order - 1], self._spectra[order - 1]
        if rank == 0:
            return Atoms(np.zeros((0, len(self.variables))), np.zeros(0))
        if rank > size or values[rank - 1] <= 0:
            return None
        root = np.sqrt(values[:rank])
        whiten = vectors[:, :rank] / root
        N = np.array([whiten.T @ H[:size, :size] @ whiten for H in self._shifted])
        if not np.isfinite(N).all():
            return None
        mixes = np.tensordot(rng.standard_normal((COMBINATIONS, len(N))), N, 1)
        spectra, bases = np.linalg.eigh(mixes)
        Q = bases[np.diff(spectra).min(axis=1, initial=np.inf).argmax()]
        points, weights = np.einsum("ak,iak->ki", Q, N @ Q), (vectors[0, :rank] * root @ Q) ** 2
        if rank == size and (basis := self._table.basis):
            # Christoffel's function gives even the tiniest weights to their last digits.
            whole = np.zeros((rank, self._table.n))
            whole[:, self.variables] = points
            with np.errstate(all="ignore"):
                weights = 1 / ((whiten.T @ basis.values(self._basis[:size], whole)) ** 2).sum(0)
        return Atoms(points, weights)

    @cached_property
    def _shifted(self) -> list[Floats]:
        """The matrices L(x_i u v) on the rows below the top degree."""
        rows = self._basis[: self._sizes[-2]]
        if self._table.basis:
            return [self._table.matrix(rows, Polynomial.monomial((i,))) for i in self.variables]
        place = {m: k for k, m in enumerate(self._basis)}
        shifts = ([place[times(m, (i,))] for m in rows] for i in self.variables)
        return [self._matrix[: len(rows), columns] for columns in shifts]

    def candidates(self, rng: np.random.Generator, rule: RankRule | None = None) -> Iterator[Atoms]:
        """Yield the atoms of the flat orders, then those of other plausible ranks.

        A caller's own rule is followed to the letter. Whatever is yielded must still be checked.
        """
        ranks = self.flatness(1, rule).ranks
        tries = [(t, ranks[t]) for t in range(len(ranks) - 1, 0, -1) if ranks[t] == ranks[t - 1]]
        highest = min(len(self._sizes) - 1, len(ranks))
        for t in range(highest, max(highest - 2, 0), -1) if rule is None else ():
            values = np.maximum(self._spectra[t - 1][0], 0)
            drops = gaps(values) if values[0] > 0 else np.zeros(0)
            cuts = [int(k) + 1 for k in np.argsort(-drops) if drops[k] > PLAUSIBLE_GAP]
            plausible = {*cuts[:PLAUSIBLE_RANKS], ranks[t - 1], FULL_RANK(values)}
            tries += [(t, rank) for rank in sorted(plausible)]
        for order, rank in dict.fromkeys(tries):
            if (found := self.atoms(order, rank, rng)) is not None:
                yield found

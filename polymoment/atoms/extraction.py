"""Read atoms off a moment matrix: Henrion and Lasserre's method, in symmetric form.

Let a measure have r atoms z_k with the weights w_k, and let its moment matrix M_{t-1} = U S U'
have rank r. The columns of W = U S^{-1/2} are then polynomials that are orthonormal under the
measure. With the *shifted* matrices H_i = L(x_i u v), the symmetric matrix N_i = W' H_i W is
multiplication by x_i in that basis. So the N_i commute, and for each atom they share an
eigenvector, whose eigenvalues are the atom's coordinates.

No echelon form is needed, and only the moments up to degree 2t - 1. In one variable, this is
Golub and Welsch's way to the nodes and weights of a Gaussian quadrature.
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
from polymoment.atoms.flatness import Flatness
from polymoment.atoms.rank import RankRule, RelativeRank, gaps
from polymoment.atoms.table import MomentTable

#: So many random combinations of the commuting matrices are drawn, to find one that separates.
COMBINATIONS = 4
#: A drop between singular values of this ratio makes a rank worth trying.
PLAUSIBLE_GAP = 30.0
#: At most this many such ranks are tried per order.
PLAUSIBLE_RANKS = 3
#: They are tried at so many of the highest orders. The very highest is often the least accurate.
PLAUSIBLE_ORDERS = 2
#: The rule that counts everything above rounding.
FULL_RANK = RelativeRank(1e-14)


class Atoms(NamedTuple):
    """An atomic measure in floats: its points, one per row, and their weights."""

    points: Floats
    weights: Floats

    @staticmethod
    def none(n: int) -> Atoms:
        """Return the zero measure in n variables."""
        return Atoms(np.zeros((0, n)), np.zeros(0))


class Spectrum(NamedTuple):
    """The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as columns."""

    values: Floats
    vectors: Floats

    @staticmethod
    def of(matrix: Floats) -> Spectrum:
        """Decompose a symmetric matrix."""
        values, vectors = np.linalg.eigh(matrix)
        return Spectrum(values[::-1], vectors[:, ::-1])

    @property
    def singular_values(self) -> Floats:
        """The absolute values of the eigenvalues, largest first."""
        return np.sort(np.abs(self.values))[::-1]


class MomentMatrices:
    """The nested moment matrices M_0, M_1, ... of some variables, as far as they are known.

    >>> table = MomentTable(1, 3, {(): 2.0, (0,): 4.0, (0, 0): 10.0, (0, 0, 0): 28.0})
    >>> points, weights = MomentMatrices(table).atoms(2, 2, np.random.default_rng(0))
    >>> sorted(points.ravel().round(9).tolist()), weights.round(9).tolist()
    ([1.0, 3.0], [1.0, 1.0])
    """

    def __init__(self, table: MomentTable, variables: Sequence[int] | None = None) -> None:
        self.variables = list(range(table.n) if variables is None else variables)
        self._table = table
        self._top_order = _top_order(table, self.variables)
        self._rows = table.rows(self.variables, self._top_order)
        self._matrix = table.matrix(self._rows)
        # The rows are in graded order, so each M_t is a leading block of the last one.
        self._sizes = [bisect_right(self._rows, t, key=len) for t in range(self._top_order + 1)]
        self._spectra: list[Spectrum] = []
        for size in self._sizes:
            block = self._matrix[:size, :size]
            if not np.isfinite(block).all():
                break
            self._spectra.append(Spectrum.of(block))

    @property
    def _highest_order(self) -> int:
        """The highest t for which M_{t-1} is known, and its shifts may be."""
        return min(self._top_order, len(self._spectra))

    def flatness(self, shift: int, rule: RankRule | None = None) -> Flatness:
        """Return the rank of each known matrix, for comparing orders that are ``shift`` apart."""
        rule = rule or RelativeRank()
        singular_values = tuple(spectrum.singular_values for spectrum in self._spectra)
        ranks = tuple(int(rule(values)) for values in singular_values)
        return Flatness(ranks, singular_values, shift)

    def candidates(self, rng: np.random.Generator, rule: RankRule | None = None) -> Iterator[Atoms]:
        """Yield the atoms of the flat orders, then those of other plausible ranks.

        A caller's own rule is followed to the letter. Whatever is yielded must still be checked.
        """
        ranks = self.flatness(1, rule).ranks
        flat_orders = [t for t in range(1, len(ranks)) if ranks[t] == ranks[t - 1]]
        attempts = [(t, ranks[t]) for t in reversed(flat_orders)]
        if rule is None:
            for t in range(self._highest_order, 0, -1)[:PLAUSIBLE_ORDERS]:
                plausible = {ranks[t - 1], *plausible_ranks(self._spectra[t - 1].values)}
                attempts += [(t, rank) for rank in sorted(plausible)]
        for order, rank in dict.fromkeys(attempts):
            atoms = self.atoms(order, rank, rng)
            if atoms is not None:
                yield atoms

    def atoms(self, order: int, rank: int, rng: np.random.Generator) -> Atoms | None:
        """Extract ``rank`` atoms from M_{order-1} and its shifts; None if these do not allow it."""
        if not 0 < order <= self._highest_order:
            return None
        if rank == 0:
            return Atoms.none(len(self.variables))
        values, vectors = self._spectra[order - 1]
        size = len(values)
        if rank > size or values[rank - 1] <= 0:
            return None
        roots = np.sqrt(values[:rank])
        W = vectors[:, :rank] / roots
        N = np.array([W.T @ H[:size, :size] @ W for H in self._shifted])
        if not np.isfinite(N).all():
            return None
        Q = joint_eigenvectors(N, rng)
        points = np.einsum("ak,iak->ki", Q, N @ Q)  # Coordinate i of atom k is q_k' N_i q_k.
        if rank == size and self._table.basis:
            return Atoms(points, self._christoffel_weights(points, W))
        # In the orthonormal basis, the polynomial 1 has the component sqrt(w_k) along q_k.
        one = vectors[0, :rank] * roots
        return Atoms(points, (one @ Q) ** 2)

    def _christoffel_weights(self, points: Floats, W: Floats) -> Floats:
        """Return Christoffel's function 1 / sum_j p_j(z)^2 at the atoms z, for the columns p_j.

        These are the weights. A sum of squares gives even the tiniest of them to its last digits.
        """
        whole_points = np.zeros((len(points), self._table.n))
        whole_points[:, self.variables] = points
        with np.errstate(all="ignore"):
            orthonormal = W.T @ self._table.basis.values(self._rows[: len(W)], whole_points)
            return 1 / (orthonormal**2).sum(axis=0)

    @cached_property
    def _shifted(self) -> list[Floats]:
        """The matrices H_i = L(x_i u v), on the rows below the top degree."""
        rows = self._rows[: self._sizes[-2]]
        if self._table.basis:
            return [self._table.matrix(rows, Polynomial.monomial((i,))) for i in self.variables]
        # Among monomials, x_i v is a column of the moment matrix already.
        place = {monomial: k for k, monomial in enumerate(self._rows)}
        shifted = []
        for i in self.variables:
            columns = [place[times(v, (i,))] for v in rows]
            shifted.append(self._matrix[: len(rows), columns])
        return shifted


def _top_order(table: MomentTable, variables: Sequence[int]) -> int:
    """Return the highest t at which each variable's moment of degree 2t - 1 is known, or 0."""
    for t in range((table.degree + 1) // 2, 0, -1):
        if not any(math.isnan(table[(i,) * (2 * t - 1)]) for i in variables):
            return t
    return 0


def joint_eigenvectors(matrices: Floats, rng: np.random.Generator) -> Floats:
    """Return an orthogonal matrix that diagonalises some commuting symmetric matrices.

    The eigenvectors of a combination of them do so if its eigenvalues are distinct. They are the
    more accurate the wider the least gap between those is, so the best of a few is taken.
    """
    coefficients = rng.standard_normal((COMBINATIONS, len(matrices)))
    eigenvalues, eigenvectors = np.linalg.eigh(np.tensordot(coefficients, matrices, 1))
    least_gaps = np.diff(eigenvalues).min(axis=1, initial=np.inf)
    return eigenvectors[least_gaps.argmax()]


def plausible_ranks(eigenvalues: Floats) -> set[int]:
    """Return the ranks at the steepest drops of a spectrum, and the rank down to rounding.

    >>> sorted(plausible_ranks(np.array([1.0, 0.5, 1e-4, 1e-5, 1e-9])))
    [2, 4, 5]
    """
    values = np.maximum(eigenvalues, 0)
    ranks = {FULL_RANK(values)}
    if values[0] > 0:
        ratios = gaps(values)
        steepest = np.argsort(-ratios)[:PLAUSIBLE_RANKS]
        ranks.update(int(k) + 1 for k in steepest if ratios[k] > PLAUSIBLE_GAP)
    return ranks

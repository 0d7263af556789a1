"""How few atoms can a measure on the orthant with given second moments have?

The least number of columns of a nonnegative factor is the matrix's cp-rank. It is bounded below by
the rank and by the matrix's graph, and above by any factor that is found.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.orthant.factors import shortening
from polymoment.orthant.factors.columns import residual
from polymoment.orthant.factors.search import CONVERGED, FactorSearch
from polymoment.orthant.ledger import Verdict
from polymoment.orthant.matrix import (
    ROUNDING_ALLOWANCE,
    SymmetricMatrix,
    can_eliminate,
    exact_entries,
)
from polymoment.orthant.scaling import Scaled

#: A shorter factor may have this many times the residual of the first, or of a converged one.
LOOSER = 4
#: The rank of a rational matrix is computed exactly up to this order: about a second's work.
EXACT_ORDER = 200


class Shortening:
    """Looks for factors with few columns, starting from one that is known.

    Parameters
    ----------
    verdict, factor, tol
        The matrix's place in the cone, a factor of it if one is known, and their tolerance.

    Attributes
    ----------
    lower
        No factor has fewer columns.
    """

    def __init__(
        self,
        matrix: SymmetricMatrix,
        verdict: Verdict,
        factor: Floats | None,
        tol: float,
        seed: int = 0,
    ) -> None:
        self._scaled = Scaled.of(matrix)
        self._search = FactorSearch(self._scaled.values, np.random.default_rng(seed))
        self._known = None if factor is None else self._scaled.scaled_factor(factor)

        self._error = LOOSER * CONVERGED
        if factor is not None:
            self._error = max(self._error, LOOSER * self.residual(factor))
        if verdict is not Verdict.INTERIOR:  # Rounded entries hide a low rank.
            self._error = max(self._error, ROUNDING_ALLOWANCE * matrix.rounding)
        self._error = min(self._error, tol)

        self._rank = len(matrix) if verdict is Verdict.INTERIOR else _exact_rank(matrix)
        self.lower = max(self._bound_by_graph(), self._rank)

    @property
    def upper(self) -> int | None:
        """The columns of the shortest factor so far; None if there is none.

        A nearby matrix may have a shorter factor than this one can, so it is at least the rank.
        """
        if self._known is None:
            return None
        return max(self._known.shape[1], self._rank)

    def residual(self, factor: Floats) -> float:
        """Return the largest error of a factor's product, at unit diagonal."""
        return residual(self._scaled.values, self._scaled.scaled_factor(factor))

    def shortest(self) -> Floats | None:
        """Return the shortest factor that the search reaches; None if no factor was known."""
        if self._known is None:
            return None
        self._known = shortening.shortest(self._search, self._known, self.lower, self._error)
        return self._shown(self._known, max(self._known.shape[1], self._rank))

    def of_length(self, columns: int) -> Floats | None:
        """Return a factor with so many columns, or None if none is found."""
        if self._known is None or columns < self.lower:
            return None
        found = shortening.of_length(
            self._search, self._known, columns, self._error, shortening.THOROUGH_TRIES
        )
        if found is None:
            return None
        self._known = found
        return self._shown(found, columns)

    def _shown(self, B: Floats, columns: int) -> Floats:
        """Pad a scaled factor, and take it to the matrix's own units.

        A zero on the diagonal makes its row of every factor zero, where a search leaves rounding.
        """
        is_used = self._scaled.values.diagonal() > 0
        if B.shape[1] < columns:
            B = shortening.padded(B, columns)
        return self._scaled.own_factor(B) * is_used[:, None]

    def _bound_by_graph(self) -> int:
        """Bound the columns by the numerical rank, and by the graph if its edges are certain."""
        matrix = self._scaled.matrix
        values = self._scaled.values
        if matrix.kind == "rational":
            is_edge = matrix.values > 0
        else:
            is_edge = values > 0
            if (values[is_edge] <= self._error).any():  # Such an entry may be a rounded zero.
                is_edge[:] = False
        return shortening.cp_rank_bound(values, is_edge, self._error)


def _exact_rank(matrix: SymmetricMatrix) -> int:
    """Return the rank of a rational matrix; zero if it is inexact or too large."""
    n = len(matrix)
    if matrix.kind != "rational" or n > EXACT_ORDER or not can_eliminate(matrix, n):
        return 0
    return int(fmpq_mat(exact_entries(matrix)).rank())

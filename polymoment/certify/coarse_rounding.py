"""Round the Gram matrices of an identity as coarsely as they stay semidefinite.

The identity is a system of linear equations in their entries and in some free multipliers. It is
solved once, exactly, for the multipliers and for the entries that have the most room. The other
entries may then be rounded at will, and the identity still holds. So they are rounded to ever finer
grids, until no matrix is indefinite.

Two kinds of grid are tried. A common one gives all entries one denominator, and makes small
matrices vanish. A grid for each entry, in proportion to its room, suits entries of many sizes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest
from polymoment.certify.linear_conditions import Coefficients, equations_by_moment
from polymoment.certify.semidefinite import is_clearly_indefinite
from polymoment.certify.short_squares import margins
from polymoment.certify.unknown_grams import UnknownGram, symmetric_matrices
from polymoment.clock import in_time
from polymoment.judge.polynomials import statements as st

#: The spacing of a grid is one of these, times a power of ten. Its *level* counts such spacings:
#: the levels 0, 1, 2, 3 stand for 1, 2, 5, 10, and the level -1 for 1/2.
MANTISSAS = np.array([1, 2, 5])
#: Grids are refined over so many levels, which are about the digits of a float.
LEVELS = 15 * len(MANTISSAS)
#: Floats can take a singular or barely indefinite matrix for a good one, so a kind of grid offers
#: up to so many roundings.
OFFERS = 4
#: An entry that occurs in only one equation brings no denominators into others. It is solved for
#: unless another has more room by this factor.
PRIVATE_PREFERENCE = 1e3


class Rounded(NamedTuple):
    """Values of the multipliers and of the matrices, for which the identity holds exactly."""

    multipliers: list[Rational]
    matrices: list[st.Table]


class CoarseRounding:
    """The solutions of  sum of multiplier times form + sum of the Gram matrices' terms = target.

    The unknowns are numbered with the entries of the matrices first, and then the multipliers.
    """

    def __init__(
        self, grams: Sequence[UnknownGram], free: Sequence[Coefficients], target: Coefficients
    ) -> None:
        self._orders = [len(gram.guess) for gram in grams]
        self._guess = np.array([entry for gram in grams for entry in gram.entries])
        self._sizes = np.array([size for gram in grams for size in gram.room])
        self._room = np.array([room for gram in grams for room in _rooms(gram.guess)])
        forms = [form for gram in grams for form in gram.forms()]
        ranks = [*map(_rank_as_pivot, forms, self._room), *(math.inf for _ in free)]
        self._count = len(ranks)
        equations = list(equations_by_moment([*forms, *free], target).values())
        echelon = eliminate(equations, ranks.__getitem__, CONSTANT, tol=0)
        self._is_solvable = echelon.conflict is None
        self._solved: dict[int, Row] = echelon.solved

    def by_grid(self) -> Iterator[Iterator[Rounded]]:
        """For each kind of grid, yield its coarsest roundings that seem to be semidefinite."""
        if not self._is_solvable:
            return
        rooms = np.where(self._room > 0, self._room, 1.0)
        for scales in (np.ones(len(rooms)), rooms):
            coarsest = _levels(scales) + _levels(np.abs(self._guess) / scales).max(initial=0) + 1
            grids = (coarsest - step for step in range(LEVELS))
            yield islice(self._seeming_semidefinite(grids), OFFERS)

    def _seeming_semidefinite(self, grids: Iterable[Ints]) -> Iterator[Rounded]:
        """Round to each grid in floats, and again exactly if no matrix is clearly indefinite."""
        completion = self._completion()
        # Against its guess, a small negative diagonal entry is seen beside a large positive one.
        sizes = np.where(self._sizes > 0, self._sizes, 1.0)
        previous: Floats | None = None
        for levels in in_time(grids):
            decades, places = np.divmod(levels, len(MANTISSAS))
            spacings = MANTISSAS[places] * 10.0**decades
            counts = np.round(self._guess / spacings)
            entries = completion @ np.append(counts * spacings, 1.0)
            if previous is not None and np.array_equal(entries, previous):
                continue
            previous = entries
            matrices = symmetric_matrices((entries / sizes).tolist(), self._orders)
            if not any(is_clearly_indefinite(np.array(Z)) for Z in matrices):
                digits = (counts * MANTISSAS[places]).tolist()
                pairs = zip(digits, decades.tolist())
                yield self._completed([int(c) * Rational(10) ** decade for c, decade in pairs])

    def _completion(self) -> sparse.csr_array:
        """Return the matrix that takes (rounded entries, 1) to entries that solve the equations."""
        n = len(self._guess)
        matrix = sparse.dok_array((n, n + 1))
        for k in in_time(range(n)):
            for j, c in self._solved.get(k, {k: ONE}).items():
                matrix[k, n if j == CONSTANT else j] = nearest(c)
        return matrix.tocsr()

    def _completed(self, entries: Sequence[Rational]) -> Rounded:
        """Solve the equations exactly, given rounded entries. A redundant multiplier is zero."""
        values = dict.fromkeys(range(self._count), ZERO) | dict(enumerate(entries))
        values[CONSTANT] = ONE
        for k, combination in in_time(self._solved.items()):
            values[k] = sum((c * values[j] for j, c in combination.items()), ZERO)
        solution = [values[k] for k in range(self._count)]
        return Rounded(solution[len(entries) :], list(symmetric_matrices(solution, self._orders)))


def _rooms(Z: Floats) -> list[float]:
    """Return about how far each entry of the upper triangle can move, if the others stay."""
    roots = np.sqrt(margins(Z))
    return np.outer(roots, roots)[np.triu_indices(len(Z))].tolist()


def _rank_as_pivot(form: Coefficients, room: float) -> float:
    """Return how large an error an entry can take up, which says how gladly it is solved for."""
    size = max((abs(nearest(c)) for c in form.values()), default=0.0)
    return room * size * (PRIVATE_PREFERENCE if len(form) == 1 else 1.0)


def _levels(sizes: Floats) -> Ints:
    """Return the level of the spacing that is nearest to each size; for zero, that of 1.

    >>> _levels(np.array([1.0, 4.0, 0.1, 0.0])).tolist()
    [0, 2, -3, 0]
    """
    logarithms = np.log10(np.where(sizes > 0, sizes, 1.0))
    return np.round(len(MANTISSAS) * logarithms).astype(int)

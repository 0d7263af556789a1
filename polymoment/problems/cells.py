"""Cut space along a set's polynomials into cells, each inside the set or outside of it.

A set may hold unions, ``Abs``, ``Max``, ``Min`` and matrix inequalities. Whether a point
belongs to it depends only on the signs of finitely many polynomials. We start with all of space,
and try to decide membership from the signs that are fixed so far. When that needs another
polynomial's sign, the cell is cut in two along it.

The cells overlap only where a polynomial vanishes, which has no volume.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from polymoment.algebra.polynomial import NOTHING, UNIT, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import numeric, tidied
from polymoment.clock import check_time
from polymoment.errors import InputError
from polymoment.judge.derivation.pieces import alternatives
from polymoment.judge.statement.domains import (
    Absolute,
    Condition,
    Domain,
    Maximum,
    Minimum,
    Union,
    with_arguments,
)

#: Each cell has a measure of its own, so a set that falls into more is refused.
MAX_CELLS = 64

Matrix = Sequence[Sequence[Polynomial]]


class Cell(NamedTuple):
    """The points at which some polynomials are nonnegative, and whether they are in the set."""

    inequalities: list[Polynomial]
    is_inside: bool


def cells(domain: Domain) -> list[Cell]:
    """Cover space by cells, each almost all inside the domain or almost all outside it."""
    if domain.integers:
        raise InputError("a set with an integer variable has no volume")
    if not all(isinstance(term, Absolute | Maximum | Minimum) for term in domain.terms):
        raise InputError("a root, a quotient or an angle is not a polynomial term, as volume needs")
    found = list(islice(_cut(domain, []), MAX_CELLS + 1))
    if len(found) > MAX_CELLS:
        raise InputError(f"the set's polynomials cut the box into more than {MAX_CELLS} cells")
    return found


class _Undetermined(Exception):
    """Membership depends on the sign of a polynomial that the cell does not fix."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial = polynomial


def _cut(domain: Domain, positive: list[Polynomial]) -> Iterator[Cell]:
    """Cut further the part of space where the given polynomials are positive."""
    check_time()
    try:
        is_inside = _Interior(domain, positive).holds(domain.conditions)
    except _Undetermined as open_sign:
        yield from _cut(domain, [*positive, open_sign.polynomial])
        yield from _cut(domain, [*positive, -open_sign.polynomial])
    else:
        yield Cell(positive, is_inside)


class _Interior(NamedTuple):
    """The points at which some polynomials are all ``positive``."""

    domain: Domain
    positive: list[Polynomial]

    def holds(self, conditions: Sequence[Condition]) -> bool:
        """Tell whether some conditions hold at almost all points here, or at almost none."""
        return all(map(self._holds, conditions))

    def _holds(self, condition: Condition) -> bool:
        if isinstance(condition, Union):
            return any(map(self.holds, condition.branches))
        relation = condition.mapped(self._resolved)
        if relation.is_equality:  # Only the zero polynomial vanishes on a set with a volume.
            return not numeric(relation.polynomial).terms
        return all(map(self._is_nonnegative, _sums_of_minors(relation.matrix)))

    def _resolved(self, p: Polynomial) -> Polynomial:
        """Replace each ``Abs``, ``Max`` and ``Min`` by the polynomial that it equals here."""
        values = {}
        letters_of_terms = sorted(i for i in p.variables if i >= self.domain.n)
        for letter in letters_of_terms:
            term = with_arguments(self.domain.term(letter), self._resolved)
            kink = alternatives(term)
            values[letter] = kink.first if self._is_nonnegative(kink.lead) else kink.second
        return p.substituted(values)

    def _is_nonnegative(self, g: Polynomial) -> bool:
        """Look up the sign of a polynomial here, or raise ``_Undetermined``."""
        g = tidied(g)
        rounded = numeric(g)  # A coefficient is rounded to zero only if it is zero.
        if rounded.degree == 0:
            return bool(rounded.terms.get((), 0) >= 0)
        for known in self.positive:
            if known.terms == g.terms:
                return True
            if known.terms == (-g).terms:
                return False
        raise _Undetermined(Polynomial(g.terms))


def _sums_of_minors(G: Matrix) -> Iterator[Polynomial]:
    """Yield the sums of the principal minors of each order, by Faddeev and LeVerrier's recurrence.

    A symmetric matrix is positive semidefinite exactly where all of them are nonnegative. With
    M_1 = I, the sum of order k is e_k = trace(G M_k) / k, and M_(k+1) = e_k I - G M_k.
    """
    size = len(G)
    M = _times_identity(UNIT, size)
    for order in range(1, size + 1):
        product = _product(G, M)
        trace = Polynomial.sum(product[i][i] for i in range(size))
        total = trace.scaled(Rational(1, order))
        yield total
        rows = zip(_times_identity(total, size), product)
        M = [list(map(operator.sub, left, right)) for left, right in rows]


def _times_identity(p: Polynomial, size: int) -> Matrix:
    matrix = [[NOTHING] * size for _ in range(size)]
    for i in range(size):
        matrix[i][i] = p
    return matrix


def _product(A: Matrix, B: Matrix) -> Matrix:
    columns = list(zip(*B))
    return [[Polynomial.sum(map(operator.mul, row, column)) for column in columns] for row in A]

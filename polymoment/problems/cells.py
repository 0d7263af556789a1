"""Cut space along a set's polynomials into cells, each inside the set or outside of it.

The cells overlap only where a polynomial vanishes, which has no volume.
"""

from __future__ import annotations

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


class Cell(NamedTuple):
    """The points at which some polynomials are nonnegative."""

    sides: list[Polynomial]
    is_inside: bool


def cells(domain: Domain) -> list[Cell]:
    """Cover space by cells."""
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


def _cut(domain: Domain, sides: list[Polynomial]) -> Iterator[Cell]:
    check_time()
    try:
        is_inside = _Interior(domain, sides).holds(domain.conditions)
    except _Undetermined as open_sign:
        yield from _cut(domain, [*sides, open_sign.polynomial])
        yield from _cut(domain, [*sides, -open_sign.polynomial])
    else:
        yield Cell(sides, is_inside)


class _Interior(NamedTuple):
    """The points at which all the ``sides`` are positive."""

    domain: Domain
    sides: list[Polynomial]

    def holds(self, conditions: Sequence[Condition]) -> bool:
        """Tell whether some conditions hold at almost all of them, or at almost none."""
        return all(map(self._holds, conditions))

    def _holds(self, condition: Condition) -> bool:
        if isinstance(condition, Union):
            return any(map(self.holds, condition.branches))
        relation = condition.mapped(self._resolved)
        if relation.is_equality:
            return not numeric(relation.polynomial).terms
        return all(map(self._is_nonnegative, _sums_of_minors(relation.matrix)))

    def _resolved(self, p: Polynomial) -> Polynomial:
        """Put in the place of each term the argument that it equals here."""
        values = {}
        for letter in sorted(i for i in p.variables if i >= self.domain.n):
            first, second, lead = alternatives(
                with_arguments(self.domain.term(letter), self._resolved)
            )
            values[letter] = first if self._is_nonnegative(lead) else second
        return p.substituted(values)

    def _is_nonnegative(self, g: Polynomial) -> bool:
        g = tidied(g)
        rounded = numeric(g)  # A coefficient is rounded to zero only if it is zero.
        if not rounded.degree:
            return bool(rounded.terms.get((), 0) >= 0)
        for side in self.sides:
            if side.terms in (g.terms, (-g).terms):
                return side.terms == g.terms
        raise _Undetermined(Polynomial(g.terms))


def _sums_of_minors(G: Sequence[Sequence[Polynomial]]) -> Iterator[Polynomial]:
    """Yield the sums of the principal minors of each order, by Faddeev and LeVerrier's recurrence.

    A symmetric matrix is positive semidefinite exactly where all of them are nonnegative.
    """
    indices = range(len(G))
    M = [[UNIT if i == j else NOTHING for j in indices] for i in indices]
    for order in range(1, len(G) + 1):
        GM = [
            [Polynomial.sum(G[i][k] * M[k][j] for k in indices) for j in indices] for i in indices
        ]
        total = Polynomial.sum(GM[i][i] for i in indices).scaled(Rational(1, order))
        yield total
        M = [[(total if i == j else NOTHING) - GM[i][j] for j in indices] for i in indices]

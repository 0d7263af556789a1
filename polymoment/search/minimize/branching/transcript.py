"""Write a tree of floats as the inferences of a proof.

Each move of a side becomes a ``Narrow`` or a ``Tighten``, each split a ``Split`` or a ``Vanish``,
and each leaf's dual an ``Identity``. The floats are taken as the exact numbers that they are. What
the identity then fails by is a remainder, which the judge bounds on the box.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import INF, ONE, ZERO, Infinity, Rational, extended, rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.certify.chain import Chain
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import linear
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.identities import at_corner, remainder
from polymoment.judge.polynomials.ranges import Interval, span
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.search.minimize.branching.nodes import Move, Node, ProductSplit, ValueSplit
from polymoment.search.minimize.branching.rows import Constraint, Factor, Offset, Rows, Tangent
from polymoment.search.minimize.branching.simplex import Dual

#: A side that differs by less than this share has only been rounded.
ROUNDING = 1e-15
#: A multiplier below this share of the largest is the solver's noise.
NOISE = 1e-9
#: An integer's side is asked to move only this far past the last value that it cuts off.
PAST_INTEGER = 0.01
#: The identity that proves nothing, unless the box is empty as it stands.
NOTHING = st.Identity(ZERO, {})

#: The multiplier of each row, by its number.
Multipliers = dict[int, Rational]


class _Waiting(NamedTuple):
    """A node that is still to be written, and the last dual that was found above it."""

    node: Node
    inherited: Dual | None


class Transcript:
    """Takes a chain through a tree. A box whose own bound reaches ``level`` is not split."""

    def __init__(self, rows: Rows, chain: Chain, level: float) -> None:
        self._rows = rows
        self._chain = chain
        self._level = level

    def write(self, root: Node) -> None:
        """Add the inferences depth first. If the judge rejects a move, a bound is only weaker."""
        waiting = [_Waiting(root, None)]
        while waiting:
            node, inherited = waiting.pop()
            for move in node.moves:
                self._chain.add(self._narrowing(move))
            if node.split is None or node.bound >= self._level or self._chain.case.is_empty:
                self._end([dual for dual in (node.dual, inherited) if dual is not None])
                continue
            self._chain.add(_splitting(node.split))
            for child in reversed(node.children):
                waiting.append(_Waiting(child, node.dual or inherited))

    def _narrowing(self, move: Move) -> st.Inference:
        """Return the inference that moves a side."""
        case = self._chain.case
        i, side, value, reason = move
        if i in case.integers:
            value = modest(value, side)
        if isinstance(reason, Dual):
            bounding_the_side = replace(case, p=linear(i, side.sign, 0))
            identity = _Reading(self._rows, bounding_the_side, reason).identity()
            return st.Tighten(i, side, rational(value), identity)
        return st.Narrow(i, side, rational(value), reason)

    def _end(self, duals: Sequence[Dual]) -> None:
        """End the open case by the first dual that reaches the level, or else by the best."""
        case = self._chain.case
        identities = []
        if not case.is_empty:
            identities = [_Reading(self._rows, case, dual).identity() for dual in duals]
        self._chain.add(*identities, NOTHING, enough=extended(self._level))


def _splitting(split: ValueSplit | ProductSplit) -> st.Inference:
    """Return the inference that opens a node's children."""
    if isinstance(split, ProductSplit):
        return st.Vanish(split.equality)
    return st.Split(split.variable, rational(split.value))


def modest(value: float, side: Side) -> float:
    """Weaken a bound on an integer, so that it rounds alike but leaves room for errors.

    >>> modest(2.7, Side.LOWER), modest(2.7, Side.UPPER)
    (2.01, 2.99)
    """
    if side is Side.UPPER:
        return max(value, math.floor(value) + 1 - PAST_INTEGER)
    return min(value, math.ceil(value) - 1 + PAST_INTEGER)


class _Remainder(NamedTuple):
    """What an identity leaves, and the box, both with the origin at a corner of the box."""

    terms: Poly
    box: Sequence[Interval]

    def unbounded_terms(self) -> set[Monomial]:
        """Return the monomials whose terms have no lower bound on the box."""
        found = set()
        for monomial, c in self.terms.items():
            low, high = span(monomial, self.box)
            if (c > 0 and low == -INF) or (c < 0 and high == INF):
                found.add(monomial)
        return found


class _Reading:
    """Reads one dual as an identity on a case, whose box may be smaller than the dual's own."""

    def __init__(self, rows: Rows, case: Case, dual: Dual) -> None:
        self._rows = rows
        self._case = case
        self._dual = dual
        self._moves: dict[BoxSide, Rational] = {}

    def identity(self) -> st.Identity:
        """Return the identity. That of a ray leaves out the objective, and shows the case empty."""
        dual = self._dual
        weight = {} if dual.bound == math.inf else UNIT
        multipliers = dict(zip(dual.rows.tolist(), map(rational, dual.values.tolist())))
        is_unbounded = any(low == -INF or high == INF for low, high in self._case.box)
        if is_unbounded and not self._case.is_empty:
            with suppress(Invalid):
                self._repair(multipliers, weight)
        return self._combination(multipliers, weight)

    def _repair(self, multipliers: Multipliers, weight: Poly) -> None:
        """Change the multipliers until nothing of the wrong sign is left on an unbounded term.

        There the least rounding error would ruin the bound. So those coefficients of the remainder
        are made to vanish exactly, by Gaussian elimination; that may bring others into question.
        """
        sizes = np.abs(self._dual.values)
        # Multipliers that are not themselves noise take the change, and so keep their signs.
        is_large = sizes > NOISE * sizes.max(initial=0.0)
        priority = dict(zip(multipliers, map(int, is_large)))
        constant = -1  # The column of the system that is no row's.
        effects: dict[int, Poly] = {}  # What a unit of each multiplier adds to the remainder.
        wrong: set[Monomial] = set()
        for _ in self._case.box:
            rest = self._remainder(multipliers, weight)
            fresh = rest.unbounded_terms() - wrong
            if not fresh:
                return
            wrong |= fresh
            if not effects:
                effects = {row: self._remainder({row: ONE}, {}).terms for row in multipliers}
            columns = effects | {constant: rest.terms}
            system = [{k: p[m] for k, p in columns.items() if p.get(m)} for m in sorted(wrong)]
            changes = eliminate(system, priority.__getitem__, constant, 0).solved
            for row, change in changes.items():
                multipliers[row] += change.get(constant, ZERO)

    def _remainder(self, multipliers: Multipliers, weight: Poly) -> _Remainder:
        """Return what some multiples of the rows leave of the weighted objective."""
        rest = remainder(self._case, self._combination(multipliers, weight))
        return _Remainder(*at_corner(rest, self._case.box))

    def _combination(self, multipliers: Multipliers, weight: Poly) -> st.Identity:
        """Return the identity whose terms are these multiples of the rows."""
        rows = self._rows
        identity = st.Identity(ZERO, weight, cornered=True)
        for row, c in multipliers.items():
            if not c:  # A repair can cancel a multiplier.
                continue
            if row < len(rows.constraints):
                self._add(identity, c, [rows.constraints[row]])
            elif row < rows.first_triangle:
                self._add(identity, c, rows.product(row))
            else:
                sides = rows.triangle(row)
                opposites = [BoxSide(i, side.opposite) for i, side in sides]
                self._add(identity, c, sides)
                self._add(identity, c, opposites)
        return identity

    def _add(self, identity: st.Identity, c: Rational, factors: Sequence[Factor]) -> None:
        """Add c times a product of factors to an identity, as the kind of term that it is."""
        origin = self._dual.origin
        match factors:
            case [Constraint(number, is_equality=True)]:
                identity.multiples.append(st.Multiple(number, {(): c}))
            case [Constraint(number, is_equality=True), Offset(i)]:
                multiplier = linear(i, c, -c * rational(origin[i]))
                identity.multiples.append(st.Multiple(number, multiplier))
            case [Tangent(i, place), _]:
                point = rational(origin[i] + self._dual.width[i] * place)
                square = st.Gram([c], [[-point, ONE]])
                one_and_x = [st.GramRow(0, ()), st.GramRow(0, (i,))]
                identity.squares.append(st.Squares((), one_and_x, square))
            case _:
                identity.products.extend(self._expanded(c, factors))

    def _expanded(self, c: Rational, factors: Sequence[Factor]) -> list[st.Product]:
        """Multiply out a product of facts, with each old side as the new one plus a constant."""
        terms = [st.Product(c, ())]
        for factor in factors:
            if isinstance(factor, Constraint):
                terms = [st.Product(value, (*facts, factor.number)) for value, facts in terms]
                continue
            assert isinstance(factor, BoxSide)
            distance = self._moved(factor)
            constants = [st.Product(value * distance, facts) for value, facts in terms if distance]
            terms = [st.Product(value, (*facts, factor)) for value, facts in terms] + constants
        return terms

    def _moved(self, box_side: BoxSide) -> Rational:
        """Return how far inwards a side of the box has moved since the dual was found."""
        if box_side not in self._moves:
            i, side = box_side
            origin = self._dual.origin[i]
            old = float(sorted([origin, origin + self._dual.width[i]])[side])
            distance = (self._case.box[i][side] - rational(old)) * side.sign
            if isinstance(distance, Infinity) or distance <= rational(abs(old) * ROUNDING):
                distance = ZERO
            self._moves[box_side] = distance
        return self._moves[box_side]

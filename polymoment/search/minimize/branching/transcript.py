"""Write a tree of floats as the steps of a proof."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.rationals import INF, ONE, ZERO, extended, rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.certify.narrowing import Chain
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT, Interval, Number, Poly, Word, linear, span
from polymoment.judge.polynomials.bounds import Case, at_corner, remainder
from polymoment.search.minimize.branching.rows import EQUALITY, SIDE, TANGENT, Pool
from polymoment.search.minimize.branching.simplex import Dual
from polymoment.search.minimize.branching.tree import Node

#: A side that differs by less than this share has only been rounded.
ROUNDING = 1e-15
#: An integer's side is asked to move only this far past the last value that it cuts off.
PAST_INTEGER = 0.01
#: Proves nothing, or that a box which is empty as it stands holds no point.
NOTHING = st.Identity(ZERO, {})


class Transcript:
    """Takes a chain through a tree. A box whose own bound reaches ``level`` is not split."""

    def __init__(self, pool: Pool, chain: Chain, level: float) -> None:
        self._pool, self._chain, self._level = pool, chain, level

    def write(self, root: Node) -> None:
        """Add the steps. A move that the judge rejects is left out, which only weakens a bound."""
        waiting: list[tuple[Node, Dual | None]] = [(root, None)]
        chain, enough = self._chain, extended(self._level)
        while waiting:
            node, inherited = waiting.pop()
            for i, side, value, reason in node.moves:
                if i in chain.case.integers:
                    value = _modest(value, side)
                if isinstance(reason, int):
                    chain.add(st.Narrow(i, Side(side), rational(value), reason))
                else:
                    goal = replace(chain.case, p=linear(i, 1 - 2 * side, 0))
                    chain.add(
                        st.Tighten(i, Side(side), rational(value), self._identity(goal, reason))
                    )
            if chain.case.is_empty or not node.children or node.bound >= self._level:
                duals = () if chain.case.is_empty else filter(None, (node.dual, inherited))
                chain.add(
                    *(self._identity(chain.case, dual) for dual in duals), NOTHING, enough=enough
                )
                continue
            i, value = node.split
            chain.add(st.Vanish(i) if math.isnan(value) else st.Split(i, rational(value)))
            waiting += [(child, node.dual or inherited) for child in reversed(node.children)]

    def _identity(self, case: Case, dual: Dual) -> st.Identity:
        weight = {} if dual.bound == math.inf else UNIT
        values = dict(zip(dual.rows.tolist(), map(rational, dual.values.tolist())))
        if any(high == INF or low == -INF for low, high in case.box) and not case.is_empty:
            with suppress(Invalid):
                self._repair(case, values, dual, weight)
        return self._combined(case, values, dual, weight)

    def _repair(self, case: Case, values: dict[int, Number], dual: Dual, weight: Poly) -> None:
        """Change the multipliers until nothing of the wrong sign is left on an unbounded term."""

        def left(multiples: dict[int, Number], weight: Poly) -> tuple[Poly, list[Interval]]:
            return at_corner(
                remainder(case, self._combined(case, multiples, dual, weight)), case.box
            )

        parts: dict[int, Poly] = {}
        wrong: set[Word] = set()
        for _ in case.box:
            rest, box = left(values, weight)
            if not (
                fresh := {m for m, c in rest.items() if c and span(m, box)[c < 0] in (INF, -INF)}
                - wrong
            ):
                return
            wrong |= fresh
            parts = parts or {row: left({row: ONE}, {})[0] for row in values}
            columns = [*parts.items(), (-1, rest)]
            system = [{row: p[m] for row, p in columns if p.get(m)} for m in sorted(wrong)]
            # Multipliers that are not themselves rounding take the change, and so keep their sign.
            rank = {
                row: int(abs(v) > 1e-9 * np.abs(dual.values).max())
                for row, v in zip(values, dual.values)
            }
            for row, change in eliminate(system, rank.__getitem__, -1, 0).solved.items():
                values[row] += change.get(-1, ZERO)

    def _combined(
        self, case: Case, values: dict[int, Number], dual: Dual, weight: Poly
    ) -> st.Identity:
        """The identity with these multiples of the pool's rows."""
        pool, identity = self._pool, st.Identity(ZERO, weight, cornered=True)

        @cache
        def moved(fact: BoxSide) -> Number:
            """How far a side of the box has moved since the dual was found."""
            i, side = fact
            old = float(sorted([dual.origin[i], dual.origin[i] + dual.width[i]])[side])
            distance = (case.box[i][side] + -rational(old)) * side.sign
            return distance if distance > rational(abs(old) * ROUNDING) else ZERO

        def multiply(c: Number, facts: Iterable[st.Fact]) -> None:
            """Add a product, with each old side written as the new one plus a constant."""
            terms: list[tuple[Number, st.Facts]] = [(c, ())]
            for k in facts:
                constants = (
                    [(v * moved(k), word) for v, word in terms]
                    if isinstance(k, BoxSide) and moved(k)
                    else []
                )
                terms = [(v, (*word, k)) for v, word in terms] + constants
            identity.products.extend(terms)

        for row, c in values.items():
            if (triangle := row - len(pool.given) - len(pool.products)) >= 0:
                for flip in (0, 1):
                    multiply(c, (BoxSide.numbered(k ^ flip) for k in pool.triangles[triangle]))
                continue
            numbers: Sequence[int] = (
                () if row < len(pool.given) else pool.products[row - len(pool.given)]
            )
            factors = [pool.factors[k] for k in numbers] or [pool.given[row]]
            (kind, k), i = factors[0], factors[-1][1]
            if kind == EQUALITY:
                q: Poly = linear(i, c, -c * rational(float(dual.origin[i]))) if numbers else {(): c}
                identity.multiples.append((k, q if c else {}))
            elif kind == TANGENT:
                place = float(dual.origin[i] + dual.width[i] * pool.tangent_place(numbers[0]))
                gram = st.Gram([c], [[-rational(place), ONE]])
                identity.squares.append(st.Squares((), [(0, ()), (0, (i,))], gram))
            else:
                multiply(c, (BoxSide.numbered(k) if kind == SIDE else k for kind, k in factors))
        return identity


def _modest(value: float, side: int) -> float:
    """Weaken a bound on an integer, so that it rounds alike but leaves room for errors."""
    if side:
        return max(value, math.floor(value) + 1 - PAST_INTEGER)
    return min(value, math.ceil(value) - 1 + PAST_INTEGER)

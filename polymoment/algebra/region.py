"""A semialgebraic set as polynomials, free of sympy."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from polymoment.algebra.box import FloatBox, bounding_box
from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix, entries, half_degree
from polymoment.clock import check_time

#: No product of constraints is formed in less time than this.
PRODUCT_SECONDS = 1e-5


@dataclass(frozen=True)
class Region:
    """The points of R^n where the inequalities are PSD and the equalities vanish."""

    n: int
    inequalities: tuple[PolynomialMatrix, ...] = ()
    equalities: tuple[Polynomial, ...] = ()

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the description."""
        return [p for g in self.inequalities for p in entries(g)] + list(self.equalities)

    @property
    def scalars(self) -> list[Polynomial]:
        """The equalities, and then the inequalities of order one."""
        return [*self.equalities, *(g[0][0] for g in self.inequalities if len(g) == 1)]

    @property
    def shift(self) -> int:
        """The gap between the two orders whose ranks the flatness test compares."""
        return max(1, half_degree(self.polynomials))

    @cached_property
    def box(self) -> FloatBox:
        """Lower and upper bounds on each variable that hold on the set up to rounding."""
        nonnegative = [g[i][i] for g in self.inequalities for i in range(len(g))]
        for g in self.inequalities:
            for i, j in combinations(range(len(g)), 2):
                nonnegative.append(g[i][i] * g[j][j] - g[i][j] * g[i][j])
        nonnegative += [*self.equalities, *(-h for h in self.equalities)]
        return bounding_box(self.n, [p.terms for p in nonnegative])

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Region:
        """Apply a function to every polynomial."""
        matrices = tuple(tuple(tuple(map(change, row)) for row in g) for g in self.inequalities)
        return Region(self.n, matrices, tuple(map(change, self.equalities)))

    def products(self, factors: int, within: list[set[int]]) -> list[tuple[int, ...]]:
        """List the choices of up to so many linear inequalities whose variables share a group."""
        numbered = enumerate(self.inequalities)
        linear = {k: g[0][0].variables for k, g in numbered if len(g) == 1 and g[0][0].degree == 1}
        chosen: set[tuple[int, ...]] = set()
        for group in within:
            members = [k for k, support in linear.items() if support <= group]
            for count in range(2, factors + 1):
                check_time(math.comb(len(members), count) * PRODUCT_SECONDS)
                chosen.update(combinations(members, count))
        return sorted(chosen)

    def intervals(self) -> list[tuple[int, ...]]:
        """List the inequalities by number, with a lower and an upper bound on a variable paired.

        Each is a square plus a multiple of their product, which unlike them reaches the top degree.
        """
        sides: dict[tuple[int, bool], int] = {}
        for k, ((g, *others), *_) in enumerate(self.inequalities):
            if not others and g.degree == 1 and len(g.variables) == 1:
                sides.setdefault((i := g.variables.pop(), g.terms[i,] > 0), k)
        kept: dict[int, tuple[int, ...]] = {k: (k,) for k in range(len(self.inequalities))}
        for i in (i for i in range(self.n) if (i, True) in sides and (i, False) in sides):
            low, high = (self.inequalities[sides[i, side]][0][0] for side in (True, False))
            if low.terms.get((), 0) / low.terms[i,] > high.terms.get((), 0) / high.terms[i,]:
                kept[sides[i, True]] = sides[i, True], sides[i, False]
                del kept[sides[i, False]]
        return list(kept.values())

    def with_intervals(self) -> Region:
        """Replace each pair of :meth:`intervals` by its product."""
        g = self.inequalities
        joined = (((g[k][0][0] * g[j[0]][0][0],),) if j else g[k] for k, *j in self.intervals())
        return replace(self, inequalities=tuple(joined))

    def with_products(self, choices: list[tuple[int, ...]]) -> Region:
        """Add products of inequalities."""
        products = (
            math.prod((self.inequalities[k][0][0] for k in ks), start=UNIT) for ks in choices
        )
        return replace(self, inequalities=self.inequalities + tuple(((p,),) for p in products))

"""A semialgebraic set as polynomials, free of sympy."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from polymoment.algebra.box import bounding_box
from polymoment.algebra.monomials import Floats
from polymoment.algebra.polynomial import Polynomial, PolynomialMatrix, entries, half_degree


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
    def box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds on each variable that hold on the set; may be infinite."""
        nonnegative = [g[i][i] for g in self.inequalities for i in range(len(g))]
        for g in self.inequalities:
            for i, j in combinations(range(len(g)), 2):
                nonnegative.append(g[i][i] * g[j][j] - g[i][j] * g[i][j])
        nonnegative += [*self.equalities, *(-h for h in self.equalities)]
        return bounding_box(self.n, nonnegative)

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Region:
        """Apply a function to every polynomial."""
        matrices = tuple(tuple(tuple(map(change, row)) for row in g) for g in self.inequalities)
        return Region(self.n, matrices, tuple(map(change, self.equalities)))

    def with_products(self, factors: int, within: list[set[int]]) -> Region:
        """Add the products of up to so many linear inequalities whose variables share a group."""
        linear = [g[0][0] for g in self.inequalities if len(g) == 1 and g[0][0].degree == 1]
        supports = [p.variables for p in linear]
        chosen: set[tuple[int, ...]] = set()
        for group in within:
            members = [i for i, support in enumerate(supports) if support <= group]
            for count in range(2, factors + 1):
                chosen.update(combinations(members, count))
        products = [
            math.prod((linear[i] for i in rest), start=linear[first])
            for first, *rest in sorted(chosen)
        ]
        return replace(self, inequalities=self.inequalities + tuple(((p,),) for p in products))

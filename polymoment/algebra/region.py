"""A basic semialgebraic set, as the polynomials that a relaxation is built from."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from polymoment.algebra.box import FloatBox, bounding_box
from polymoment.algebra.coefficients import Constant
from polymoment.algebra.inequalities import scalar, scalars
from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix, entries, half_degree
from polymoment.algebra.sides import BoxSide, Side
from polymoment.clock import check_time

#: No product of constraints is formed in less time than this.
PRODUCT_SECONDS = 1e-5


@dataclass(frozen=True)
class Region:
    """The points of R^n where the inequalities are PSD and the equalities vanish.

    The ``directions`` are variables v that occur in no constraint, and in each integrand only as
    v' P(x) v. A measure on such a region stands for one in x whose values are PSD matrices.
    """

    n: int
    inequalities: tuple[PolynomialMatrix, ...] = ()
    equalities: tuple[Polynomial, ...] = ()
    directions: tuple[int, ...] = ()

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the description."""
        return [p for g in self.inequalities for p in entries(g)] + list(self.equalities)

    @property
    def scalars(self) -> list[Polynomial]:
        """The equalities, and then the inequalities that are no larger matrices."""
        return [*self.equalities, *scalars(self.inequalities).values()]

    @property
    def shift(self) -> int:
        """The d of the flatness test rank M_k = rank M_(k - d), by Curto and Fialkow."""
        return max(1, half_degree(self.polynomials))

    @cached_property
    def box(self) -> FloatBox:
        """Lower and upper bounds on each variable, which hold on the set up to rounding."""
        # A semidefinite matrix has nonnegative principal minors; we use those of orders 1 and 2.
        nonnegative = [g[i][i] for g in self.inequalities for i in range(len(g))]
        for g in self.inequalities:
            for i, j in combinations(range(len(g)), 2):
                nonnegative.append(g[i][i] * g[j][j] - g[i][j] * g[i][j])
        nonnegative += self.equalities
        nonnegative += [-h for h in self.equalities]
        return bounding_box(self.n, [p.terms for p in nonnegative])

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Region:
        """Apply a function to every polynomial."""

        def changed(polynomials: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
            return tuple(map(change, polynomials))

        inequalities = tuple(tuple(map(changed, g)) for g in self.inequalities)
        return replace(self, inequalities=inequalities, equalities=changed(self.equalities))

    def products(self, factors: int, within: list[set[int]]) -> list[tuple[int, ...]]:
        """List the choices of two to so many linear inequalities whose variables share a group.

        Their products are nonnegative on the set, as in Schmuedgen's and Handelman's theorems. To
        add them leaves the set as it is, and makes its relaxations stronger.
        """
        if factors < 2:
            return []
        supports = {k: g.variables for k, g in self._linear_inequalities().items()}
        chosen: set[tuple[int, ...]] = set()
        for group in within:
            members = [k for k, support in supports.items() if support <= group]
            for count in range(2, factors + 1):
                check_time(math.comb(len(members), count) * PRODUCT_SECONDS)
                chosen.update(combinations(members, count))
        return sorted(chosen)

    def with_products(self, choices: Sequence[tuple[int, ...]]) -> Region:
        """Add the product of each choice of inequalities."""
        return replace(self, inequalities=(*self.inequalities, *map(self._product, choices)))

    def intervals(self) -> list[tuple[int, ...]]:
        """List the inequalities by number, with a lower and an upper bound on a variable paired.

        For a < b, the pair can give way to its product, since (b - a)(x - a) is (x - a)^2 plus
        (x - a)(b - x). The product's localizing matrix reaches the moments of the top degree, and
        those of the two linear factors do not.
        """
        groups: dict[int, tuple[int, ...]] = {k: (k,) for k in range(len(self.inequalities))}
        numbers = self._first_bounds()
        for i in range(self.n):
            lower = numbers.get(BoxSide(i, Side.LOWER))
            upper = numbers.get(BoxSide(i, Side.UPPER))
            if lower is None or upper is None:
                continue
            if self._end(lower, i) < self._end(upper, i):
                groups[lower] = (lower, upper)
                del groups[upper]
        return list(groups.values())

    def with_intervals(self) -> Region:
        """Replace each pair of :meth:`intervals` by its product."""
        return replace(self, inequalities=tuple(map(self._product, self.intervals())))

    def _linear_inequalities(self) -> dict[int, Polynomial]:
        return {k: g for k, g in scalars(self.inequalities).items() if g.degree == 1}

    def _first_bounds(self) -> dict[BoxSide, int]:
        """Find, for each side of each variable, the first inequality that is a bound there."""
        numbers: dict[BoxSide, int] = {}
        for k, g in self._linear_inequalities().items():
            if len(g.variables) == 1:
                [i] = g.variables
                side = Side.LOWER if g.terms[(i,)] > 0 else Side.UPPER
                numbers.setdefault(BoxSide(i, side), k)
        return numbers

    def _end(self, k: int, i: int) -> Constant:
        """Return the x_i at which inequality k, a bound on that variable, is tight."""
        g = scalar(self.inequalities[k])
        return -g.constant_term / g.terms[(i,)]

    def _product(self, choice: tuple[int, ...]) -> PolynomialMatrix:
        """Multiply the inequalities with these numbers. A single one may be a matrix."""
        if len(choice) == 1:
            return self.inequalities[choice[0]]
        factors = (scalar(self.inequalities[k]) for k in choice)
        return ((math.prod(factors, start=UNIT),),)

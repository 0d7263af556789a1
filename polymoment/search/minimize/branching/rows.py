"""The rows of the linear relaxation of a quadratic case, described apart from any box.

The relaxation treats each product x_i x_j that occurs as an unknown of its own. What ties these
unknowns to the variables are rows that hold on the whole case. They are numbered in three blocks:

1. The *constraints* themselves. The first is the cut, which says that the objective is at most a
   level.
2. *Products* of two affine factors: of two sides of the box (McCormick's envelopes), of a linear
   constraint with a side, a variable or another constraint (Sherali and Adams), and the square of
   x_i - a (a tangent to x_i^2).
3. *Triangle inequalities* (Padberg). For a, b, c in [0, 1], the sum a b c + (1 - a)(1 - b)(1 - c)
   is nonnegative, and its cubic terms cancel.

So every row is a product of facts or a square, and a dual of the linear program is an identity that
the judge can check. pool.py gives the rows their numbers on a box.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from polymoment.algebra.inequalities import scalars
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.sides import BoxSide, Side
from polymoment.clock import check_time
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.statements import Poly
from polymoment.search.minimize.branching.products import Pair

#: Tangents touch t^2 at these places of the unit interval; between them they err by 1/1024.
TANGENT_PLACES = tuple(k / 16 for k in range(1, 16))
#: Products of linear constraints are listed up to this many nonzeros.
MAX_PRODUCT_ENTRIES = 60_000
#: Triangle inequalities are listed for up to this many triples of variables.
MAX_TRIPLES = 5000
#: The four triangle inequalities of a triple, by the sides that a, b and c stand for.
TRIANGLE_SIDES = (
    (Side.UPPER, Side.LOWER, Side.LOWER),
    (Side.LOWER, Side.UPPER, Side.LOWER),
    (Side.LOWER, Side.LOWER, Side.UPPER),
    (Side.LOWER, Side.LOWER, Side.LOWER),
)


@dataclass(frozen=True, eq=False)
class Constraint:
    """A fact or an equality of the case, by its number, less the errors of irrational numbers."""

    number: int
    is_equality: bool
    terms: Poly

    @staticmethod
    def of(number: int, p: Poly, is_equality: bool = False) -> Constraint:
        """Keep the terms of a polynomial that hold only variables."""
        return Constraint(number, is_equality, {m: c for m, c in p.items() if is_exact(m)})

    @property
    def variables(self) -> list[int]:
        """The variables that occur in it, in order."""
        return sorted({i for monomial in self.terms for i in monomial})

    @property
    def degree(self) -> int:
        """Its degree."""
        return max(map(len, self.terms), default=0)


@dataclass(frozen=True)
class Offset:
    """The factor x_i - origin_i. It may have either sign, so it multiplies only equalities."""

    variable: int


@dataclass(frozen=True)
class Tangent:
    """The factor x_i - a, for the point a at some share of the box's width. It is only squared."""

    variable: int
    place: float


Factor = BoxSide | Offset | Constraint | Tangent


def variables_of(factor: Factor) -> list[int]:
    """List the variables of an affine factor."""
    return factor.variables if isinstance(factor, Constraint) else [factor.variable]


def constraints_of(case: Case, given_inequalities: int) -> list[Constraint]:
    """List the cut, and the constraints that say more than the box and are at most quadratic.

    The judge lists h and -h among the facts for each equality h, after the given inequalities.
    Those are left out, since the equality is a row itself.
    """
    negated = [{m: -c for m, c in h.items()} for h in case.equalities]
    from_equalities = {frozenset(h.items()) for h in [*case.equalities, *negated]}
    facts = [
        Constraint.of(k, g)
        for k, g in scalars(case.facts).items()
        if _is_row(g) and (k < given_inequalities or frozenset(g.items()) not in from_equalities)
    ]
    equalities = [
        Constraint.of(k, h, is_equality=True) for k, h in enumerate(case.equalities) if _is_row(h)
    ]
    # The cut will be the next fact. Its constant term lacks the level, which changes.
    cut = Constraint.of(len(case.facts), {m: -c for m, c in case.p.items()})
    return [cut, *facts, *equalities]


def _is_row(p: Poly) -> bool:
    """Tell whether a polynomial is quadratic, or linear in more than one variable."""
    monomials = [[i for i in monomial if i >= 0] for monomial in p]  # Other letters are constants.
    degree = max(map(len, monomials), default=0)
    variables = {i for monomial in monomials for i in monomial}
    return degree == 2 or (degree == 1 and len(variables) > 1)


class Rows:
    """All the rows for some constraints in n variables.

    Attributes
    ----------
    pairs
        The products that occur in the constraints. No row brings in another.
    factors
        The sides of the box, the offsets, the linear constraints and the tangents, in that order.
    products
        Each product, as two places in ``factors``. The first ``envelopes`` are McCormick's.
    linear_rows
        The rows of the constraints that are factors.
    triples
        The triples of variables whose three products all occur.
    """

    def __init__(self, n: int, constraints: Sequence[Constraint]) -> None:
        self.n = n
        self.constraints = constraints
        monomials = {m for constraint in constraints for m in constraint.terms}
        self.pairs: list[Pair] = sorted((m[0], m[1]) for m in monomials if len(m) == 2)
        self.factors: list[Factor] = [BoxSide(i, side) for i in range(n) for side in Side]
        self._first_offset = len(self.factors)
        self.factors += [Offset(i) for i in range(n)]
        self.products: list[tuple[int, int]] = []
        self.linear_rows: list[int] = []
        self._add_envelopes()
        self.envelopes = len(self.products)
        self._add_products_of_constraints()
        self._add_tangents()
        self.triples = list(islice(self._all_triples(), MAX_TRIPLES))

    @property
    def first_triangle(self) -> int:
        """The number of the first triangle inequality."""
        return len(self.constraints) + len(self.products)

    def product(self, row: int) -> tuple[Factor, Factor]:
        """Return the factors of a row of the second block."""
        first, second = self.products[row - len(self.constraints)]
        return self.factors[first], self.factors[second]

    def triangle(self, row: int) -> list[BoxSide]:
        """Return the sides of a triangle inequality's first product; the other's are opposite."""
        triple, kind = divmod(row - self.first_triangle, len(TRIANGLE_SIDES))
        return list(map(BoxSide, self.triples[triple], TRIANGLE_SIDES[kind]))

    def _add_envelopes(self) -> None:
        """Multiply the sides of each pair. Two lower sides only say that an unknown is positive."""
        for i, j in self.pairs:
            choices = [(Side.LOWER, Side.UPPER), (Side.UPPER, Side.UPPER)]
            if i != j:
                choices.append((Side.UPPER, Side.LOWER))
            self.products += [(BoxSide(i, a).number, BoxSide(j, b).number) for a, b in choices]

    def _add_products_of_constraints(self) -> None:
        """Multiply each linear constraint by whatever gives only products that occur already."""
        neighbours: list[set[int]] = [set() for _ in range(self.n)]
        for i, j in self.pairs:
            neighbours[i].add(j)
            neighbours[j].add(i)
        inequalities: dict[int, list[int]] = {}  # The variables of each, by its place as a factor.
        entries = 0
        for row, constraint in enumerate(self.constraints):
            variables = constraint.variables
            if constraint.degree != 1 or len(variables) < 2 or entries >= MAX_PRODUCT_ENTRIES:
                continue
            check_time()
            common = set.intersection(*(neighbours[i] for i in variables))
            if not common:
                continue
            place = len(self.factors)
            self.factors.append(constraint)
            self.linear_rows.append(row)
            if constraint.is_equality:
                partners = [self._first_offset + j for j in common]
            else:
                partners = [BoxSide(j, side).number for j in common for side in Side]
            entries += len(variables) * len(partners)
            is_cut = row == 0
            if not constraint.is_equality and not is_cut:
                others = [k for k, own in inequalities.items() if common.issuperset(own)]
                partners += others
                entries += len(variables) * sum(len(inequalities[k]) for k in others)
                inequalities[place] = variables
            self.products += [(place, partner) for partner in sorted(partners)]

    def _add_tangents(self) -> None:
        """Square x_i - a at several places, for each square that occurs."""
        for i, j in self.pairs:
            if i != j:
                continue
            for place in TANGENT_PLACES:
                self.products.append((len(self.factors), len(self.factors)))
                self.factors.append(Tangent(i, place))

    def _all_triples(self) -> Iterator[tuple[int, int, int]]:
        """Yield the triangles i < j < k of the graph whose edges are the pairs."""
        edges = [(i, j) for i, j in self.pairs if i < j]
        later: list[set[int]] = [set() for _ in range(self.n)]
        for i, j in edges:
            later[i].add(j)
        for i, j in edges:
            for k in sorted(later[i] & later[j]):
                yield i, j, k

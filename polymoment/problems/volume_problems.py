"""The moment problems that bound a volume (after Henrion, Lasserre and Savorgnan).

Let lambda be Lebesgue's measure on a box, and let the cells C_1, ..., C_m make up the part of K in
that box. The volume of that part is

    the maximum of  mass(mu_1) + ... + mass(mu_m)
    subject to      mu_1 + ... + mu_m + rest = lambda,

where mu_j is a measure on C_j, and the rest is one on the box. The optimal mu_j is lambda on C_j.
So each relaxation gives an upper bound, which stays valid under any constraint that this optimum
meets.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Extended, Infinity
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import brief, constant
from polymoment.errors import InputError
from polymoment.model.known import lebesgue
from polymoment.model.presolving import proved_box
from polymoment.model.reader import Reader
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, described
from polymoment.model.unknowns import Measure
from polymoment.problems.cells import Cell
from polymoment.problems.generalised import MomentProblem


class Edge(NamedTuple):
    """The range of one variable in a box, as two exact numbers."""

    low: sympy.Expr
    high: sympy.Expr


class VolumeProblem(NamedTuple):
    """A largest mass, and its equation between measures, whose dual approximates an indicator."""

    problem: MomentProblem
    equation: sympy.Basic


@dataclass(frozen=True)
class CutBox:
    """A box, and the cells that a set cuts it into."""

    reader: Reader
    edges: Sequence[Edge]
    cells: Sequence[Cell]

    @cached_property
    def uniform(self) -> Any:
        """Lebesgue's measure on the box."""
        return lebesgue(self._set(self._inequalities))

    def largest_mass(self, is_inside: bool, stokes: bool) -> VolumeProblem:
        """State the volume of the cells that are inside the set, or of those that are outside."""
        cells = [cell for cell in self.cells if cell.is_inside == is_inside]
        parts = [
            Measure(self._set([*cell.inequalities, *self._inequalities]), "part") for cell in cells
        ]
        rest = Measure(self._set(self._inequalities), "rest")
        domination = sympy.Eq(sum(parts, rest), self.uniform)
        equations = [domination]
        if stokes:
            for part, cell in zip(parts, cells):
                equations.extend(self._stokes_equations(part, cell))
        mass = sum(part.mass for part in parts)
        return VolumeProblem(MomentProblem(maximize=mass, subject_to=equations), domination)

    def _stokes_equations(self, mu: Measure, cell: Cell) -> Iterator[sympy.Basic]:
        """Yield, for each variable x, an equation that Lebesgue's measure on a cell satisfies.

        Let w vanish wherever a line along x leaves the cell. Then d(w v)/dx integrates to zero for
        every polynomial v, by Stokes's theorem. Such a w is the product of the cell's inequalities
        that hold x, and of those walls of the box that may cut the cell.
        """
        extents = _proved_edges(self._set(cell.inequalities))
        for i, (edge, extent) in enumerate(zip(self.edges, extents)):
            factors = [g for g in cell.inequalities if i in g.variables]
            if sign_of(edge.low - extent.low) > 0:
                factors.append(self._lower_wall(i))
            if sign_of(extent.high - edge.high) > 0:
                factors.append(self._upper_wall(i))
            product = math.prod(factors, start=UNIT)
            w = self.reader.write(Polynomial(product.terms))  # This writes fractions, not floats.
            yield sympy.Eq(w * mu.diff(self.reader.variables[i]), 0)

    @cached_property
    def _inequalities(self) -> list[Polynomial]:
        """The box, as one quadratic inequality for each variable."""
        return [self._lower_wall(i) * self._upper_wall(i) for i in range(len(self.edges))]

    def _lower_wall(self, i: int) -> Polynomial:
        return Polynomial.monomial((i,)) - constant(self.edges[i].low)

    def _upper_wall(self, i: int) -> Polynomial:
        return constant(self.edges[i].high) - Polynomial.monomial((i,))

    def _set(self, nonnegative: Sequence[Polynomial]) -> SemialgebraicSet:
        """The set of just these constraints, whatever signs its symbols are declared to have."""
        inequalities = tuple(((g,),) for g in nonnegative)
        return described(self.reader.variables, Region(len(self.edges), inequalities))


def read_box(K: SemialgebraicSet, box: Any) -> list[Edge]:
    """Validate the argument ``box``; for None, return the box that K's constraints imply."""
    if box is None:
        edges = _proved_edges(K)
        if not all((edge.high - edge.low).is_positive for edge in edges):
            raise InputError("the constraints imply no bounded box with an interior; give box=")
        return edges
    refusal = InputError(
        f"box must list {len(K.variables)} pairs of finite numbers low < high, not {brief(box)}"
    )
    reader = Reader(K.variables)
    try:
        edges = [Edge(_number(reader, low), _number(reader, high)) for low, high in box]
    except (TypeError, ValueError):
        raise refusal from None
    if len(edges) != len(K.variables) or any(sign_of(high - low) <= 0 for low, high in edges):
        raise refusal
    return edges


def _number(reader: Reader, value: object) -> sympy.Expr:
    """Read a number exactly, with a float as the decimal that it prints as."""
    polynomial = reader.read(value)
    if polynomial.degree > 0:
        raise ValueError("it depends on a variable")
    return sympy.sympify(polynomial(()))


def _proved_edges(K: SemialgebraicSet) -> list[Edge]:
    """Return the bounds on each variable that the judge accepts, which may be infinite."""
    intervals = proved_box(RewrittenSet.of(K).lifting.stated)[: len(K.variables)]
    return [Edge(_written(low), _written(high)) for low, high in intervals]


def _written(end: Extended) -> sympy.Expr:
    return end.sign * sympy.oo if isinstance(end, Infinity) else sympy.Rational(end)

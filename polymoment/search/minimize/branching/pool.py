"""The numbers of the linear relaxation on one box.

The box is mapped to the unit cube by x = origin + width t, so that the linear program is as well
scaled deep in the tree as at its root. Its columns are 1, then each t_i, then each product t_i t_j
that occurs.

This is done at every node, so it must be quick. The rows of rows.py have the same nonzeros on every
box. Each block of them works out once which numbers are multiplied and added into which entry, and
then needs only a few array operations per box.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ZERO, nearest
from polymoment.algebra.sides import Side
from polymoment.clock import check_time
from polymoment.search.minimize.branching.rows import (
    TRIANGLE_SIDES,
    Constraint,
    Rows,
    Tangent,
    variables_of,
)

#: The lower bounds of the variables and their upper bounds, so that ``box[side][i]`` is one side.
Box = list[list[float]]

#: A row is scaled up by at most the inverse of this share of its terms, lest rounding decide it.
LEAST_NORM = 1e-6
#: The inequalities of ``TRIANGLE_SIDES`` in 1, t_i, t_j, t_k, t_i t_j, t_i t_k and t_j t_k.
TRIANGLE_COEFFICIENTS = np.array(
    [
        [0, 1, 0, 0, -1, -1, 1],
        [0, 0, 1, 0, -1, 1, -1],
        [0, 0, 0, 1, 1, -1, -1],
        [1, -1, -1, -1, 1, 1, 1],
    ],
    dtype=float,
)


class Cube(NamedTuple):
    """The map x = origin + width t, under which a box is the unit cube as far as it has sides.

    A variable with one bound has t >= 0, with a negative width if that is an upper bound.
    """

    origin: Floats
    width: Floats
    has_lower: Bools
    has_upper: Bools

    @staticmethod
    def of(box: Box, guess: Floats) -> Cube:
        """Map a box. A variable that lacks a side gets a width that puts a guess at t = 1/2."""
        lower, upper = np.array(box)
        has_lower = np.isfinite(lower)
        has_upper = np.isfinite(upper)
        origin = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
        width = np.maximum(2 * np.abs(guess - origin), 1.0)
        width[has_upper] *= -1
        has_both = has_lower & has_upper
        width[has_both] = upper[has_both] - lower[has_both]
        return Cube(origin, width, has_lower, has_upper)

    @property
    def lengths(self) -> Floats:
        """The widths of the variables that have both sides, and zero for the others."""
        return np.where(self.has_lower & self.has_upper, np.abs(self.width), 0.0)


@dataclass(frozen=True)
class LinearProgram:
    """Minimise ``cost @ z`` subject to ``lower <= z <= upper`` and ``matrix @ z >= 0``.

    Here z is (1, t, the products). Row r of the matrix is that of :class:`Rows`, divided by
    ``norms[r]``. The pool says which rows are equalities.
    """

    cube: Cube
    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    norms: Floats


class Pool:
    """Evaluates all the rows on a box. A linear program takes only those that it needs."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.n = rows.n
        self.pairs = np.array(rows.pairs, dtype=int).reshape(-1, 2)
        monomials: list[Monomial] = [(), *((i,) for i in range(rows.n)), *rows.pairs]
        column = {monomial: k for k, monomial in enumerate(monomials)}
        self.columns = len(column)
        self._constraints = _ConstraintBlock(rows, column)
        self._products = _ProductBlock(rows, column, self._constraints.pattern)
        self._triangles = _TriangleBlock(rows, column)

        blocks = (self._constraints, self._products, self._triangles)
        lengths = np.concatenate([block.pattern.lengths for block in blocks])
        self.height = len(lengths)
        self._indices = np.concatenate([block.pattern.columns for block in blocks], dtype=np.int32)
        self._indptr = np.concatenate([[0], np.cumsum(lengths)], dtype=np.int32)

        first_factors = [rows.factors[first] for first, _ in rows.products]
        self.is_equality = np.zeros(self.height, dtype=bool)
        for row, factor in enumerate([*rows.constraints, *first_factors]):
            self.is_equality[row] = isinstance(factor, Constraint) and factor.is_equality

    def on(self, box: Box, level: float, guess: Floats) -> LinearProgram:
        """Return the relaxation of the part of a box where the objective is at most a level."""
        cube = Cube.of(box, guess)
        constraints = self._constraints.on(cube, level)
        blocks = [
            self._constraints.scaled(constraints),
            self._products.on(cube, constraints),
            self._triangles.on(cube),
        ]
        data = np.concatenate([block.entries for block in blocks])
        norms = np.concatenate([block.norms for block in blocks])
        shape = (self.height, self.columns)
        matrix = sparse.csr_array((data, self._indices, self._indptr), shape=shape)
        lower, upper = self._ranges(cube)
        return LinearProgram(cube, constraints.cost, lower, upper, matrix, norms)

    def _ranges(self, cube: Cube) -> tuple[Floats, Floats]:
        """Return the lower and the upper bound of each column. Each is 0, 1 or infinite."""
        lower = np.where(cube.has_lower | cube.has_upper, 0.0, -np.inf)
        upper = np.where(cube.has_lower & cube.has_upper, np.sign(cube.lengths), np.inf)
        i, j = self.pairs.T
        vanishes = (upper[i] == 0) | (upper[j] == 0)
        product_lower = np.where(vanishes | (i == j), 0.0, np.minimum(lower[i], lower[j]))
        product_upper = np.where(vanishes, 0.0, np.maximum(upper[i], upper[j]))
        return (
            np.concatenate([[1.0], lower, product_lower]),
            np.concatenate([[1.0], upper, product_upper]),
        )


def _sums(places: Ints, terms: Floats) -> Floats:
    """Add up the terms that have the same place."""
    return np.bincount(places, terms).astype(float, copy=False)


class _Pattern(NamedTuple):
    """The row and the column of each entry of a block, row by row, and the length of each row."""

    rows: Ints
    columns: Ints
    lengths: Ints

    @staticmethod
    def gathered(rows: Ints, columns: Ints, width: int) -> tuple[_Pattern, Ints]:
        """Return the pattern of some terms, and for each term the entry that it adds to."""
        keys, entries = np.unique(rows * width + columns, return_inverse=True)
        own_rows, own_columns = np.divmod(keys, width)
        return _Pattern(own_rows, own_columns, np.bincount(own_rows)), entries


class _Scaled(NamedTuple):
    """A block's entries, each divided by the norm of its row, and those norms."""

    entries: Floats
    norms: Floats

    @staticmethod
    def of(pattern: _Pattern, entries: Floats, norms: Floats) -> _Scaled:
        """Divide the rows by their norms. A row of zeros gets the norm 1."""
        norms = np.where(norms == 0, 1.0, norms)
        return _Scaled(entries / norms[pattern.rows], norms)


class _ConstraintValues(NamedTuple):
    """The constraints' entries on a cube, the least norm that each may get, and the objective."""

    entries: Floats
    least_norms: Floats
    cost: Floats


class _ConstraintBlock:
    """The constraints in the variables t.

    Substituting x = origin + width t turns a term c x_i x_j into four terms. Each is c times two
    of the numbers (1, origin, width), and adds to one entry.
    """

    def __init__(self, rows: Rows, column: dict[Monomial, int]) -> None:
        def parts(i: int) -> list[tuple[Monomial, int]]:
            """Return the two terms of x_i, each with the place of its coefficient."""
            return [((), 1 + i), ((i,), 1 + rows.n + i)]

        one: list[tuple[Monomial, int]] = [((), 0)]
        places = []
        coefficients = []
        for row, constraint in enumerate(rows.constraints):
            check_time()
            # Every row gets a constant term, so that it has an entry in column 0.
            for monomial, c in {(): ZERO, **constraint.terms}.items():
                first, second, *_ = [*map(parts, monomial), one, one]
                for (u, left), (v, right) in itertools.product(first, second):
                    places.append((row, column[u + v], left, right))
                    coefficients.append(nearest(c))
        self._coefficients = np.array(coefficients)
        self._rows, columns, self._left, self._right = np.array(places).T.copy()
        self.pattern, self._entries = _Pattern.gathered(self._rows, columns, len(column))
        self._starts = np.flatnonzero(self.pattern.columns == 0)
        self._width = len(column)

    def on(self, cube: Cube, level: float) -> _ConstraintValues:
        """Evaluate the constraints. The first is the cut, which is void at an infinite level."""
        numbers = np.concatenate([[1.0], cube.origin, cube.width])
        terms = self._coefficients * numbers[self._left] * numbers[self._right]
        entries = _sums(self._entries, terms)
        cut = slice(self.pattern.lengths[0])
        cost = np.zeros(self._width)
        cost[self.pattern.columns[cut]] = -entries[cut]
        if math.isfinite(level):
            entries[0] += level
        else:
            entries[cut] = 0.0
        least_norms = LEAST_NORM * _sums(self._rows, np.abs(terms))
        return _ConstraintValues(entries, least_norms, cost)

    def scaled(self, values: _ConstraintValues) -> _Scaled:
        """Divide each constraint by its largest coefficient of an unknown."""
        sizes = np.abs(values.entries) * (self.pattern.columns > 0)
        norms = np.maximum(np.maximum.reduceat(sizes, self._starts), values.least_norms)
        return _Scaled.of(self.pattern, values.entries, norms)


class _ProductBlock:
    """The products of two factors in the variables t.

    The factors' coefficients stand in one array: for each factor its constant, and then one for
    each of its variables. Every term of a product is two of those numbers, and adds to one entry.
    """

    def __init__(self, rows: Rows, column: dict[Monomial, int], constraints: _Pattern) -> None:
        monomials = [[(), *((i,) for i in variables_of(factor))] for factor in rows.factors]
        starts = [0, *itertools.accumulate(map(len, monomials))]
        places = []
        for row, (a, b) in enumerate(rows.products):
            for left, u in enumerate(monomials[a], starts[a]):
                for right, v in enumerate(monomials[b], starts[b]):
                    places.append((row, column[tuple(sorted(u + v))], left, right))
        table = np.array(places, dtype=int).reshape(-1, 4)
        own_rows, columns, self._left, self._right = table.T.copy()
        self.pattern, self._entries = _Pattern.gathered(own_rows, columns, len(column))
        self._starts = np.array(starts[:-1])
        self._first, self._second = np.array(rows.products, dtype=int).reshape(-1, 2).T

        # A linear constraint's coefficients as a factor are the entries of its own row.
        self._linear_rows = np.array(rows.linear_rows, dtype=int)
        self._linear_entries = np.flatnonzero(np.isin(constraints.rows, self._linear_rows))
        self._is_linear = np.array([isinstance(factor, Constraint) for factor in rows.factors])
        tangents = [factor for factor in rows.factors if isinstance(factor, Tangent)]
        self._tangent_variables = np.array([each.variable for each in tangents], dtype=int)
        self._tangents = np.array([(-each.place, 1.0) for each in tangents]).reshape(-1, 2)

    def on(self, cube: Cube, constraints: _ConstraintValues) -> _Scaled:
        """Evaluate the products, and divide each by the largest coefficients of its factors."""
        coefficients = self._factors_on(cube, constraints)
        terms = coefficients[self._left] * coefficients[self._right]
        entries = _sums(self._entries, terms)
        sizes = np.maximum.reduceat(np.abs(coefficients), self._starts)
        least = constraints.least_norms[self._linear_rows]
        sizes[self._is_linear] = np.maximum(sizes[self._is_linear], least)
        return _Scaled.of(self.pattern, entries, sizes[self._first] * sizes[self._second])

    def _factors_on(self, cube: Cube, constraints: _ConstraintValues) -> Floats:
        """List the coefficients of all the factors. A side that the box lacks is zero."""
        n = len(cube.width)
        constant, slope = 0, 1
        sides = np.zeros((n, len(Side), 2))
        sides[:, Side.LOWER, slope] = cube.has_lower * np.abs(cube.width)
        sides[:, Side.UPPER, constant] = cube.lengths
        sides[:, Side.UPPER, slope] = -cube.width * cube.has_upper
        offsets = np.column_stack([np.zeros(n), cube.width])
        linear = constraints.entries[self._linear_entries]
        tangents = cube.width[self._tangent_variables, None] * self._tangents
        return np.concatenate([sides.ravel(), offsets.ravel(), linear, tangents.ravel()])


class _TriangleBlock:
    """The triangle inequalities, which are the same on every cube that has all six sides."""

    def __init__(self, rows: Rows, column: dict[Monomial, int]) -> None:
        kinds = len(TRIANGLE_SIDES)
        self._triples = np.array(rows.triples, dtype=int).reshape(-1, 3).repeat(kinds, axis=0)
        self._coefficients = np.tile(TRIANGLE_COEFFICIENTS, (len(rows.triples), 1))
        height, length = self._coefficients.shape
        columns = [
            [column[m] for m in [(), (i,), (j,), (k,), (i, j), (i, k), (j, k)]]
            for i, j, k in rows.triples
        ]
        self.pattern = _Pattern(
            rows=np.arange(height).repeat(length),
            columns=np.array(columns, dtype=int).repeat(kinds, axis=0).ravel(),
            lengths=np.full(height, length),
        )

    def on(self, cube: Cube) -> _Scaled:
        """Return the rows. In the variables x, each is larger by the volume of its three sides."""
        volumes = cube.lengths[self._triples].prod(axis=1)
        is_valid = volumes > 0
        entries = self._coefficients * is_valid[:, None]
        return _Scaled(entries.ravel(), np.where(is_valid, volumes, 1.0))

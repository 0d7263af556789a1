"""The linear relaxation of a quadratic case on a box, as a pool of rows.

The box is mapped to the unit cube, x = origin + width t, and each product t_i t_j that occurs is
an unknown. Every row is a constraint itself or the product of two affine factors: sides of the
box (McCormick's envelopes), linear constraints (Sherali and Adams), or twice t_i - a (a tangent).
The last rows are the triangle inequalities: sums of two products of three sides.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.rationals import nearest
from polymoment.clock import check_time
from polymoment.judge.polynomials.arithmetic import Poly
from polymoment.judge.polynomials.bounds import Case

#: Tangents touch a square at these places; between them they err by 1/1024 of the width squared.
GRID = np.arange(1, 16) / 16
#: A row is scaled up by at most the inverse of this share of its terms, lest rounding decide it.
LEAST_NORM = 1e-6
#: Products of linear constraints are listed up to this many nonzeros.
MAX_PRODUCT_ENTRIES = 60_000
#: Triangle inequalities are listed for up to this many triples of variables.
MAX_TRIPLES = 5000
#: What a factor is: a side of the box, a fact, an equality, t_i - a, or t_i times an equality.
SIDE, FACT, EQUALITY, TANGENT, VARIABLE = range(5)
#: The triangle inequalities in 1, t_i, t_j, t_k, t_i t_j, t_i t_k and t_j t_k.
TRIANGLES = np.array(
    [
        [0, 1, 0, 0, -1, -1, 1],
        [0, 0, 1, 0, -1, 1, -1],
        [0, 0, 0, 1, 1, -1, -1],
        [1, -1, -1, -1, 1, 1, 1.0],
    ]
)


@dataclass(frozen=True)
class Scaled:
    """The pool on one box: ``matrix`` @ (1, t, products) >= 0, or = 0, and the objective.

    Row r is the product of its factors, in the variables x, divided by ``norms[r]``.
    """

    origin: Floats
    width: Floats
    lower: Floats
    upper: Floats
    matrix: Any
    norms: Floats
    cost: Floats


class Pool:
    """The structure of the rows, which is the same on every box.

    Row 0 is the cut: the objective is at most a level. Then come the constraints, in ``given``.
    """

    def __init__(self, case: Case, facts: list[int], equalities: list[int]) -> None:
        self.n = n = len(case.box)
        polynomials = [{m: -c for m, c in case.p.items()}, *map(case.fact, facts)]
        polynomials += [case.equalities[k] for k in equalities]
        polynomials = [{m: c for m, c in p.items() if not m or m[0] >= 0} for p in polynomials]
        self.given = [
            (FACT, len(case.facts)),
            *((FACT, k) for k in facts),
            *((EQUALITY, k) for k in equalities),
        ]
        pairs = sorted({m for p in polynomials for m in p if len(m) == 2})
        self.pairs = np.array(pairs, dtype=int).reshape(-1, 2)
        self._column: dict[tuple[int, ...], int] = (
            {(): 0} | {(i,): 1 + i for i in range(n)} | {m: 1 + n + k for k, m in enumerate(pairs)}
        )
        self.columns = len(self._column)
        self._list_factors(polynomials, pairs)
        self._list_entries(polynomials)
        self._list_triangles(pairs)

    def _list_factors(self, polynomials: list[Poly], pairs: Sequence[tuple[int, ...]]) -> None:
        """Number the factors: the sides of the box, each t_i, then linear rows and tangents."""
        n = self.n
        self.factors = [(SIDE, k) for k in range(2 * n)] + [(VARIABLE, i) for i in range(n)]
        self._letters = [[k // 2] for k in range(2 * n)] + [[i] for i in range(n)]
        neighbours: list[set[int]] = [set() for _ in range(n)]
        self.products: list[tuple[int, int]] = []
        for i, j in pairs:
            neighbours[i].add(j)
            neighbours[j].add(i)
            sides = [(2 * i, 2 * j + 1), (2 * i + 1, 2 * j + 1), (2 * i + 1, 2 * j)]
            self.products += sides[: 3 - (i == j)]
        self.envelopes = len(self.products)
        self._linear, entries, partners = list[int](), 0, list[int]()
        for row, p in enumerate(polynomials):
            letters = sorted({i for m in p for i in m})
            if len(letters) > 1 and max(map(len, p)) == 1 and entries < MAX_PRODUCT_ENTRIES:
                check_time()
                common = set.intersection(*(neighbours[i] for i in letters))
                if common:
                    number, kind = len(self.factors), self.given[row][0]
                    self.factors.append(self.given[row])
                    self._letters.append(letters)
                    self._linear.append(row)
                    own = (
                        [2 * n + j for j in common]
                        if kind == EQUALITY
                        else [2 * j + s for j in common for s in (0, 1)]
                    )
                    own += [
                        k
                        for k in partners
                        if row and kind == FACT and common.issuperset(self._letters[k])
                    ]
                    partners += [number] * (row and kind == FACT)
                    self.products += [(number, k) for k in sorted(own)]
                    entries += sum(len(letters) * len(self._letters[k]) for k in own)
        self._squared = np.array([i for i, j in pairs if i == j], dtype=int)
        for i in self._squared.repeat(len(GRID)).tolist():
            self.products.append((len(self.factors),) * 2)
            self.factors.append((TANGENT, i))
            self._letters.append([i])
        self._first_tangent = len(self.factors) - len(self._squared) * len(GRID)
        kinds = [kind for kind, _ in self.given] + [self.factors[a][0] for a, _ in self.products]
        self.is_equality = np.array(kinds) == EQUALITY

    def _list_entries(self, polynomials: list[Poly]) -> None:
        """List each product of two numbers that adds to an entry of the matrix.

        A term c x_i x_j of a constraint is c times one of (origin, width) for each letter.
        """
        n, column = self.n, self._column
        terms = []  # Row, column, coefficient, and two places in (1, origin, width).
        for row, p in enumerate(polynomials):
            check_time()
            for m, c in {(): 0, **p}.items():
                choices = [[((), 1 + i), ((i,), 1 + n + i)] for i in m] + [[((), 0)]] * (2 - len(m))
                terms += [
                    (row, column[u + v], nearest(c), a, b)
                    for u, a in choices[0]
                    for v, b in choices[1]
                ]
        rows, columns, values, left, right = map(np.array, zip(*terms))
        self._terms = values, left, right
        keys, self._term_places = np.unique(rows * self.columns + columns, return_inverse=True)
        self._term_rows, self._given_count = rows, len(keys)
        starts = np.cumsum([0, *(1 + len(own) for own in self._letters)])
        own_keys = [
            row * self.columns + c
            for k, row in enumerate(self._linear)
            for c in (0, *(1 + i for i in self._letters[3 * n + k]))
        ]
        self._linear_entries = np.searchsorted(keys, own_keys).astype(int)
        cells = []
        for row, (a, b) in enumerate(self.products, start=len(polynomials)):
            first, second = ([(), *((i,) for i in self._letters[k])] for k in (a, b))
            cells += [
                (row * self.columns + column[tuple(sorted(u + v))], starts[a] + s, starts[b] + t)
                for s, u in enumerate(first)
                for t, v in enumerate(second)
            ]
        places, self._left, self._right = np.array(cells, dtype=int).reshape(-1, 3).T
        more, self._product_places = np.unique(places, return_inverse=True)
        keys = np.concatenate([keys, more])
        self._product_count, self.height = len(more), len(polynomials) + len(self.products)
        self._rows, self._indices = keys // self.columns, (keys % self.columns).astype(np.int32)
        self._indptr = np.searchsorted(self._rows, np.arange(self.height + 1)).astype(np.int32)
        self._factor_pairs = np.array(self.products, dtype=int).reshape(-1, 2).T
        self._factor_starts = starts[:-1]

    def _list_triangles(self, pairs: Sequence[tuple[int, ...]]) -> None:
        """List (1 - a)(1 - b)(1 - c) + a b c >= 0, where at most one of a, b, c is 1 - t, not t."""
        later: dict[int, set[int]] = {i: set() for i in range(self.n)}
        for i, j in pairs:
            later[i] |= {j} - {i}
        found = ((i, j, k) for i, j in pairs if i < j for k in sorted(later[i] & later[j]))
        triples = list(islice(found, MAX_TRIPLES))
        #: For each triangle, the three sides of its first product; the other has their opposites.
        self.triangles = [
            (2 * i + (f == 0), 2 * j + (f == 1), 2 * k + (f == 2))
            for i, j, k in triples
            for f in range(4)
        ]
        self._triples = np.array(triples, dtype=int).reshape(-1, 3).repeat(4, axis=0)
        words = ([(), (i,), (j,), (k,), (i, j), (i, k), (j, k)] for i, j, k in triples)
        columns = np.array([[self._column[m] for m in own] for own in words], dtype=np.int32)
        self._triangle_data = np.tile(TRIANGLES, (len(triples), 1))
        ends = self._indptr[-1] + 7 * np.arange(1, len(self.triangles) + 1, dtype=np.int32)
        self._structure = (
            np.append(self._indices, columns.repeat(4, axis=0)),
            np.append(self._indptr, ends),
        )
        self.height += len(self.triangles)
        self.is_equality = np.append(self.is_equality, np.zeros(len(self.triangles), dtype=bool))

    def on(self, box: list[list[float]], level: float, guess: Floats) -> Scaled:
        """Evaluate the pool on a box. ``guess`` sizes the variables that have no bounds."""
        n, (low, high) = self.n, np.array(box)
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        origin = np.where(has_low, low, np.where(has_high, high, 0.0))
        reach = np.maximum(2 * np.abs(guess - origin), 1.0) * np.where(has_high, -1, 1)
        both = has_low & has_high
        width = np.where(both, np.where(both, high, 0.0) - origin, reach)
        numbers, (values, left, right) = np.concatenate([[1.0], origin, width]), self._terms
        terms = values * numbers[left] * numbers[right]
        given = np.bincount(self._term_places, terms, self._given_count)
        cost = np.zeros(self.columns)
        cost[self._indices[: self._indptr[1]]] = -given[: self._indptr[1]]
        given[0] += level if math.isfinite(level) else 0.0
        if not math.isfinite(level):
            given[: self._indptr[1]] = 0.0
        size, count = np.abs(width), len(self.given)
        sides = np.zeros((n, 2, 2))
        sides[:, 0, 1], sides[:, 1, 0], sides[:, 1, 1] = (
            has_low * size,
            both * size,
            -width * has_high,
        )
        variables = np.column_stack([np.zeros(n), width])
        tangents = width[self._squared, None, None] * np.column_stack([-GRID, np.ones(len(GRID))])
        factors = np.concatenate(
            [sides.ravel(), variables.ravel(), given[self._linear_entries], tangents.ravel()]
        )
        products = np.bincount(
            self._product_places, factors[self._left] * factors[self._right], self._product_count
        )
        data = np.concatenate([given, products])
        norms = np.maximum.reduceat(np.abs(data) * (self._indices > 0), self._indptr[:-1])
        floors = LEAST_NORM * np.bincount(self._term_rows, np.abs(terms), count)
        norms[:count] = np.maximum(norms[:count], floors)
        sizes = np.maximum.reduceat(np.abs(factors), self._factor_starts)
        sizes[3 * n : self._first_tangent] = np.maximum(
            sizes[3 * n : self._first_tangent], floors[self._linear]
        )
        norms[count:] = sizes[self._factor_pairs[0]] * sizes[self._factor_pairs[1]]
        norms[norms == 0] = 1.0
        volumes = (both * size)[self._triples].prod(axis=1)
        data = np.append(data / norms[self._rows], self._triangle_data * (volumes > 0)[:, None])
        norms = np.append(norms, np.where(volumes > 0, volumes, 1.0))
        matrix = sparse.csr_array((data, *self._structure), shape=(self.height, self.columns))
        lower, upper = (
            np.where(has_low | has_high, 0.0, -np.inf),
            np.where(both, 1.0 * (size > 0), np.inf),
        )
        i, j = self.pairs.T
        tops = np.where((upper[i] == 0) | (upper[j] == 0), 0.0, np.maximum(upper[i], upper[j]))
        floors = np.where((i == j) | (tops == 0), 0.0, lower[i] + lower[j])
        return Scaled(
            origin,
            width,
            np.concatenate([[1.0], lower, floors]),
            np.concatenate([[1.0], upper, tops]),
            matrix,
            norms,
            cost,
        )

    def tangent_place(self, factor: int) -> float:
        """Return the t at which a tangent touches."""
        return float(GRID[(factor - self._first_tangent) % len(GRID)])


def select(matrix: Any, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Return the starts, columns and values of some rows, far quicker than scipy's indexing."""
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    places = np.arange(starts[-1]) + np.repeat(matrix.indptr[rows] - starts[:-1], lengths)
    return starts.astype(np.int32), matrix.indices[places], matrix.data[places]

"""Check a tree of cases that proves a matrix Y copositive. It takes integers, and no search.

If Y were not copositive, it would have a minimal principal block J that is not. A case (inside,
free) stands for the J that hold all rows of ``inside`` and otherwise rows of ``free``. Each step
splits the J that hold one of its branches off a case, and gives a rule that excludes the rest.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import mul, sub, truediv

from flint import fmpz, fmpz_mat

from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import (
    apply,
    cleared,
    diagonal,
    entrywise,
    has_rank,
    height,
    row_products,
    times,
)
from polymoment.judge.orthant.statements import SQUARES_BITS, Table, Tree
from polymoment.judge.rules import require

Vectors = Sequence[Sequence[int]]


def check_tree(Y: Table, tree: Tree) -> None:
    """The steps exclude every case. Sets of rows are the bits of an integer."""
    form = complement(Y, tree.eliminated)
    require(all(entry >= 0 for entry in diagonal(form)), "a tree's form has a negative diagonal")
    rules = Rules(form)
    cases: list[tuple[tuple[int, ...], int]] = [((), as_bits(range(len(form))))]
    for branches, rule, data in tree.steps:
        work.step(len(form))
        require(bool(cases), "a tree has a step too many")
        inside, free = cases.pop()
        for k in branches:
            require(bool(free >> k & 1), "a tree branches on a row that is not free")
            free ^= 1 << k
            cases.append(((*inside, k), free & rules.joined[k]))
        if rule == "later":
            cases.append((inside, free))
        else:
            getattr(rules, rule)(inside, free, data)
    require(not cases, "a tree leaves a case open")


def complement(Y: Table, rows: Sequence[int]) -> Table:
    """Take a square out of the form for each of the rows, and return the form in the others."""
    left, form = list(range(len(Y))), [list(row) for row in Y]
    for name in dict.fromkeys(rows):
        k = left.index(name)
        del left[k]
        pivot_row = form.pop(k)
        pivot = pivot_row[k]
        require(pivot > 0 or not any(pivot_row), "an eliminated row has no positive pivot")
        del pivot_row[k]
        for row in form:
            if entry := row.pop(k):
                row[:] = entrywise(sub, row, times(apply(truediv, entry, pivot), pivot_row))
    return form


def as_bits(rows: Iterable[int]) -> int:
    """Return the integer in which the bits of some distinct rows are set."""
    return sum(1 << k for k in rows)


def members(rows: int) -> list[int]:
    """List the bits that are set."""
    return [k for k, bit in enumerate(reversed(f"{rows:b}")) if bit == "1"]


class Rules:
    """The reasons why a case holds no J, for a symmetric form with a nonnegative diagonal.

    Each raises ``Invalid`` if it does not apply.

    Attributes
    ----------
    Y
        The form times ``denominator``, which makes it a table of integers.
    joined
        For each row i, the rows j that can share a J with it. Where Y_ij >= sqrt(Y_ii Y_jj), the
        form is concave along a direction that trades x_i for x_j; see :meth:`concave`.
    safe
        No J has this many rows or fewer: at unit diagonal, the negative entries of such a block
        are dominated by its diagonal.
    """

    def __init__(self, form: Table) -> None:
        self.Y, self.denominator = cleared(form)
        self.joined: list[int] = []
        self.safe = len(form)
        own = diagonal(self.Y)
        for i, row in enumerate(self.Y):
            work.pairs(row)
            squares = entrywise(mul, row, row)
            limits = times(own[i], own)
            negative = [j for j, y in enumerate(row) if y < 0]
            small = [j for j, square in enumerate(squares) if square < limits[j]]
            self.joined.append(as_bits({*negative, *small}))
            for j in negative:
                self.safe = min(self.safe, int((limits[j] // squares[j]).isqrt()) + 1)
        self._rows = [fmpz_mat([row]) for row in self.Y]
        self._bits = height(self.Y)

    def times(self, inside: Sequence[int], u: Sequence[int]) -> list[fmpz]:
        """Return Y u, for a vector that is given on ``inside``."""
        work.combination(u, len(self.Y), self._bits)
        multiples = (self._rows[i] * entry for i, entry in zip(inside, u))
        return sum(multiples, fmpz_mat(1, len(self.Y))).entries()

    def cut(self, inside: Sequence[int], free: int, data: Vectors) -> None:
        """The block J has a nonpositive inverse (Cottle, Habetler and Lemke), so Y u >= 0 on J
        would give u <= 0."""
        u = data[0]
        require(len(u) == len(inside), "a cut does not fit its case")
        require(max(u) > 0, "a cut has no positive entry")
        product = self.times(inside, u)
        is_cut = all(product[k] >= 0 for k in (*inside, *members(free)))
        require(is_cut, "a cut is negative on a row of its case")

    def concave(self, inside: Sequence[int], free: int, data: Vectors) -> None:
        """Along a u of both signs with u'Yu <= 0, a violating vector loses a row and stays one."""
        u = data[0]
        require(len(u) == len(inside), "a direction does not fit its case")
        require(min(u) < 0 < max(u), "a direction lacks one of the signs")
        product = self.times(inside, u)
        curvature = sum(product[i] * entry for i, entry in zip(inside, u))
        require(curvature <= 0, "the form is not concave along a direction")

    def colours(self, inside: Sequence[int], free: int, data: Vectors) -> None:
        """J takes at most one row from a class of which no two are joined, so it is too small."""
        joined, clashes = self.joined, 0
        for rows in data:
            taken = neighbours = 0
            for k in rows:
                taken |= 1 << k
                neighbours |= joined[k]
            clashes |= taken & neighbours
            free &= ~taken
        require(not clashes, "two rows of one colour are joined")
        require(not free, "a free row has no colour")
        require(len(inside) + len(data) <= self.safe, "a case has too many colours")

    def squares(self, inside: Sequence[int], free: int, data: Vectors) -> None:
        """On the rows of the case, each entry of Y is at least that of a semidefinite V'V."""
        rows = sorted([*inside, *members(free)])
        columns = [list(map(fmpz, column)) for column in zip(*data)]
        require(len(columns) == len(rows), "the squares do not fit their case")
        for i, gram in zip(rows, row_products(columns, columns)):
            pairs = zip(rows, times(self.denominator, gram))
            is_below = all(self.Y[i][j] << 2 * SQUARES_BITS >= entry for j, entry in pairs)
            require(is_below, "the squares exceed the form")

    def rank(self, inside: Sequence[int], free: int, data: Vectors) -> None:
        """V Y V' is strictly dominant and has Y's rank, so no eigenvalue of Y is negative."""
        V = [list(map(fmpz, row)) for row in data]
        require(len(V[0]) == len(self.Y), "the eigenvectors do not fit the form")
        for i, row in enumerate(row_products(row_products(V, self.Y), V)):
            require(2 * row[i] > sum(map(abs, row)), "the form is not dominant on the eigenvectors")
        require(has_rank(self.Y, len(V)), "the eigenvectors are not as many as the form's rank")

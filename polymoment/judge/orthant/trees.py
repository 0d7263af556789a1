"""Check a tree of cases that proves a symmetric matrix Y copositive.

**Minimal violators.** Call a vector x >= 0 with x'Yx < 0 *violating*. If Y is not copositive, it
has one, and among the sets of rows that carry one there is a smallest set J: a *minimal violator*.
A tree shows that no set of rows is a minimal violator. It uses two properties that J would have.

(A) No violating vector on J has a zero in J, since a smaller set would carry it.
(B) Some x > 0 on J has Y x < 0 on J. Take the minimizer of x'Yx on the simplex of J. By (A) it is
    positive, so by Lagrange all entries of Y x on J are equal, and they equal x'Yx < 0.

**Joined rows.** The diagonal of Y is required to be nonnegative, so J has at least two rows. Rows
i and j are *joined* if Y_ij < sqrt(Y_ii Y_jj).

(C) Any two rows of J are joined. Suppose that i and j are not. If Y_ii and Y_jj are positive, the
    vector u with u_i = sqrt(Y_jj) and u_j = -sqrt(Y_ii) has u'Yu <= 0, and :meth:`Rules.concave`
    shows from (A) alone that J has no such vector. If Y_ii = 0, say, then by (B) some k in J has
    Y_ik < 0. The vector e_i + t e_k is violating for a small t > 0, so J holds only i and k. Then
    j is k, and Y_ij < 0 makes the two joined.

**Cases.** A case (inside, free) stands for all J that hold every row of ``inside``, and otherwise
only rows of ``free``. The verifier keeps a stack of open cases. At first that is the one with
nothing inside and all rows free, which stands for every J. Each node takes the top case, and does
two things.

1. It *branches* on some free rows k, in turn. Either J holds k, and then by (C) its other rows are
   joined to k: that is a new open case. Or J does not, and k is no longer free in this one.
2. It closes what is left of the case by one of the :class:`Rules`, each of which shows that a case
   stands for no minimal violator. Or it leaves that for later, as an open case.

So every minimal violator is at all times in some open case. If the stack is empty after the last
node, there is none, and Y is copositive. The verifier makes no choice and no search: the nodes say
where to branch, and give each rule the integers that it needs.

A saved file and the messages below call a node a *step*. The branch-and-bound tree of ``minimize``
is another thing, which ``polynomials/bounds.py`` checks.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz, fmpz_mat

from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import (
    cleared,
    diagonal,
    entry_products,
    has_rank,
    height,
    quotient,
    row_products,
    times,
    vector_difference,
)
from polymoment.judge.orthant.bitsets import Bits, as_bits, members
from polymoment.judge.orthant.statements import SQUARES_BITS, Rule, Table, Tree
from polymoment.judge.rules import require

#: The lists of integers that a node gives to its rule.
Data = Sequence[Sequence[int]]
#: The rows inside, in the order in which they were added, and the free rows. It is a bare pair,
#: since a tree can have millions.
Case = tuple[tuple[int, ...], Bits]


def check_tree(block: Table, tree: Tree) -> None:
    """Check that the nodes of a tree close every case, so that a symmetric block is copositive."""
    Y = complement(block, tree.eliminated)
    require(all(entry >= 0 for entry in diagonal(Y)), "a tree's form has a negative diagonal")
    rules = Rules(Y)
    closing = {
        Rule.CUT: rules.cut,
        Rule.CONCAVE: rules.concave,
        Rule.COLOURS: rules.colours,
        Rule.SQUARES: rules.squares,
        Rule.RANK: rules.rank,
    }
    all_rows = as_bits(range(len(Y)))
    open_cases: list[Case] = [((), all_rows)]
    for branches, rule, data in tree.nodes:
        work.node(len(Y))
        require(open_cases, "a tree has a step too many")
        inside, free = open_cases.pop()
        for k in branches:
            row = 1 << k
            require(free & row, "a tree branches on a row that is not free")
            free ^= row  # This takes it out.
            open_cases.append(((*inside, k), free & rules.joined[k]))
        if rule in closing:
            closing[rule](inside, free, data)
        else:  # Rule.LATER
            open_cases.append((inside, free))
    require(not open_cases, "a tree leaves a case open")


def complement(Y: Table, eliminated: Sequence[int]) -> Table:
    """Return the Schur complement S of some rows. If S is copositive, so is Y.

    For a positive pivot Y_kk, completing the square gives x'Yx = (Y x)_k^2 / Y_kk + y'Sy, where y
    is x without its entry k. A row of zeros is simply left out.
    """
    remaining = list(range(len(Y)))
    S = [list(row) for row in Y]
    for row_of_Y in dict.fromkeys(eliminated):  # A row that is listed twice is taken once.
        k = remaining.index(row_of_Y)  # Its number in what is left.
        del remaining[k]
        pivot_row = S.pop(k)
        require(pivot_row[k] > 0 or not any(pivot_row), "an eliminated row has no positive pivot")
        pivot = pivot_row.pop(k)
        for row in S:
            entry = row.pop(k)
            if entry:
                row[:] = vector_difference(row, times(quotient(entry, pivot), pivot_row))
    return S


class Rules:
    """The reasons why a case stands for no minimal violator J of a form.

    The form is symmetric, with a nonnegative diagonal. Each rule takes a case and a node's data,
    and raises ``Invalid`` unless it applies. (A), (B) and (C) are in this module's docstring.

    Attributes
    ----------
    Y
        The form times the positive ``denominator``, which makes it a table of integers.
    joined
        For each row, the rows that are joined to it. No row is joined to itself.
    safe
        No set of this many rows or fewer carries a violating vector, so every J has more.
        :func:`_safe_size` says why.
    """

    def __init__(self, form: Table) -> None:
        self.Y, self.denominator = cleared(form)
        self.joined: list[Bits] = []
        self.safe = len(form)
        own = diagonal(self.Y)
        for i, row in enumerate(self.Y):
            work.pairs(row)
            # Y_ij < sqrt(Y_ii Y_jj) holds if Y_ij is negative, or else if its square is smaller.
            squares = entry_products(row, row)  # Y_ij^2
            diagonal_products = times(own[i], own)  # Y_ii Y_jj
            negative = [j for j, entry in enumerate(row) if entry < 0]
            small = [j for j, square in enumerate(squares) if square < diagonal_products[j]]
            self.joined.append(as_bits({*negative, *small}))
            for j in negative:
                self.safe = min(self.safe, _safe_size(squares[j], diagonal_products[j]))
        self._rows = [fmpz_mat([row]) for row in self.Y]
        self._bits = height(self.Y)

    def times(self, inside: Sequence[int], u: Sequence[int]) -> list[fmpz]:
        """Return Y u, for a vector that is given on ``inside`` and is zero elsewhere."""
        work.combination(u, len(self.Y), self._bits)
        multiples = (self._rows[i] * entry for i, entry in zip(inside, u))
        return sum(multiples, fmpz_mat(1, len(self.Y))).entries()

    def cut(self, inside: Sequence[int], free: Bits, data: Data) -> None:
        """A vector u on the rows inside has a positive entry, and Y u >= 0 on all rows of the case.

        Take the x of (B), and let t grow from 0 until y = x - t u first has a zero in J. On J we
        have y >= 0 and Y y = Y x - t Y u < 0. So y is not zero, and y'Yy < 0, which (A) forbids.
        """
        u = data[0]
        require(len(u) == len(inside), "a cut does not fit its case")
        require(max(u) > 0, "a cut has no positive entry")
        Yu = self.times(inside, u)
        is_cut = all(Yu[k] >= 0 for k in (*inside, *members(free)))
        require(is_cut, "a cut is negative on a row of its case")

    def concave(self, inside: Sequence[int], free: Bits, data: Data) -> None:
        """A vector u on the rows inside has entries of both signs, and u'Yu <= 0.

        Take a violating x on J. Because of those signs, the t with x + t u >= 0 form a bounded
        interval. The form is concave in t, so at one end of that interval it is at most x'Yx < 0.
        There the vector has a zero in J, which (A) forbids.
        """
        u = data[0]
        require(len(u) == len(inside), "a direction does not fit its case")
        require(min(u) < 0 < max(u), "a direction lacks one of the signs")
        Yu = self.times(inside, u)
        curvature = sum(Yu[i] * entry for i, entry in zip(inside, u))
        require(curvature <= 0, "the form is not concave along a direction")

    def colours(self, inside: Sequence[int], free: Bits, data: Data) -> None:
        """The free rows fall into a few classes, and no two rows of one class are joined.

        By (C), J has at most one row of each class, beside those inside. If that makes at most
        ``safe`` rows, they are too few to carry a violating vector.
        """
        joined = self.joined
        coloured = 0
        clashes = 0
        for colour in data:
            rows = 0
            neighbours = 0
            for k in colour:  # This is the innermost loop of most trees, so it calls nothing.
                rows |= 1 << k
                neighbours |= joined[k]
            clashes |= rows & neighbours
            coloured |= rows
        require(not clashes, "two rows of one colour are joined")
        require(not free & ~coloured, "a free row has no colour")
        require(len(inside) + len(data) <= self.safe, "a case has too many colours")

    def squares(self, inside: Sequence[int], free: Bits, data: Data) -> None:
        """On the rows of the case, each entry of the form is at least that of a matrix V'V.

        Then x'Yx >= |V x|^2 >= 0 for every x >= 0 on those rows. The data are the rows of V, in
        units of 2^-SQUARES_BITS.
        """
        rows = sorted([*inside, *members(free)])
        columns = [list(map(fmpz, column)) for column in zip(*data)]
        require(len(columns) == len(rows), "the squares do not fit their case")
        for i, products in zip(rows, row_products(columns, columns)):
            # Both sides are compared as integers, times the denominator and the unit squared.
            form_row = (self.Y[i][j] << (2 * SQUARES_BITS) for j in rows)
            squares_row = times(self.denominator, products)
            is_above = all(a >= b for a, b in zip(form_row, squares_row))
            require(is_above, "the squares exceed the form")

    def rank(self, inside: Sequence[int], free: Bits, data: Data) -> None:
        """Y has rank r, and for a V of r rows, V Y V' has a positive, strictly dominant diagonal.

        By Gershgorin, V Y V' is positive definite, so Y has at least r positive eigenvalues. By its
        rank, the others are zero. So Y is positive semidefinite, and has no violating vector.
        This closes any case, whatever its rows.
        """
        V = [list(map(fmpz, row)) for row in data]
        require(len(V[0]) == len(self.Y), "the eigenvectors do not fit the form")
        for i, row in enumerate(row_products(row_products(V, self.Y), V)):
            off_diagonal = sum(map(abs, row)) - abs(row[i])
            require(row[i] > off_diagonal, "the form is not dominant on the eigenvectors")
        require(has_rank(self.Y, len(V)), "the eigenvectors are not as many as the form's rank")


def _safe_size(square: fmpz, diagonal_product: fmpz) -> int:
    """Return the largest s with (s - 1) |Y_ij| <= sqrt(Y_ii Y_jj), given Y_ij^2 and Y_ii Y_jj.

    If that holds for every negative entry, no s rows carry a violating vector. For then each
    2 Y_ij x_i x_j is at least -(Y_ii x_i^2 + Y_jj x_j^2) / (s - 1), since a geometric mean is at
    most the arithmetic one. Each row is in s - 1 pairs, so the diagonal terms make up for them all.
    """
    return 1 + int((diagonal_product // square).isqrt())

"""Check that a witness is copositive: x'Xx >= 0 for every x >= 0.

A witness is X = D Y D, for a nonnegative diagonal D and a symmetric *form* Y. Since D x >= 0
whenever x >= 0, it is enough that Y be copositive. That is shown in two stages.

1. Each *part* proves one principal block of Y copositive: by a tree of cases (``trees.py``), by a
   polynomial identity, or by enumeration.
2. The parts *cover* Y: if it had a violating vector, which is an x >= 0 with x'Yx < 0, then one of
   those blocks would have one too.

A single part on all rows is a cover. Many small parts serve for a large and sparse witness.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from flint import fmpz_mat

from polymoment.algebra.rationals import ZERO, Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import (
    block,
    cleared,
    diagonal,
    gram,
    height,
    is_symmetric,
    plus,
    total,
    vector_difference,
    vector_sum,
)
from polymoment.judge.orthant.bitsets import Bits, as_bits, has, members
from polymoment.judge.orthant.statements import (
    Copositive,
    Enumeration,
    Part,
    Polynomial,
    Table,
    Tree,
)
from polymoment.judge.orthant.trees import check_tree
from polymoment.judge.rules import require


def check_witness(witness: Copositive) -> None:
    """Check that each part's block is copositive, and that the parts cover the form."""
    require(min(witness.scale) >= 0, "the witness has a negative scale")
    require(is_symmetric(witness.form), "the witness is not symmetric")
    for part in witness.parts:
        Y = block(witness.form, part.rows)
        if isinstance(part, Tree):
            check_tree(Y, part)
        elif isinstance(part, Enumeration):
            check_enumeration(Y)
        else:
            check_identity(Y, part)
    check_cover(witness.form, [part.rows for part in witness.parts])


def check_identity(Y: Table, part: Part) -> None:
    """Check  (sum of x)^level x'Yx = squares + sphere (x'x - 1) + remainder  (Polya, Parrilo).

    The sign of x'Yx does not depend on the length of x, so take x >= 0 with x'x = 1. There the sum
    of x is positive, the squares are nonnegative, and the next term is zero. So Y is copositive if
    the remainder is nonnegative there. The remainder is computed, so the identity always holds.
    """
    for squares in part.squares:
        require(min(squares.weights) >= 0, "a square has a negative weight")
    require(lowest(remainder(Y, part)) >= 0, "an identity's remainder may be negative")


def lowest(polynomial: Polynomial) -> Rational:
    """Bound a polynomial from below on the nonnegative part of the unit sphere.

    Every monomial lies between 0 and 1 there. So the bound is the constant term, plus all the other
    coefficients that are negative.
    """
    return total([c for monomial, c in polynomial.items() if not monomial or c < 0])


def remainder(Y: Table, part: Part) -> Polynomial:
    """Return (sum of x)^level x'Yx, less the squares and the multiple of x'x - 1."""
    variables = range(len(Y))
    work.expansion(len(Y), part.level)
    rest: Polynomial = {}
    _add_terms(rest, (((i, j), Y[i][j]) for i in variables for j in variables))
    for _ in range(part.level):
        rest = _times_sum(rest, variables)
    for monomial, c in part.sphere.items():
        work.monomials(len(Y), len(monomial))
        _add_terms(rest, [(monomial, c)])
        _add_terms(rest, (((*monomial, i, i), -c) for i in variables))
    for squares in part.squares:
        work.square(squares.times, squares.basis)
        for u, row in zip(squares.basis, gram(squares.weights, squares.vectors)):
            _add_terms(rest, ((squares.times + u + v, -c) for v, c in zip(squares.basis, row)))
    return rest


def _times_sum(polynomial: Polynomial, variables: range) -> Polynomial:
    """Multiply a polynomial by the sum of the variables."""
    product: Polynomial = {}
    for monomial, c in polynomial.items():
        _add_terms(product, (((*monomial, i), c) for i in variables))
    return product


def _add_terms(polynomial: Polynomial, terms: Iterable[tuple[Sequence[int], Rational]]) -> None:
    """Add terms to a polynomial in place. Their letters may be in any order."""
    for letters, c in terms:
        monomial = tuple(sorted(letters))
        polynomial[monomial] = plus(polynomial.get(monomial, ZERO), c)


def check_enumeration(Y: Table) -> None:
    """Look at every set of rows that could be a smallest one with a violating vector.

    The block B of such a set has a negative determinant and an inverse without a positive entry
    (Cottle, Habetler and Lemke), so the solution of B x = -1 is nonnegative. Its smaller blocks are
    positive semidefinite (Valiaho). So it is reached by adding rows in rising order, for as long as
    the determinant is not negative.
    """
    whole = cleared(Y).rows
    bits = height(whole)
    waiting = [[i] for i in range(len(Y))]
    while waiting:
        rows = waiting.pop()
        work.determinant(len(rows), bits)
        B = fmpz_mat([[whole[i][j] for j in rows] for i in rows])
        if B.det() >= 0:
            waiting += [[*rows, k] for k in range(rows[-1] + 1, len(Y))]
        else:
            work.small_solution(len(rows), bits)
            x = B.solve(fmpz_mat([[-1] for _ in rows])).entries()
            require(min(x) < 0, "a support holds a violating vector")


def check_cover(Y: Table, parts: Sequence[Sequence[int]]) -> None:
    """Check that Y is copositive if its blocks on some sets of rows are.

    Call two rows *linked* if they share a part. That makes a graph on the rows that are in a part.

    1. All entries outside the blocks of its components are nonnegative. Leaving them out only
       lowers x'Yx, so it is enough that each component be copositive.
    2. Two rows of one component that are not linked have 2 Y_ij >= Y_ii + Y_jj. The form is then
       concave along e_i - e_j, so a minimizer on the component's simplex can be moved until x_i or
       x_j is zero. Hence some minimizer uses only rows that are all linked: a clique.
    3. Every clique lies in one part. So the minimum is attained in a copositive block.
    """
    linked = _links(len(Y), parts)
    own = diagonal(Y)
    for i, component in enumerate(_components(linked)):
        outside = [Y[i][j] for j in range(len(Y)) if not has(component, j)]
        require(all(y >= 0 for y in outside), "an entry outside the components is negative")
        unlinked = members(component & ~linked[i])
        diagonal_sums = vector_sum([own[i] for _ in unlinked], [own[j] for j in unlinked])
        excess = vector_difference([2 * Y[i][j] for j in unlinked], diagonal_sums)
        require(all(y >= 0 for y in excess), "an entry that is in no part is too small")
    require(_holds_all_cliques(parts, linked), "a clique of the parts' graph is in no part")


def _links(n: int, parts: Sequence[Sequence[int]]) -> list[Bits]:
    """Return for each row those that share a part with it. That is none, if it is in no part."""
    linked = [0] * n
    for part in parts:
        rows = as_bits(part)
        for i in part:
            linked[i] |= rows
    return linked


def _components(linked: Sequence[Bits]) -> list[Bits]:
    """Return for each row those that a path leads to, by Warshall's algorithm."""
    reached = list(linked)
    for k in range(len(reached)):
        work.loop(len(reached))
        for i, rows in enumerate(reached):
            if has(rows, k):
                reached[i] = rows | reached[k]
    return reached


def _holds_all_cliques(parts: Sequence[Sequence[int]], linked: Sequence[Bits]) -> bool:
    """Tell whether every clique lies in a part, without listing the cliques.

    A clique is a smaller one and one more row k. By induction the smaller one lies in some part,
    among the rows that are linked to k. So it is enough that, for each part and each k, those rows
    and k lie in one part together. That is clear if k is in the part, or is linked to at most one
    row of it.
    """
    parts_of_row: dict[int, set[int]] = defaultdict(set)
    for number, part in enumerate(parts):
        for i in part:
            parts_of_row[i].add(number)
    for part in parts:
        for k in members(_linked_twice(part, linked) & ~as_bits(part)):
            rows = [k, *(i for i in part if has(linked[k], i))]
            their_parts = [parts_of_row[i] for i in rows]
            work.intersection(part, their_parts)
            if not set.intersection(*their_parts):
                return False
    return True


def _linked_twice(part: Sequence[int], linked: Sequence[Bits]) -> Bits:
    """Return the rows that are linked to at least two rows of a part."""
    once = 0
    twice = 0
    for i in part:
        twice |= once & linked[i]
        once |= linked[i]
    return twice

"""Check that a witness is copositive: each of its parts, and that the parts are enough."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import add, sub

from flint import fmpz_mat

from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import (
    apply,
    block,
    cleared,
    diagonal,
    entrywise,
    gram,
    height,
    is_symmetric,
    total,
)
from polymoment.judge.orthant.statements import Copositive, Part, Polynomial, Table, Tree
from polymoment.judge.orthant.trees import as_bits, check_tree, members
from polymoment.judge.rules import require


def check_witness(witness: Copositive) -> None:
    """The form is copositive, and a nonnegative scale keeps it so."""
    require(min(witness.scale) >= 0, "the witness has a negative scale")
    require(is_symmetric(witness.form), "the witness is not symmetric")
    for part in witness.parts:
        Y = block(witness.form, part.rows)
        if isinstance(part, Tree):
            check_tree(Y, part)
        elif part.level is None:
            check_enumeration(Y)
        else:
            check_identity(Y, part)
    check_cover(witness.form, [part.rows for part in witness.parts])


def check_identity(Y: Table, part: Part) -> None:
    """On the nonnegative part of the unit sphere, every monomial lies between 0 and 1."""
    for squares in part.squares:
        require(min(squares.weights) >= 0, "a square has a negative weight")
    require(lowest(remainder(Y, part)) >= 0, "an identity's remainder may be negative")


def lowest(polynomial: Polynomial) -> Rational:
    """Bound a polynomial below, where its monomials lie between 0 and 1."""
    return total([c for word, c in polynomial.items() if not word or c < 0])


def remainder(Y: Table, part: Part) -> Polynomial:
    """Return (sum of x)^level x'Yx, less the squares and the multiple of x'x - 1."""
    letters, level = range(len(Y)), part.level or 0
    work.expansion(len(Y), level)
    rest = _plus({}, (((i, j), Y[i][j]) for i in letters for j in letters))
    for _ in range(level):
        rest = _plus({}, (((*word, i), c) for word, c in rest.items() for i in letters))
    for word, c in part.sphere.items():
        work.monomials(len(Y), len(word))
        _plus(rest, [(word, c), *(((*word, i, i), -c) for i in letters)])
    for squares in part.squares:
        work.square(squares.times, squares.basis)
        for u, row in zip(squares.basis, gram(squares.weights, squares.vectors)):
            _plus(rest, ((squares.times + u + v, -c) for v, c in zip(squares.basis, row)))
    return rest


def _plus(polynomial: Polynomial, terms: Iterable[tuple[Sequence[int], Rational]]) -> Polynomial:
    """Add terms to a polynomial in place, and return it."""
    for letters, c in terms:
        word = tuple(sorted(letters))
        polynomial[word] = apply(add, polynomial.get(word, Rational()), c)
    return polynomial


def check_enumeration(Y: Table) -> None:
    """Look for a violating vector on each support, for the certificates of version 1.

    A smallest block that is not copositive has a negative determinant and a nonpositive inverse
    (Cottle, Habetler and Lemke), and its own smaller blocks are positive semidefinite (Valiaho).
    """
    whole = cleared(Y).rows
    bits = height(whole)
    supports = [[i] for i in range(len(Y))]
    while supports:  # Each support is visited at most once.
        rows = supports.pop()
        work.determinant(len(rows), bits)
        B = fmpz_mat([[whole[i][j] for j in rows] for i in rows])
        if B.det() >= 0:
            supports += [[*rows, k] for k in range(rows[-1] + 1, len(Y))]
        else:
            work.small_solution(len(rows), bits)
            x = B.solve(fmpz_mat([[-1]] * len(rows))).entries()
            require(min(x) < 0, "a support holds a violating vector")


def check_cover(Y: Table, parts: Sequence[Sequence[int]]) -> None:
    """Join the rows that share a part; the cliques of that graph must decide copositivity.

    Outside its components, nonnegative entries do no harm; a row in no part is in none of them.
    Inside one, 2 Y_ij >= Y_ii + Y_jj makes the form concave along e_i - e_j, so that some minimizer
    on the simplex omits i or j.
    """
    joined = [0] * len(Y)
    for part in parts:
        rows = as_bits(part)
        for i in part:
            joined[i] |= rows
    own = diagonal(Y)
    for i, component in enumerate(_components(joined)):
        outside = [Y[i][j] for j in range(len(Y)) if not component >> j & 1]
        require(all(y >= 0 for y in outside), "an entry outside the components is negative")
        apart = members(component & ~joined[i])
        least = entrywise(add, [own[i]] * len(apart), [own[j] for j in apart])
        excess = entrywise(sub, [2 * Y[i][j] for j in apart], least)
        require(all(y >= 0 for y in excess), "an entry that is in no part is too small")
    require(_holds_all_cliques(parts, joined), "a clique of the parts' graph is in no part")


def _components(joined: Sequence[int]) -> list[int]:
    """Return for each row the rows that it is connected to, as bits (Warshall)."""
    reached = list(joined)
    for k in range(len(reached)):
        work.loop(len(reached))
        reached = [rows | reached[k] if rows >> k & 1 else rows for rows in reached]
    return reached


def _holds_all_cliques(parts: Sequence[Sequence[int]], joined: Sequence[int]) -> bool:
    """Tell whether every clique lies in a part, without listing the cliques.

    By induction on a clique's size, it is enough that each row, with its neighbours in any one
    part, lies in some part. For fewer than two neighbours, that is what being joined means.
    """
    holders = defaultdict(set)
    for number, part in enumerate(parts):
        for i in part:
            holders[i].add(number)
    for part in parts:
        once = twice = 0
        for i in part:
            twice |= once & joined[i]
            once |= joined[i]
        for k in members(twice & ~as_bits(part)):
            sets = [holders[i] for i in (k, *part) if joined[k] >> i & 1]
            work.intersection(part, sets)
            if not set.intersection(*sets):
                return False
    return True

"""Quadratic forms that cannot be negative, multiplied out: sums of squares and copositive forms.

Nothing here computes an eigenvalue. A Gram matrix is given in a form that shows it positive
semidefinite, and a copositive matrix comes with a proof for the orthant verifier.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq_mat

from polymoment.algebra.rationals import ZERO, Rational
from polymoment.clock import check_time, in_time
from polymoment.judge.orthant.arithmetic import is_symmetric
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine
from polymoment.judge.polynomials.statements import Poly, Table
from polymoment.judge.rules import require

Vectors = Sequence[Sequence[Rational]]
#: For each entry (a, b) of a fact, the polynomial that multiplies it.
EntryMultipliers = dict[tuple[int, int], Poly]

#: For numbers of w machine words, a product takes at most about these seconds times w^1.4.
PRODUCT_SECONDS = 3e-9
#: The same for a reduction to lowest terms.
GCD_SECONDS = 1e-7
#: flint cannot be interrupted, so it multiplies matrices in tiles of about so many seconds.
TILE_SECONDS = 0.5


def sums_of_squares(rows: Sequence[st.GramRow], gram: st.Gram) -> EntryMultipliers:
    """Return polynomials s_ab such that the sum of s_ab g_ab is nonnegative wherever g is PSD.

    That sum is the sum of G[(a, u), (b, v)] g_ab u v over all pairs of rows. If G is the sum of
    some c c', it is the sum of the f' g f, where f_a is the sum of c[(a, u)] u.
    """
    return _quadratic_form(rows, gram_matrix(gram, len(rows)))


def copositive_form(matrix: Copositive, g: Sequence[Poly]) -> Poly:
    """Return the sum of X_ij g_i g_j for a copositive X: it is nonnegative where all g_i are.

    Let the rows of C hold the coefficients of the scale_i g_i. Then this is the quadratic form of
    C' form C in the monomials, and flint multiplies those matrices far faster than Python would.
    """
    check_witness(matrix)
    store = limits.Store()
    scaled = [store(combine([(scale, g[i])])) for i, scale in zip(matrix.rows, matrix.scale)]
    monomials = sorted({monomial for p in scaled for monomial in p})
    limits.afford_terms(len(monomials) * len(scaled))
    columns = [[p.get(monomial, ZERO) for p in scaled] for monomial in in_time(monomials)]
    rows = [st.GramRow(0, monomial) for monomial in monomials]
    return _quadratic_form(rows, _congruent(matrix.form, columns)).get((0, 0), {})


def _quadratic_form(rows: Sequence[st.GramRow], G: Table) -> EntryMultipliers:
    """Collect the terms G[(a, u), (b, v)] u v of a symmetric G by their entries (a, b).

    The fact is symmetric too, so a term above the diagonal also stands for its mirror image.
    """
    found: EntryMultipliers = {}
    degree = 2 * max((len(monomial) for _, monomial in rows), default=0)
    for i, (a, u) in enumerate(in_time(rows)):
        limits.afford_terms(sum(map(len, found.values())), degree=degree)
        entries = G[i]
        for j in range(i, len(rows)):
            b, v = rows[j]
            c = entries[j] if i == j else 2 * entries[j]
            multiplier = found.setdefault((a, b), {})
            monomial = tuple(sorted(u + v))
            if monomial in multiplier:
                multiplier[monomial] += c
            else:
                multiplier[monomial] = c
    return found


def gram_matrix(gram: st.Gram, size: int) -> Table:
    """Multiply out C' (sum of w v v' + D) C, after checking that it is positive semidefinite.

    It is if all w >= 0 and D is, whatever the vectors v and the matrix C are.
    """
    inner_size = len(gram.change) or size
    require(_has_shape(gram, inner_size, size), "a Gram matrix has the wrong shape")
    require(all(w >= 0 for w in gram.weights), "a square has a negative weight")
    G = _weighted_squares(gram, inner_size)
    if gram.dominant:
        _check_dominance(gram.dominant)
        for row, extra in zip(in_time(G), gram.dominant):
            row[:] = [a + b for a, b in zip(row, extra)]
    if gram.change:
        G = _congruent(G, list(zip(*gram.change)))
    return G


def _has_shape(gram: st.Gram, inner_size: int, size: int) -> bool:
    """Tell whether the v and D are of the inner size, and C takes that to the outer one."""
    return (
        len(gram.weights) == len(gram.vectors)
        and len(gram.dominant) in (0, inner_size)
        and all(len(row) == inner_size for row in (*gram.vectors, *gram.dominant))
        and all(len(row) == size for row in gram.change)
    )


def _weighted_squares(gram: st.Gram, size: int) -> Table:
    """Return the sum of w v v'."""
    limits.afford_terms(size**2)
    if not gram.vectors:
        return [[ZERO] * size for _ in range(size)]
    columns = list(zip(*gram.vectors))
    limits.afford_terms(size * len(gram.weights), bits=limits.height(gram.weights))
    weighted = [[w * c for w, c in zip(gram.weights, column)] for column in in_time(columns)]
    return inner_products(weighted, columns)


def _check_dominance(D: Table) -> None:
    """Check that D is positive semidefinite by the size of its diagonal.

    Share each diagonal entry equally among the k other rows. Then D is a sum of blocks of order 2,
    with D_ii / k and D_jj / k on the diagonal and D_ij off it, and it is PSD if they all are.
    """
    require(is_symmetric(D), "a Gram matrix is not symmetric")
    k = len(D) - 1
    for i, row in enumerate(in_time(D)):
        require(row[i] >= 0, "a diagonal is negative")
        blocks_are_psd = all((k * row[j]) ** 2 <= row[i] * D[j][j] for j in range(i))
        require(blocks_are_psd, "a diagonal does not dominate")


def _congruent(G: Vectors, columns: Vectors) -> Table:
    """Return C' G C, for a symmetric G and the C with the given columns."""
    return inner_products(inner_products(columns, G), columns)


def inner_products(U: Vectors, V: Vectors) -> Table:
    """Return the table of all <u, v>, with a row for each u."""
    table: Table = [[] for _ in U]
    if not U or not V:
        return table
    side = _tile_side(U, V)
    for j in range(0, len(V), side):
        right = fmpq_mat(V[j : j + side]).transpose()
        for i in in_time(range(0, len(U), side)):
            tile = fmpq_mat(U[i : i + side]) * right
            for row, part in zip(table[i : i + side], tile.tolist()):
                row += part
    return table


def _tile_side(U: Vectors, V: Vectors) -> int:
    """Refuse too large a table of inner products, or say how many rows to multiply at a time."""
    length = len(U[0])
    bits = max(map(limits.cleared_height, U)) + max(map(limits.cleared_height, V))
    limits.afford_terms(max(len(U), length) * max(len(V), length), bits)
    words = 1 + bits / limits.WORD_BITS
    seconds_per_entry = (length * PRODUCT_SECONDS + GCD_SECONDS) * words**1.4
    check_time(seconds_per_entry)
    return 1 + int(math.sqrt(TILE_SECONDS / seconds_per_entry))

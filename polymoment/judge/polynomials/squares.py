"""Sums of squares: Gram matrices that are PSD by their form, multiplied out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq_mat

from polymoment.algebra.rationals import ZERO
from polymoment.clock import check_time, in_time
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, Poly, Word, combine
from polymoment.judge.rules import require

Vectors = Sequence[Sequence[Number]]

#: For numbers of w machine words, a product and a reduction to lowest terms take at most about
#: these seconds times w^1.4.
PRODUCT_SECONDS, GCD_SECONDS = 3e-9, 1e-7
#: flint cannot be interrupted, so it multiplies matrices in tiles of about so many seconds.
TILE_SECONDS = 0.5


def sums_of_squares(rows: Sequence[tuple[int, Word]], gram: st.Gram) -> dict[tuple[int, int], Poly]:
    """Return, for each entry (a, b) of a fact, the polynomial that multiplies it."""
    return _collected(rows, gram_matrix(gram, len(rows)))


def copositive_form(matrix: Copositive, g: Sequence[Poly]) -> Poly:
    """Return the sum of X_ij g_i g_j, after checking that X is copositive.

    With the coefficients of scale_i g_i as the rows of G, this is the quadratic form of
    G' form G in the monomials. flint multiplies those matrices far faster than Python would.
    """
    check_witness(matrix)
    store = limits.Store()
    scaled = [store(combine([(s, g[i])])) for i, s in zip(matrix.rows, matrix.scale)]
    words = sorted(set().union(*scaled))
    limits.afford_terms(len(words) * len(scaled), 0)
    columns = [[p.get(word, ZERO) for p in scaled] for word in in_time(words)]
    table = inner_products(inner_products(columns, matrix.form), columns)
    return _collected([(0, word) for word in words], table).get((0, 0), {})


def _collected(rows: Sequence[tuple[int, Word]], table: st.Table) -> dict[tuple[int, int], Poly]:
    found: dict[tuple[int, int], Poly] = {}
    degree = 2 * max((len(u) for _, u in rows), default=0)
    for i, ((a, u), row) in enumerate(zip(rows, table)):
        check_time()
        limits.afford_terms(sum(map(len, found.values())), 0, degree)
        for j in range(i, len(rows)):
            (b, v), c = rows[j], row[j] if i == j else 2 * row[j]
            sigma, word = found.setdefault((a, b), {}), tuple(sorted(u + v))
            sigma[word] = sigma[word] + c if word in sigma else c
    return found


def gram_matrix(gram: st.Gram, size: int) -> st.Table:
    """Multiply a Gram matrix out, after checking that it is PSD."""
    inner = len(gram.change) or size
    require(_has_shape(gram, inner, size), "a Gram matrix has the wrong shape")
    require(all(w >= 0 for w in gram.weights), "a square has a negative weight")
    limits.afford_terms(inner**2, 0)
    total = _weighted_squares(gram) if gram.vectors else [[ZERO] * inner for _ in range(inner)]
    if gram.dominant:
        _check_dominance(gram.dominant)
        for row, extra in zip(total, gram.dominant):
            check_time()
            row[:] = [a + b for a, b in zip(row, extra)]
    if gram.change:
        columns = list(zip(*gram.change))
        total = inner_products(inner_products(columns, total), columns)
    return total


def _has_shape(gram: st.Gram, inner: int, size: int) -> bool:
    return (
        len(gram.weights) == len(gram.vectors)
        and len(gram.dominant) in (0, inner)
        and all(len(row) == inner for row in (*gram.vectors, *gram.dominant))
        and all(len(row) == size for row in gram.change)
    )


def _weighted_squares(gram: st.Gram) -> st.Table:
    """Return the sum of w v v'."""
    columns, weighted = list(zip(*gram.vectors)), []
    limits.afford_terms(len(columns) * len(gram.weights), limits.height(gram.weights))
    for column in columns:
        check_time()
        weighted.append([w * c for w, c in zip(gram.weights, column)])
    return inner_products(weighted, columns)


def _check_dominance(D: st.Table) -> None:
    """Share each diagonal entry equally among the other rows: then D is a sum of blocks of order
    2, one for each pair of rows, and it is PSD if they are.
    """
    require(list(map(list, zip(*D))) == D, "a Gram matrix is not symmetric")
    others = len(D) - 1
    for i, row in enumerate(D):
        check_time()
        require(row[i] >= 0, "a diagonal is negative")
        fits = ((others * row[j]) ** 2 <= row[i] * D[j][j] for j in range(i))
        require(all(fits), "a diagonal does not dominate")


def inner_products(U: Vectors, V: Vectors) -> st.Table:
    """Return the table of <u, v>, with a row for each u."""
    if not U or not V:
        return [[] for _ in U]
    length = len(U[0])
    bits = max(map(limits.cleared_height, U)) + max(map(limits.cleared_height, V))
    limits.afford_terms(max(len(U), length) * max(len(V), length), bits)
    seconds = (length * PRODUCT_SECONDS + GCD_SECONDS) * (1 + bits / 64) ** 1.4
    check_time(seconds)
    side = 1 + int(math.sqrt(TILE_SECONDS / seconds))
    table: st.Table = [[] for _ in U]
    for j in range(0, len(V), side):
        right = fmpq_mat(V[j : j + side]).transpose()
        for i in range(0, len(U), side):
            check_time()
            tile = fmpq_mat(U[i : i + side]) * right
            for row, part in zip(table[i : i + side], tile.tolist()):
                row += part
    return table

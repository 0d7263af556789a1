"""Check a proof, one function a claim. A referee starts here, and finds no float.

P is the sum of w b b' over the factorization, so it is completely positive. X is the witness, which
copositive.py proves copositive, so <Q, X> >= 0 for every completely positive Q. The checks assume
only that the shapes fit together, which loading a certificate makes sure of.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import add, mul, sub, truediv

from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.arithmetic import (
    apply,
    cleared,
    diagonal,
    difference,
    dot,
    entrywise,
    gram,
    has_rank,
    inner,
    is_symmetric,
    root_above,
    times,
)
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import (
    Bound,
    Columns,
    Copositive,
    MatrixProof,
    Table,
    Vector,
)
from polymoment.judge.rules import passes, require


def holds(proof: MatrixProof) -> bool:
    """Tell whether the evidence proves the claim."""
    return passes(check, proof)


def check(proof: MatrixProof) -> None:
    """Raise ``Invalid``, with the rule that is broken, unless the evidence proves the claim."""
    A, tol = proof.matrix, proof.tolerance
    require(is_symmetric(A), "the matrix is not symmetric")
    require(0 <= tol < 1, "the tolerance is not between 0 and 1")
    for term in proof.factorization:
        require(min(term.weights) >= 0, "the factor has a negative weight")
        require(min(map(min, term.vectors)) >= 0, "the factor has a negative entry")
    if proof.witness is not None:
        check_witness(proof.witness)
    P = multiplied_out(len(A), proof.factorization)
    X = witness_matrix(len(A), proof.witness)
    match proof.claim:
        case "outside":
            require(inner(A, X) < 0, "the witness is not negative against A")
        case "interior":
            check_interior(A, P, proof.factorization)
        case "boundary":
            check_boundary(A, P, X, tol)
        case "copositive":
            check_copositive(A, X, tol)
        case "not_copositive":
            require(inner(A, P) < 0, "A is not negative against the factor")
        case "distance":
            check_distance(A, P, X, *proof.bounds)
        case "margin":
            check_margin(A, proof.direction, P, X, proof.bounds, tol)
        case "completable":
            check_completable(A, P, tol)
        case "not_completable":
            check_not_completable(A, X)
        case _:
            require(False, "the claim is unknown")


def check_interior(A: Table, P: Table, terms: Sequence[Columns]) -> None:
    """Dickinson: A = B B' for some B >= 0 of full rank with a strictly positive column."""
    require(list(map(list, A)) == P, "the factor does not multiply out to A")
    is_positive = any(_starts_positive(term, len(A)) for term in terms[:1])
    require(is_positive, "the factor's first column is not strictly positive")
    require(has_rank(cleared(A).rows, len(A)), "A is singular")


def _starts_positive(term: Columns, n: int) -> bool:
    """Tell whether a term's first column is strictly positive in all n rows."""
    return len(term.rows) == n and term.weights[0] > 0 and min(term.vectors[0]) > 0


def check_boundary(A: Table, P: Table, X: Table, tol: Rational) -> None:
    """A is within tol of the cone, and A - t C is outside it for every t > 2 tol.

    C is I + E at A's unit diagonal, so <C, X> > 0 for a copositive X that is not zero on A's rows.
    A zero row of A puts it on the boundary anyhow. The factor 2 is room for a search's rounding.
    """
    d = units(A)
    require(is_near(A, P, d, tol), "the factor's product is not within the tolerance of A")
    require(any(map(any, X)), "the witness is zero")
    along_E = dot(d, [dot(row, d) for row in X])
    along_I = dot(diagonal(X), entrywise(mul, d, d))
    depth = apply(mul, 2 * tol, apply(add, along_E, along_I))
    require(inner(A, X) <= depth, "the witness does not keep A near the boundary")


def check_copositive(A: Table, X: Table, tol: Rational) -> None:
    """A, raised by tol at unit diagonal, is a copositive matrix plus a nonnegative one."""
    require(is_above(A, X, units(A), tol), "A is below the witness")


def check_distance(A: Table, P: Table, X: Table, lower: Bound, upper: Bound) -> None:
    """P is within the upper bound of A, and |Q - A| |X| >= <Q - A, X> >= -<A, X> on the cone."""
    rest = difference(A, P)
    require(upper >= 0, "the upper bound is negative")
    require(inner(rest, rest) <= upper**2, "the factor's product is not within the upper bound")
    if lower > 0:
        value = inner(A, X)
        require(value < 0, "the witness does not separate A from the cone")
        least = apply(mul, lower**2, inner(X, X))
        require(least <= apply(mul, value, value), "the witness does not reach the lower bound")


def check_margin(
    A: Table, C: Table, P: Table, X: Table, bounds: Sequence[Bound], tol: Rational
) -> None:
    """A - lower C is within tol of P, and <A - t C, X> < 0 for every t above the upper bound."""
    lower, upper = bounds
    require(is_symmetric(C), "the direction is not symmetric")
    if lower != -math.inf:
        point = difference(A, [times(lower, row) for row in C])
        require(is_near(point, P, margin_units(A), tol), "the factor is not one of A - lower C")
    if upper == math.inf:
        return
    value, weight = inner(A, X), inner(C, X)
    if weight > 0:
        is_bounded = upper != -math.inf and value <= apply(mul, upper, weight)
        require(is_bounded, "the witness does not reach the upper bound")
    else:
        is_empty = misses_cone(diagonal(A), diagonal(C), value, weight)
        require(is_empty, "the witness does not exclude every multiple of the direction")


def misses_cone(a: Vector, c: Vector, value: Rational, weight: Rational) -> bool:
    """Tell whether no A - t C is in the cone, given the diagonals, <A, X>, and <C, X> <= 0.

    A positive C_kk allows no t above A_kk / C_kk, and <A - t C, X> grows with t. So it is enough
    that this is negative there. Only a direction that rounding has moved gives <C, X> < 0.
    """
    at_most = entrywise(sub, times(value, c), times(weight, a))
    return any(c_kk > 0 and pairing < 0 for c_kk, pairing in zip(c, at_most))


def check_completable(A: Table, P: Table, tol: Rational) -> None:
    """P is within tol of the known entries."""
    is_match = is_near(filled(A, P), P, partial_units(A), tol)
    require(is_match, "the factor's product is not within the tolerance of the known entries")


def check_not_completable(A: Table, X: Table) -> None:
    """Every completion has the same <A, X>, which is negative, or zero and against A's kernel.

    If X = v v' and v'Av = 0, a semidefinite A has A v = 0.
    """
    at_unknown = [x for a_row, x_row in zip(A, X) for a, x in zip(a_row, x_row) if a is None]
    require(not any(at_unknown), "the witness is not zero at an unknown entry")
    value = inner(filled(A, X), X)
    require(value <= 0, "the witness is positive against the known entries")
    if value < 0:
        return
    require(has_rank(cleared(X).rows, 1), "the witness is orthogonal to A, but not of rank one")
    v = next(filter(any, X))
    support = [j for j, entry in enumerate(v) if entry]
    rows = ([row[j] for j in support] for row in A)
    products = (dot(row, [v[j] for j in support]) for row in rows if None not in row)
    require(any(products), "every known row is orthogonal to the witness's vector")


def is_above(A: Table, B: Table, d: Vector, tol: Rational) -> bool:
    """Tell whether A_ij >= B_ij - tol d_i d_j everywhere."""
    for a, b, allowed in zip(A, B, times(tol, d)):
        if min(entrywise(add, entrywise(sub, a, b), times(allowed, d))) < 0:
            return False
    return True


def is_near(A: Table, B: Table, d: Vector, tol: Rational) -> bool:
    """Tell whether |A_ij - B_ij| <= tol d_i d_j everywhere."""
    return is_above(A, B, d, tol) and is_above(B, A, d, tol)


def units(A: Table) -> Vector:
    """Return the roots of the diagonal, which are the units of a tolerance."""
    return list(map(root_above, diagonal(A)))


def margin_units(A: Table) -> Vector:
    """The same, but a zero on the diagonal counts as A's largest entry: A - t C can fill it."""
    largest = max(max(map(abs, row)) for row in A) or Rational(1)
    return [root_above(entry or largest) for entry in diagonal(A)]


def partial_units(A: Table) -> Vector:
    """The same; where the diagonal is unknown, the least that the known rows allow."""
    known = filled(A, zeros(len(A)))
    d = units(known)

    def least(row: Vector) -> Rational:
        return max(apply(truediv, abs(a), t) if t else root_above(a) for a, t in zip(row, d))

    return [least(known[i]) if A[i][i] is None else d[i] for i in range(len(A))]


def filled(A: Table, B: Table) -> Table:
    """Take the unknown entries of A from B."""
    return [[b if a is None else a for a, b in zip(*rows)] for rows in zip(A, B)]


def zeros(n: int) -> list[list[Rational]]:
    """Return the zero matrix."""
    return [[Rational()] * n for _ in range(n)]


def multiplied_out(n: int, terms: Sequence[Columns]) -> Table:
    """Return the sum of w b b'."""
    P = zeros(n)
    for term in terms:
        for i, row in zip(term.rows, gram(term.weights, term.vectors)):
            sums = entrywise(add, [P[i][j] for j in term.rows], row)
            for j, entry in zip(term.rows, sums):
                P[i][j] = entry
    return P


def witness_matrix(n: int, witness: Copositive | None) -> Table:
    """Return the witness in full; no witness is the zero matrix."""
    X = zeros(n)
    if witness is not None:
        for i, scale, row in zip(witness.rows, witness.scale, witness.form):
            for j, entry in zip(witness.rows, times(scale, entrywise(mul, witness.scale, row))):
                X[i][j] = entry
    return X

"""Check a claim about a symmetric matrix A, with one function for each. A referee starts here.

"The cone" is that of the completely positive matrices, and <A, B> is the sum of all A_ij B_ij. The
evidence gives two matrices, either of which may be zero.

- P is the sum of w b b' over the factorization, with all w >= 0 and b >= 0. So P is in the cone.
- X is the witness, which ``copositive.py`` proves copositive. Each Q in the cone is a sum of b b'
  with b >= 0, so <Q, X> is a sum of b'Xb, and <Q, X> >= 0.

So P shows that something is in the cone, and X that something is not. The checks assume only that
the shapes of the evidence fit together, which reading a file makes sure of.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

from polymoment.algebra.rationals import Rational, rational
from polymoment.judge.orthant.arithmetic import (
    cleared,
    diagonal,
    difference,
    dot,
    entry_products,
    filled,
    gram,
    has_rank,
    inner,
    is_symmetric,
    plus,
    product,
    times,
    vector_difference,
    vector_sum,
    zeros,
)
from polymoment.judge.orthant.completions import with_determined_entries
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import (
    Bound,
    Claim,
    Columns,
    Copositive,
    MatrixProof,
    PartialTable,
    Table,
    Vector,
)
from polymoment.judge.orthant.tolerances import (
    is_above,
    is_near,
    margin_units,
    partial_units,
    units,
)
from polymoment.judge.rules import passes, require


def holds(proof: MatrixProof) -> bool:
    """Tell whether the evidence proves the claim."""
    return passes(check, proof)


def check(proof: MatrixProof) -> None:
    """Raise ``Invalid``, with the rule that is broken, unless the evidence proves the claim."""
    A = cast(Table, proof.matrix)  # Only the claims on completion have unknown entries.
    tol = proof.tolerance
    require(is_symmetric(A), "the matrix is not symmetric")
    require(0 <= tol < 1, "the tolerance is not between 0 and 1")
    check_factorization(proof.factorization)
    if proof.witness is not None:
        check_witness(proof.witness)
    P = multiplied_out(len(A), proof.factorization)
    X = witness_matrix(len(A), proof.witness)
    match proof.claim:
        case Claim.OUTSIDE:
            check_outside(A, X)
        case Claim.INTERIOR:
            check_interior(A, P, proof.factorization)
        case Claim.BOUNDARY:
            check_boundary(A, P, X, tol)
        case Claim.COPOSITIVE:
            check_copositive(A, X, tol)
        case Claim.NOT_COPOSITIVE:
            check_not_copositive(A, P)
        case Claim.DISTANCE:
            lower, upper = map(rational, proof.bounds)
            check_distance(A, P, X, lower, upper)
        case Claim.MARGIN:
            check_margin(A, proof.direction, P, X, proof.bounds, tol)
        case Claim.COMPLETABLE:
            check_completable(proof.matrix, P, tol)
        case Claim.NOT_COMPLETABLE:
            check_not_completable(proof.matrix, proof.kernels, X)
        case _:
            require(False, "the claim is unknown")


def check_factorization(terms: Sequence[Columns]) -> None:
    """All weights and vectors are nonnegative, so that P is in the cone."""
    for term in terms:
        require(min(term.weights) >= 0, "the factor has a negative weight")
        require(min(map(min, term.vectors)) >= 0, "the factor has a negative entry")


def check_outside(A: Table, X: Table) -> None:
    """A is not in the cone, on all of which <Q, X> >= 0."""
    require(inner(A, X) < 0, "the witness is not negative against A")


def check_interior(A: Table, P: Table, terms: Sequence[Columns]) -> None:
    """Dickinson: A is interior if A = B B' for a B >= 0 of full rank with a positive column."""
    require(list(map(list, A)) == P, "the factor does not multiply out to A")
    require(_starts_positive(terms, len(A)), "the factor's first column is not strictly positive")
    require(has_rank(cleared(A).rows, len(A)), "A is singular")


def _starts_positive(terms: Sequence[Columns], n: int) -> bool:
    """Tell whether a factor has a first column, which is strictly positive in all n rows."""
    if not terms:
        return False
    first = terms[0]
    return len(first.rows) == n and first.weights[0] > 0 and min(first.vectors[0]) > 0


def check_boundary(A: Table, P: Table, X: Table, tol: Rational) -> None:
    """A is within tol of the cone, and A - t C is outside it for every t > 2 tol.

    Here C = D (I + E) D, where E is all ones and the diagonal D holds the units d of A. For the
    second half, <A - t C, X> < 0 follows from <A, X> <= 2 tol <C, X> if <C, X> is positive.

    Now <C, X> = d'Xd + sum of X_ii d_i^2, and X is copositive. If both terms were zero for d > 0,
    X would have a zero diagonal, hence no negative entry, and hence be zero. And a zero in d puts A
    on the boundary anyhow. The factor 2 is room for a search's rounding.
    """
    d = units(A)
    require(is_near(A, P, d, tol), "the factor's product is not within the tolerance of A")
    require(any(map(any, X)), "the witness is zero")
    along_E = dot(d, [dot(row, d) for row in X])
    along_I = dot(diagonal(X), entry_products(d, d))
    depth = product(2 * tol, plus(along_E, along_I))
    require(inner(A, X) <= depth, "the witness does not keep A near the boundary")


def check_copositive(A: Table, X: Table, tol: Rational) -> None:
    """A, with its entries raised by tol, is the copositive X plus a nonnegative matrix."""
    require(is_above(A, X, units(A), tol), "A is below the witness")


def check_not_copositive(A: Table, P: Table) -> None:
    """<A, P> is the sum of w b'Ab over the factorization, so one b >= 0 has b'Ab < 0."""
    require(inner(A, P) < 0, "A is not negative against the factor")


def check_distance(A: Table, P: Table, X: Table, lower: Rational, upper: Rational) -> None:
    """The distance from A to the cone is at most |A - P|, and at least -<A, X> / |X|.

    The second holds since each Q in the cone has |Q - A| |X| >= <Q - A, X> >= -<A, X>, by Cauchy
    and Schwarz. Both are compared as squares, which are rational.
    """
    rest = difference(A, P)
    require(upper >= 0, "the upper bound is negative")
    require(inner(rest, rest) <= upper**2, "the factor's product is not within the upper bound")
    if lower > 0:
        value = inner(A, X)
        require(value < 0, "the witness does not separate A from the cone")
        is_reached = product(lower**2, inner(X, X)) <= product(value, value)
        require(is_reached, "the witness does not reach the lower bound")


def check_margin(
    A: Table, C: Table, P: Table, X: Table, bounds: Sequence[Bound], tol: Rational
) -> None:
    """The largest t for which A - t C is in the cone lies between two bounds.

    For the lower one, A - lower C is within tol of P. An infinite bound on its own side claims
    nothing.
    """
    lower, upper = bounds
    require(is_symmetric(C), "the direction is not symmetric")
    if lower != -math.inf:
        moved = difference(A, [times(rational(lower), row) for row in C])
        require(is_near(moved, P, margin_units(A), tol), "the factor is not one of A - lower C")
    if upper != math.inf:
        _check_upper_margin(A, C, X, upper)


def _check_upper_margin(A: Table, C: Table, X: Table, upper: Bound) -> None:
    """A - t C is outside the cone wherever  <A, X> - t <C, X>  is negative.

    If <C, X> is positive, that is so for all t above <A, X> / <C, X>. Otherwise the witness has to
    exclude every t, and then any upper bound holds, even minus infinity.
    """
    value = inner(A, X)
    weight = inner(C, X)
    if weight > 0:
        is_reached = upper != -math.inf and value <= product(rational(upper), weight)
        require(is_reached, "the witness does not reach the upper bound")
    else:
        is_empty = misses_cone(diagonal(A), diagonal(C), value, weight)
        require(is_empty, "the witness does not exclude every multiple of the direction")


def misses_cone(a: Vector, c: Vector, value: Rational, weight: Rational) -> bool:
    """Tell whether no A - t C is in the cone, given the diagonals, <A, X>, and <C, X> <= 0.

    A positive C_kk allows no t above A_kk / C_kk, since the diagonal would be negative. And
    <A - t C, X> does not fall as t grows, so it is enough that it be negative at that t. Only a
    direction that rounding has moved out of the cone gives <C, X> < 0.
    """
    at_largest_t = vector_difference(times(value, c), times(weight, a))  # Each times its C_kk.
    return any(c_kk > 0 and pairing < 0 for c_kk, pairing in zip(c, at_largest_t))


def check_completable(A: PartialTable, P: Table, tol: Rational) -> None:
    """P is within tol of the known entries of A, and so is its completion."""
    is_match = is_near(filled(A, P), P, partial_units(A), tol)
    require(is_match, "the factor's product is not within the tolerance of the known entries")


def check_not_completable(A: PartialTable, kernels: Table, X: Table) -> None:
    """X is zero at the unknown entries, so every completion Q has the same <Q, X>.

    If that is negative, none is in the cone. If it is zero, a second argument is needed. Entries
    that the kernel vectors determine count as known.
    """
    for v in kernels:
        A = with_determined_entries(A, v)
    at_unknown = [x for a_row, x_row in zip(A, X) for a, x in zip(a_row, x_row) if a is None]
    require(not any(at_unknown), "the witness is not zero at an unknown entry")
    value = inner(filled(A, X), X)
    require(value <= 0, "the witness is positive against the known entries")
    if value >= 0:
        _check_against_kernel(A, X)


def _check_against_kernel(A: PartialTable, X: Table) -> None:
    """X is a multiple of v v', so every completion Q has v'Qv = 0.

    A Q in the cone is positive semidefinite, and would have Q v = 0. But some row of A is known
    wherever v is not zero, and is not orthogonal to v.
    """
    require(has_rank(cleared(X).rows, 1), "the witness is orthogonal to A, but not of rank one")
    v = next(row for row in X if any(row))
    is_contradicted = any(_known_product(row, v) for row in A)
    require(is_contradicted, "every known row is orthogonal to the witness's vector")


def _known_product(row: Sequence[Rational | None], v: Vector) -> Rational | None:
    """Return the product of a row and a vector, or None if it depends on an unknown entry."""
    needed = [a for a, entry in zip(row, v) if entry]
    known = [a for a in needed if a is not None]
    if len(known) < len(needed):
        return None
    return dot(known, [entry for entry in v if entry])


def multiplied_out(n: int, terms: Sequence[Columns]) -> Table:
    """Return the matrix P of order n: the sum of w b b' over a factorization."""
    P = zeros(n)
    for term in terms:
        for i, row in zip(term.rows, gram(term.weights, term.vectors)):
            sums = vector_sum([P[i][j] for j in term.rows], row)
            for j, entry in zip(term.rows, sums):
                P[i][j] = entry
    return P


def witness_matrix(n: int, witness: Copositive | None) -> Table:
    """Return the matrix X of order n that a witness describes. No witness is the zero matrix."""
    X = zeros(n)
    if witness is None:
        return X
    for i, scale, row in zip(witness.rows, witness.scale, witness.form):
        scaled_row = times(scale, entry_products(witness.scale, row))
        for j, entry in zip(witness.rows, scaled_row):
            X[i][j] = entry
    return X

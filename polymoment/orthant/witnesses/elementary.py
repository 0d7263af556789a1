"""Witnesses in closed form: from an entry, an eigenvector, or a graph without triangles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Bools, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.algebra.squares import negative_direction
from polymoment.orthant import subspaces
from polymoment.orthant.cost import afford
from polymoment.orthant.factors.dominance import comparison
from polymoment.orthant.matrix import can_eliminate, exact_entries
from polymoment.orthant.scaling import LARGEST_SCALED, Scaled
from polymoment.orthant.witnesses.witness import Witness

#: An eigenvalue within this many times n units of rounding has no certain sign.
UNCERTAIN = 64
#: Exact elimination settles that sign while order times rank is at most this: about a second.
MAX_EXACT_WORK = 10_000
#: Entries of an eigenvector keep this accuracy, which is squared in its Rayleigh quotient.
VECTOR_ACCURACY = 1e-10

#: A linear map of symmetric matrices that works on floats and on rationals alike.
Change = Callable[[Floats], Floats]


def smallest_entry(scaled: Scaled) -> Witness:
    """Return the nonnegative matrix that picks out the smallest scaled entry."""
    given = scaled.matrix.values
    # Scaling may round an entry to zero, which must not lose its sign.
    values = np.where(given < 0, np.minimum(scaled.values, -EPSILON), scaled.values)
    values = np.where(given > 0, np.maximum(values, np.finfo(float).tiny), values)
    return entry(scaled, rows_of_least(values))


def rows_of_least(values: Floats) -> Ints:
    """Return the two rows i < j of a matrix's least entry, or the one if that is on the diagonal.

    >>> rows_of_least(np.array([[2, 1], [1, 3]])).tolist()
    [0, 1]
    """
    return np.unique(np.unravel_index(values.argmin(), values.shape))


def entry(scaled: Scaled, rows: Ints) -> Witness:
    """Return the form x_i^2 for one row, or 2 x_i x_j for two."""
    form = np.ones((1, 1)) if len(rows) == 1 else 1 - np.eye(2)
    scale = rationals.vector(1 / scaled.units[rows])
    return Witness.elementary(rows, scale, form)


def lowest_eigenvector(scaled: Scaled) -> Witness:
    """Return v v' for the eigenvector of the least eigenvalue."""
    sizes = np.abs(scaled.values)
    if len(scaled) > 2 and sizes.max() >= LARGEST_SCALED:
        # Entries that were cut off would mislead it; but one of them shows two rows indefinite.
        rows = rows_of_least(-sizes)
        return lowest_eigenvector(scaled.principal(rows)).embedded(rows)
    return square(_lowest_direction(scaled, lambda values: values))


def square(v: list[Rational]) -> Witness:
    """Return v v', the form (v'x)^2."""
    rows = _support(v)
    signs = np.array([1.0 if v[i] > 0 else -1.0 for i in rows])
    scale = [abs(v[i]) for i in rows]
    return Witness.elementary(rows, scale, np.outer(signs, signs))


def triangle_free(scaled: Scaled, graph: Bools) -> Witness:
    """Return the witness whose value is the least eigenvalue of the comparison matrix.

    Its form is -1 on the edges and 1 elsewhere, which is copositive without triangles.
    """
    v = _lowest_direction(scaled, comparison)
    rows = _support(v)
    form = np.where(graph[np.ix_(rows, rows)], -1.0, 1.0)
    return Witness.elementary(rows, [abs(v[i]) for i in rows], form)


def _support(v: list[Rational]) -> Ints:
    return np.flatnonzero([c != 0 for c in v])


def _lowest_direction(scaled: Scaled, change: Change) -> list[Rational]:
    """Return a vector, in A's own units, at which the form of ``change(A)`` is least.

    Where floats cannot tell the sign of the least eigenvalue, exact data is eliminated exactly.
    """
    n = len(scaled)
    afford(n)
    values, vectors = np.linalg.eigh(change(scaled.values))
    is_uncertain = np.abs(values) <= UNCERTAIN * n * EPSILON
    if is_uncertain[0]:
        exact = _exact_direction(scaled, change, rank=n - int(is_uncertain.sum()))
        if exact is not None:
            return _of_size_one(exact, scaled.units)
    lowest = vectors[:, 0] / scaled.units
    return rationals.vector(rationals.shortened(lowest, VECTOR_ACCURACY / scaled.units))


def _exact_direction(scaled: Scaled, change: Change, rank: int) -> list[Rational] | None:
    """Return a vector at which the form is negative, or else one of its kernel, if affordable."""
    matrix = scaled.matrix
    if matrix.kind == "float" or len(matrix) * rank > MAX_EXACT_WORK:
        return None
    if not can_eliminate(matrix, rank):
        return None
    form = change(np.array(exact_entries(matrix))).tolist()
    if matrix.kind == "rational":  # Decimals may be indefinite by their rounding alone.
        negative = negative_direction(form)
        if negative is not None:
            return rationals.vector(negative)
    kernel = subspaces.kernel(form)
    return kernel[0] if kernel else None


def _of_size_one(v: list[Rational], units: Floats) -> list[Rational]:
    """Multiply a vector by a power of two, so that at unit diagonal it has size about one."""
    size = max(abs(c) * d for c, d in zip(v, rationals.vector(units)))
    factor = Rational(2) ** (size.q.bit_length() - size.p.bit_length())
    return [c * factor for c in v]

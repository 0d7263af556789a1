"""A copositive matrix in floats, with the means to prove it so."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import chain

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Copositive, Part
from polymoment.judge.orthant.verify import misses_cone
from polymoment.orthant.matrix import SymmetricMatrix

#: Bounds the rounding of one product of an entry, two scales and an entry of the form.
PRODUCT_ROUNDING = 8 * EPSILON


@dataclass(frozen=True, eq=False)
class Witness:
    """The matrix with entries scale_i scale_j form_ij on ``rows``, and zeros elsewhere.

    The floats are those of the exact proof, rounded. That proof is given, or built on request.
    """

    rows: Ints
    scale: Floats
    form: Floats
    source: Copositive | Callable[[], Copositive]

    @staticmethod
    def of(proof: Copositive) -> Witness:
        """Round an exact proof."""
        rows = np.array(proof.rows)
        return Witness(rows, rationals.floats(proof.scale), rationals.floats(proof.form), proof)

    def proof(self) -> Copositive:
        """Return the exact proof."""
        found = self.source if isinstance(self.source, Copositive) else self.source()
        return replace(found, rows=self.rows.tolist())

    def embedded(self, rows: Ints) -> Witness:
        """Read a witness for the principal submatrix on ``rows`` as one for the whole matrix."""
        return replace(self, rows=rows[self.rows])

    def matrix(self, units: Floats) -> Floats:
        """Return the full matrix for rows measured in the given units; ones are A's own."""
        scale = self.scale * units[self.rows]
        return self.spread(np.outer(scale, scale) * self.form, len(units))

    def normalised(self) -> tuple[Floats, Rational]:
        """Return the block on ``rows`` as a matrix with entries of size one, and its factor."""
        return _product(self.scale, self.scale[:, None], self.form)

    def spread(self, block: Floats, n: int) -> Floats:
        """Put a block on ``rows`` in a matrix of order n."""
        X = np.zeros((n, n))
        X[np.ix_(self.rows, self.rows)] = block
        return X

    def pairing(self, values: Floats) -> tuple[float, float]:
        """Return an interval that holds the inner product with a matrix."""
        block = values[np.ix_(self.rows, self.rows)]
        terms, unit = _product(block, self.form, self.scale, self.scale[:, None])
        value = math.fsum(chain.from_iterable(map(np.ndarray.tolist, in_time(terms))))
        error = PRODUCT_ROUNDING * float(np.abs(terms).sum())
        low, high = rationals.vector([value - error, value + error])
        return rationals.below(low * unit), rationals.above(high * unit)

    def bound(self, A: SymmetricMatrix, C: SymmetricMatrix) -> float:
        """Bound the lambda that keep A - lambda C in the cone, in floats where they suffice."""
        top, (low, high) = self.pairing(A.values)[1], self.pairing(C.values)
        if low > 0 and math.isfinite(top) and math.isfinite(high):
            weight = rationals.rational(low if top >= 0 else high)
            return rationals.above(rationals.rational(top) / weight)
        return math.inf if top >= 0 and low <= 0 else self.exact_bound(A, C)

    def exact_bound(self, A: SymmetricMatrix, C: SymmetricMatrix) -> float:
        """Return the least float that the verifier accepts as an upper bound on that lambda."""
        value, weight = self.exact_pairing(A), self.exact_pairing(C)
        if weight > 0:
            return rationals.above(value / weight)
        a, c = (rationals.vector(M.stored.diagonal()) for M in (A, C))
        return -math.inf if misses_cone(a, c, value, weight) else math.inf

    def exact_pairing(self, matrix: SymmetricMatrix) -> Rational:
        """Return the inner product with a matrix, exactly."""
        proof, total = self.proof(), Rational()
        block = in_time(matrix.principal(self.rows).stored)
        for i, (s, form, row) in enumerate(zip(proof.scale, proof.form, block)):
            entries = rationals.vector(row[: i + 1])
            *left, own = (t * y * a for t, y, a in zip(proof.scale, form, entries))
            total += s * (2 * sum(left) + own)  # Both matrices are symmetric.
        return total


def _product(*factors: Floats) -> tuple[Floats, Rational]:
    """Multiply arrays entry by entry; return an array of size one, and the power of two it lacks.

    Mantissas and exponents are multiplied apart, so that nothing leaves the range of floats.
    """
    mantissas, exponents = zip(*map(np.frexp, factors))
    mantissa, exponent = reduce(np.multiply, mantissas), reduce(np.add, exponents)
    largest = int(exponent[mantissa != 0].max()) if mantissa.any() else 0
    return np.ldexp(mantissa, exponent - largest), Rational(2) ** largest


def lazily(
    rows: Ints, scale: list[Rational], form: Floats, prove: Callable[[Floats], list[Part]]
) -> Witness:
    """Defer ``prove(form)``, which lists the parts, for a form that floats hold exactly."""
    return Witness(rows, rationals.floats(scale), form, partial(_proved, scale, form, prove))


def _proved(
    scale: list[Rational], form: Floats, prove: Callable[[Floats], list[Part]]
) -> Copositive:
    exact = {value: rationals.rational(value) for value in np.unique(form).tolist()}
    table = [[exact[value] for value in row.tolist()] for row in in_time(form)]
    return Copositive(range(len(form)), scale, table, prove(form))

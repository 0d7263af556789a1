"""A copositive matrix in floats, with the means to prove it so."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.clock import in_time
from polymoment.errors import InputError, Invalid
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.orthant.verify import misses_cone
from polymoment.orthant.matrix import SymmetricMatrix
from polymoment.orthant.witnesses.closed_forms import Prover, prover_of

#: Bounds the relative rounding of one product of an entry, two scales and an entry of the form.
PRODUCT_ROUNDING = 8 * EPSILON


class Enclosure(NamedTuple):
    """Two floats between which a number lies."""

    low: float
    high: float


class Normalised(NamedTuple):
    """The array ``unit * entries``, whose own entries may be outside the range of floats."""

    entries: Floats
    unit: Rational


@dataclass(frozen=True, eq=False)
class Witness:
    """The copositive X with X_ij = scale_i scale_j form_ij on ``rows``, and zeros elsewhere.

    The floats are those of the exact proof, rounded. ``source`` is that proof, or a function that
    builds it: most witnesses are dropped before anyone asks.

    Make one with :meth:`of` or :meth:`elementary`. Both refuse a matrix that they cannot show to be
    copositive, so a ledger has only the inner product left to check.
    """

    rows: Ints
    scale: Floats
    form: Floats
    source: Copositive | Callable[[], Copositive]

    @staticmethod
    def of(proof: Copositive) -> Witness:
        """Have the judge check an exact proof, and round it. A false one raises ``InputError``."""
        try:
            check_witness(proof)
        except Invalid as fault:
            raise InputError(f"the witness is not proved copositive: {fault}") from None
        scale = rationals.floats(proof.scale)
        form = rationals.floats(proof.form)
        return Witness(np.array(proof.rows), scale, form, proof)

    @staticmethod
    def elementary(rows: Ints, scale: list[Rational], form: Floats) -> Witness:
        """Take one of the forms of ``closed_forms.py``. Any other raises ``InputError``."""
        prove = prover_of(form)
        if prove is None or min(scale) < 0:
            raise InputError("the witness is not of an elementary kind")
        return Witness(rows, rationals.floats(scale), form, partial(_proof, scale, form, prove))

    def proof(self) -> Copositive:
        """Return the exact proof."""
        found = self.source if isinstance(self.source, Copositive) else self.source()
        return replace(found, rows=self.rows.tolist())

    def embedded(self, rows: Ints) -> Witness:
        """Read a witness for the principal submatrix on ``rows`` as one for the whole matrix."""
        return replace(self, rows=rows[self.rows])

    def matrix(self, units: Floats) -> Floats:
        """Return X as a witness for the matrix A_ij / (d_i d_j), for the ``units`` d."""
        scale = self.scale * units[self.rows]
        return self._padded(np.outer(scale, scale) * self.form, len(units))

    def normalised(self, n: int) -> Normalised:
        """Return X, of order n, as a multiple of a matrix whose entries have size one."""
        block, unit = _product(self.scale, self.scale[:, None], self.form)
        return Normalised(self._padded(block, n), unit)

    def _padded(self, block: Floats, n: int) -> Floats:
        """Put a block on ``rows`` in a zero matrix of order n."""
        X = np.zeros((n, n))
        X[np.ix_(self.rows, self.rows)] = block
        return X

    def pairing(self, A: Floats) -> Enclosure:
        """Enclose <A, X>. The sum is exact, so only each product's own rounding counts."""
        block = A[np.ix_(self.rows, self.rows)]
        terms, unit = _product(block, self.form, self.scale, self.scale[:, None])
        value = math.fsum(chain.from_iterable(row.tolist() for row in in_time(terms)))
        error = PRODUCT_ROUNDING * float(np.abs(terms).sum())
        low = rationals.rational(value - error) * unit
        high = rationals.rational(value + error) * unit
        return Enclosure(rationals.below(low), rationals.above(high))

    def exact_pairing(self, A: SymmetricMatrix) -> Rational:
        """Return <A, X> exactly, from the lower triangles of the two symmetric matrices."""
        proof = self.proof()
        total = ZERO
        for i, row in enumerate(in_time(A.principal(self.rows).stored)):
            entries = rationals.vector(row[: i + 1])
            terms = (s * y * a for s, y, a in zip(proof.scale, proof.form[i], entries))
            *left, on_diagonal = terms
            total += proof.scale[i] * (2 * sum(left) + on_diagonal)
        return total

    def bound(self, A: SymmetricMatrix, C: SymmetricMatrix) -> float:
        """Bound the t that keep A - t C in the cone by <A, X> / <C, X>, in floats if they do."""
        value = self.pairing(A.values).high
        weight = self.pairing(C.values)
        if weight.low > 0 and math.isfinite(value) and math.isfinite(weight.high):
            worst = weight.low if value >= 0 else weight.high
            return rationals.above(rationals.rational(value) / rationals.rational(worst))
        if value >= 0 and weight.low <= 0:
            return math.inf
        return self.exact_bound(A, C)

    def exact_bound(self, A: SymmetricMatrix, C: SymmetricMatrix) -> float:
        """Return the least float that the judge accepts as such a bound."""
        value = self.exact_pairing(A)
        weight = self.exact_pairing(C)
        if weight > 0:
            return rationals.above(value / weight)
        a = rationals.vector(A.stored.diagonal())
        c = rationals.vector(C.stored.diagonal())
        return -math.inf if misses_cone(a, c, value, weight) else math.inf


def _product(*factors: Floats) -> Normalised:
    """Multiply arrays entry by entry.

    Mantissas and exponents are multiplied apart, so that nothing leaves the range of floats.
    """
    mantissas, exponents = zip(*map(np.frexp, factors))
    mantissa = reduce(np.multiply, mantissas)
    exponent = reduce(np.add, exponents)
    largest = int(exponent[mantissa != 0].max()) if mantissa.any() else 0
    return Normalised(np.ldexp(mantissa, exponent - largest), Rational(2) ** largest)


def _proof(scale: list[Rational], form: Floats, prove: Prover) -> Copositive:
    """Write a deferred proof. Such a form has few distinct entries, so each is converted once."""
    exact = {value: rationals.rational(value) for value in np.unique(form).tolist()}
    table = [[exact[value] for value in row.tolist()] for row in in_time(form)]
    return Copositive(range(len(form)), scale, table, prove(form))

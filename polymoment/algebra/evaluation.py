"""Values and derivatives of polynomials and constraints at a point, in floats.

Local searches evaluate the same polynomials thousands of times. So all their terms are packed into
arrays once. A term's value is then the product of the point's entries along its word, and numpy
does that for all terms in one call.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.algebra.inequalities import is_scalar
from polymoment.algebra.monomials import PAD, pack, unique_rows
from polymoment.algebra.polynomial import Polynomial, PolynomialMatrix, entries
from polymoment.algebra.region import Region
from polymoment.clock import check_time

#: A point is in a set when each constraint holds to this fraction of the size of its terms
#: and slope. Newton's method reaches 1e-16, so this leaves room for rounding and no more.
FEASIBILITY = 1e-12
#: The typical seconds of one evaluation, with what its caller does around it.
CALL_SECONDS = 4e-5
#: The typical seconds that each letter of each word adds to that.
LETTER_SECONDS = 2e-8

#: The value of the letter that pads words.
_PAD_VALUE = np.ones(1)


class PackedTerms(NamedTuple):
    """The terms of polynomials in n variables, side by side.

    Each has a word, padded with the letter n, which stands for 1; the number of its polynomial;
    and a coefficient.
    """

    words: Ints
    rows: Ints
    coefficients: Floats


class _SecondDerivatives(NamedTuple):
    """Each term's second derivatives by x_i and x_j, for i <= j, side by side.

    One is ``factors`` times its term's coefficient times the product of the other letters. The
    ``letters`` are i, then j, and then those others. For i = j the factor is halved.
    """

    terms: Ints
    factors: Floats
    letters: Ints


class PolynomialMap:
    """A list of polynomials in n variables, compiled for repeated evaluation.

    With ``units``, each polynomial is divided by its entry there. ``work`` adds up the typical
    seconds of all evaluations, so that a search can ration them and still be reproducible.
    """

    def __init__(
        self, polynomials: Sequence[Polynomial], n: int, units: Sequence[float] | None = None
    ) -> None:
        self.n = n
        self.count = len(polynomials)
        self.work = 0.0
        self._words = pack([m for p in polynomials for m in p.terms])
        self._words[self._words == PAD] = n
        self._rows = np.repeat(np.arange(self.count), [len(p.terms) for p in polynomials])
        self._coefficients = np.array([float(c) for p in polynomials for c in p.terms.values()])
        if units is not None:
            self._coefficients /= np.array(units)[self._rows]

    @property
    def terms(self) -> PackedTerms:
        """The terms of all the polynomials."""
        return PackedTerms(self._words, self._rows, self._coefficients)

    def __call__(self, x: Floats) -> Floats:
        """Evaluate each polynomial at a point."""
        return self._by_polynomial(self._term_values(x))

    def at_each(self, points: Floats) -> Floats:
        """Evaluate the polynomials at many points, with a row for each point."""
        words, columns = unique_rows(np.column_stack([np.zeros_like(self._rows), self._words]))
        shape = (self.count, len(words))
        coefficients = sparse.csr_array((self._coefficients, (self._rows, columns)), shape=shape)
        padded = np.vstack([points.T, np.ones(len(points))])
        monomials = np.ones((len(words), len(points)))
        for letters in words.T[1:]:
            check_time()
            monomials *= padded[letters]
        return (coefficients @ monomials).T

    def magnitude(self, x: Floats) -> Floats:
        """Sum the absolute values of each polynomial's terms: the scale of its rounding."""
        return self._by_polynomial(np.abs(self._term_values(x)))

    def slope(self, x: Floats) -> Floats:
        """Bound the 1-norm of each polynomial's gradient."""
        return self._by_polynomial(np.abs(self._partials(x)).sum(axis=1))

    def jacobian(self, x: Floats, dense: bool = True) -> Floats | sparse.csr_array:
        """Return the gradients as the rows of an array or of a sparse matrix."""
        rows = np.repeat(self._rows, self._words.shape[1])
        columns = self._words.ravel() % self.n  # The padding adds its zeros to column 0.
        return _summed(self._partials(x).ravel(), rows, columns, (self.count, self.n), dense)

    def hessian(self, x: Floats, weights: Floats, dense: bool = True) -> Floats | sparse.csr_array:
        """Return the Hessian of a weighted sum of the polynomials."""
        terms, factors, letters = self._second_derivatives
        coefficients = factors * (self._coefficients * weights[self._rows])[terms]
        values = coefficients * np.append(x, _PAD_VALUE)[letters[:, 2:]].prod(axis=1)
        half = _summed(values, letters[:, 0], letters[:, 1], (self.n, self.n), dense)
        return half + half.T

    def _letter_values(self, x: Floats) -> Floats:
        self.work += CALL_SECONDS + LETTER_SECONDS * self._words.size
        return np.concatenate([x, _PAD_VALUE])[self._words]

    def _term_values(self, x: Floats) -> Floats:
        return self._coefficients * self._letter_values(x).prod(axis=1)

    def _by_polynomial(self, values: Floats) -> Floats:
        """Add up one value for each term."""
        return np.bincount(self._rows, values, self.count).astype(float)

    def _partials(self, x: Floats) -> Floats:
        """Differentiate each term by each letter of its word: multiply those before and after."""
        letters = self._letter_values(x)
        before = np.ones_like(letters)
        before[:, 1:] = np.cumprod(letters[:, :-1], axis=1)
        after = np.ones_like(letters)
        after[:, :-1] = np.cumprod(letters[:, :0:-1], axis=1)[:, ::-1]
        is_variable = self._words < self.n
        return self._coefficients[:, None] * before * after * is_variable

    @cached_property
    def _second_derivatives(self) -> _SecondDerivatives:
        """Strike two letters out of each word, in every way that gives a different result.

        Equal letters stand in a run. Only the first of a run is struck, or its first two, and the
        exponents make up for the others: j k for x^j y^k, and half of j (j - 1) for x^j.
        """
        words = self._words
        width = words.shape[1]
        starts_run = (np.diff(words, axis=1, prepend=-1) != 0) & (words < self.n)
        terms = [np.zeros(0, dtype=int)]
        factors = [np.zeros(0)]
        letters = [np.zeros((0, max(width, 2)), dtype=int)]
        for a, b in combinations(range(width), 2):
            check_time()
            is_repeat = (words[:, a] == words[:, b]) & (b == a + 1)
            chosen = np.flatnonzero(starts_run[:, a] & (starts_run[:, b] | is_repeat))
            if len(chosen) == 0:
                continue
            own = words[chosen]
            j = (own == own[:, [a]]).sum(axis=1)
            k = (own == own[:, [b]]).sum(axis=1)
            others = [place for place in range(width) if place not in (a, b)]
            terms.append(chosen)
            factors.append(np.where(is_repeat[chosen], j * (j - 1) / 2, j * k))
            letters.append(own[:, [a, b, *others]])
        return _SecondDerivatives(
            np.concatenate(terms), np.concatenate(factors), np.vstack(letters)
        )


def _summed(
    values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int], dense: bool
) -> Floats | sparse.csr_array:
    """Return the matrix with these entries, in which those at one place are added."""
    if not dense:
        return sparse.csr_array((values, (rows, columns)), shape=shape)
    height, width = shape
    flat = np.bincount(rows * width + columns, values, height * width)
    return flat.astype(float).reshape(shape)


class _Eigenvalues:
    """The eigenvalues of a matrix of polynomials, scaled to coefficients of size one."""

    def __init__(self, g: PolynomialMatrix, n: int) -> None:
        self.count = len(g)
        polynomials = entries(g)
        unit = max(p.size for p in polynomials) or 1.0
        self._entries = PolynomialMap(polynomials, n, [unit] * len(polynomials))

    def __call__(self, x: Floats) -> Floats:
        values, _ = self._decomposition(x)
        return values

    def least_at_each(self, points: Floats) -> Floats:
        """Return the least eigenvalue at each of many points."""
        matrices = self._entries.at_each(points).reshape(len(points), self.count, self.count)
        return np.linalg.eigvalsh(matrices)[:, 0].astype(float)

    def jacobian(self, x: Floats) -> Floats:
        """Return the gradients. That of an eigenvalue with the unit eigenvector v is v' G' v."""
        _, vectors = self._decomposition(x)
        slopes = self._entries.jacobian(x).reshape(self.count, self.count, -1)
        return np.einsum("ak,bk,abi->ki", vectors, vectors, slopes)

    def sizes(self, x: Floats) -> Floats:
        """Give each eigenvalue the size of the largest entry's terms and slope."""
        return np.full(self.count, (self._entries.magnitude(x) + self._entries.slope(x)).max())

    def _decomposition(self, x: Floats) -> tuple[Floats, Floats]:
        matrix = self._entries(x).reshape(self.count, self.count)
        if not np.isfinite(matrix).all():
            return np.full(self.count, np.nan), np.eye(self.count)
        values, vectors = np.linalg.eigh(matrix)
        return values, vectors


class Constraints:
    """A region's constraints as scalar functions, each scaled to coefficients of size one.

    The equalities come first, then the scalar inequalities, and then the eigenvalues of each matrix
    inequality. ``is_equality`` marks the first, and ``scalars`` evaluates all but the last.
    """

    def __init__(self, region: Region) -> None:
        self.region = region
        scalars = region.scalars
        self.scalars = PolynomialMap(scalars, region.n, [p.size or 1.0 for p in scalars])
        self._matrices = [
            _Eigenvalues(g, region.n) for g in region.inequalities if not is_scalar(g)
        ]
        count = len(scalars) + sum(matrix.count for matrix in self._matrices)
        self.is_equality = np.arange(count) < len(region.equalities)

    def __call__(self, x: Floats) -> Floats:
        """Evaluate each function at a point."""
        return np.concatenate([self.scalars(x), *(matrix(x) for matrix in self._matrices)])

    def jacobian(self, x: Floats, dense: bool = True) -> Floats | sparse.csr_array:
        """Return the gradients as the rows of an array or of a sparse matrix."""
        parts = [self.scalars.jacobian(x, dense)]
        parts += [matrix.jacobian(x) for matrix in self._matrices]
        if dense:
            return np.vstack(parts)
        return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")

    def hold_at_each(self, points: Floats) -> Bools:
        """Tell for each of many points whether its floats satisfy the constraints as they are."""
        values = self.scalars.at_each(points)
        is_equality = self.is_equality[: self.scalars.count]
        holds = np.asarray(np.where(is_equality, values == 0, values >= 0).all(axis=1))
        for matrix in self._matrices:
            holds &= matrix.least_at_each(points) >= 0
        return holds

    def violation(self, x: Floats) -> float:
        """Return the largest violation, relative to the size of the terms and of the slope."""
        with np.errstate(all="ignore"):
            values = self(x)
            excess = np.where(self.is_equality, np.abs(values), -values) / self._sizes(x)
        worst = float(excess.max(initial=0.0))
        if not (np.isfinite(worst) and np.isfinite(x).all()):
            return np.inf
        return worst

    def _sizes(self, x: Floats) -> Floats:
        sizes = [self.scalars.magnitude(x) + self.scalars.slope(x)]
        sizes += [matrix.sizes(x) for matrix in self._matrices]
        return np.maximum(np.concatenate(sizes), np.finfo(float).tiny)

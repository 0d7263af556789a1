"""Values and derivatives of polynomials and constraints at a point, in floats."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.monomials import pack
from polymoment.algebra.polynomial import Polynomial, entries
from polymoment.algebra.region import Region
from polymoment.clock import check_time

#: A point is in a set when each constraint holds to this fraction of the size of its terms
#: and slope. Newton's method reaches 1e-16, so this leaves room for rounding and no more.
FEASIBILITY = 1e-12
#: The typical seconds of an evaluation with what its caller does around it, and per letter.
CALL_SECONDS, LETTER_SECONDS = 4e-5, 2e-8
_ONE = np.ones(1)


class PackedTerms(NamedTuple):
    """The terms of polynomials in n variables, side by side.

    Each has a word, padded with the letter n, which stands for 1; the number of its polynomial;
    and a coefficient.
    """

    words: Ints
    rows: Ints
    coefficients: Floats


class PolynomialMap:
    """A list of polynomials, compiled for repeated evaluation. ``work`` counts the seconds."""

    def __init__(self, polynomials: Sequence[Polynomial], n: int) -> None:
        self.n, self.count, self.work = n, len(polynomials), 0.0
        # The padding becomes variable n, whose value is always 1.
        self._words = pack([m for p in polynomials for m in p.terms]) % (n + 1)
        self._rows = np.repeat(np.arange(self.count), [len(p.terms) for p in polynomials])
        self._coefficients = np.array([float(c) for p in polynomials for c in p.terms.values()])

    @property
    def terms(self) -> PackedTerms:
        """Each term's word, in which the letter n stands for 1, its polynomial and its factor."""
        return PackedTerms(self._words, self._rows, self._coefficients)

    def _terms(self, x: Floats) -> Floats:
        return self._coefficients * self._letters(x).prod(axis=1)

    def _letters(self, x: Floats) -> Floats:
        self.work += CALL_SECONDS + LETTER_SECONDS * self._words.size
        return np.concatenate([x, _ONE])[self._words]

    def _total(self, terms: Floats) -> Floats:
        return np.bincount(self._rows, terms, self.count).astype(float)

    def __call__(self, x: Floats) -> Floats:
        return self._total(self._terms(x))

    def magnitude(self, x: Floats) -> Floats:
        """Sum the absolute values of each polynomial's terms: the scale of its rounding."""
        return self._total(np.abs(self._terms(x)))

    def _partials(self, x: Floats) -> Floats:
        """The derivative of each term by each letter of its word."""
        letters = self._letters(x)
        before, after = np.ones_like(letters), np.ones_like(letters)
        before[:, 1:] = np.cumprod(letters[:, :-1], axis=1)
        after[:, :-1] = np.cumprod(letters[:, :0:-1], axis=1)[:, ::-1]
        return self._coefficients[:, None] * before * after * (self._words < self.n)

    def slope(self, x: Floats) -> Floats:
        """Bound the 1-norm of each polynomial's gradient."""
        return self._total(np.abs(self._partials(x)).sum(axis=1))

    def jacobian(self, x: Floats, dense: bool = True) -> Any:
        """Return the gradients as the rows of an array or of a sparse matrix."""
        rows = np.repeat(self._rows, self._words.shape[1])
        columns, values = self._words.ravel() % self.n, self._partials(x).ravel()
        return _summed(values, rows, columns, (self.count, self.n), dense)

    @cached_property
    def _pairs(self) -> tuple[Ints, Floats, Ints]:
        """For each two variables of a term: the term, the ways to pick them, and its letters.

        The two come first among the letters. Equal letters are picked from the start of their run.
        """
        words, width = self._words, self._words.shape[1]
        is_first = (np.diff(words, axis=1, prepend=-1) != 0) & (words < self.n)
        terms, ways = [np.zeros(0, dtype=int)], [np.zeros(0)]
        letters = [np.zeros((0, max(width, 2)), dtype=int)]
        for a, b in combinations(range(width), 2):
            check_time()
            is_square = (words[:, a] == words[:, b]) & (b == a + 1)
            if len(own := np.flatnonzero(is_first[:, a] & (is_first[:, b] | is_square))):
                j, k = ((words[own] == words[own][:, [c]]).sum(axis=1) for c in (a, b))
                terms.append(own)
                ways.append(np.where(is_square[own], j * (j - 1) / 2, j * k))
                letters.append(words[own][:, [a, b, *(c for c in range(width) if c not in (a, b))]])
        return np.concatenate(terms), np.concatenate(ways), np.vstack(letters)

    def hessian(self, x: Floats, weights: Floats, dense: bool = True) -> Any:
        """Return the Hessian of a weighted sum of the polynomials."""
        terms, ways, letters = self._pairs
        i, j, others = letters[:, 0], letters[:, 1], letters[:, 2:]
        values = ways * (self._coefficients * weights[self._rows])[terms]
        half = _summed(values * np.append(x, 1.0)[others].prod(axis=1), i, j, (self.n,) * 2, dense)
        return half + half.T


def _summed(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, ...], dense: bool) -> Any:
    if not dense:
        return sparse.csr_array((values, (rows, columns)), shape=shape)
    flat = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return flat.astype(float).reshape(shape)


class Constraints:
    """A region's constraints as scalar functions, each scaled to coefficients of size one.

    The equalities come first. A matrix inequality contributes its eigenvalues.
    """

    def __init__(self, region: Region) -> None:
        self.region = region
        scalars = region.scalars
        self.scalars = PolynomialMap([_unit(p, p.size) for p in scalars], region.n)
        self._matrices = []
        for g in region.inequalities:
            if len(g) > 1:
                size = max(p.size for p in entries(g))
                matrix = PolynomialMap([_unit(p, size) for p in entries(g)], region.n)
                self._matrices.append((len(g), matrix))
        count = len(scalars) + sum(order for order, _ in self._matrices)
        self.is_equality = np.arange(count) < len(region.equalities)

    def __call__(self, x: Floats) -> Floats:
        spectra = [_spectrum(matrix(x), order)[0] for order, matrix in self._matrices]
        return np.concatenate([self.scalars(x), *spectra])

    def jacobian(self, x: Floats, dense: bool = True) -> Any:
        """Return the gradients as the rows of an array or of a sparse matrix."""
        rows = [self.scalars.jacobian(x, dense)]
        for order, matrix in self._matrices:
            vectors = _spectrum(matrix(x), order)[1]
            slopes = matrix.jacobian(x).reshape(order, order, -1)
            rows.append(np.einsum("ak,bk,abi->ki", vectors, vectors, slopes))
        if dense:
            return np.vstack(rows)
        return sparse.vstack([sparse.csr_array(r) for r in rows], format="csr")

    def _sizes(self, x: Floats) -> Floats:
        sizes = [self.scalars.magnitude(x) + self.scalars.slope(x)]
        sizes += [np.full(k, (m.magnitude(x) + m.slope(x)).max()) for k, m in self._matrices]
        return np.maximum(np.concatenate(sizes), np.finfo(float).tiny)

    def violation(self, x: Floats) -> float:
        """Return the largest violation, relative to the size of the terms and of the slope."""
        with np.errstate(all="ignore"):
            values = self(x)
            excess = np.where(self.is_equality, np.abs(values), -values) / self._sizes(x)
        worst = float(excess.max(initial=0.0))
        return worst if np.isfinite(worst) and np.isfinite(x).all() else np.inf


def _unit(p: Polynomial, size: float) -> Polynomial:
    return Polynomial({m: float(c) / size for m, c in p.terms.items()})


def _spectrum(flat: Floats, order: int) -> tuple[Floats, Floats]:
    if not np.isfinite(flat).all():
        return np.full(order, np.nan), np.eye(order)
    values, vectors = np.linalg.eigh(flat.reshape(order, order))
    return values, vectors

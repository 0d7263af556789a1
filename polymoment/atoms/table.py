"""Numerical moments of one measure, by monomial."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.maps import Block, MapBuilder, localizing_block
from polymoment.algebra.monomials import Monomial, monomials_up_to
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly.build import Assembled
from polymoment.assembly.symmetry import SignSymmetry


@dataclass(frozen=True)
class MomentTable:
    """Moments of degree at most ``degree``: listed, zero by symmetry, or unknown (NaN).

    ``values`` and the rows of ``matrix`` are those of the polynomials of ``basis``.
    """

    n: int
    degree: int
    values: Mapping[Monomial, float]
    symmetry: SignSymmetry | None = None
    basis: Basis = MONOMIALS

    def __getitem__(self, monomial: Monomial) -> float:
        return self.integral(Polynomial.monomial(monomial)) if self.basis else self._entry(monomial)

    def _entry(self, monomial: Monomial) -> float:
        if monomial in self.values:
            return self.values[monomial]
        odd = self.symmetry is not None and self.symmetry.character(monomial)
        return 0.0 if odd and len(monomial) <= self.degree else math.nan

    def integral(self, p: Polynomial) -> float:
        """Apply the Riesz functional."""
        terms = self.basis.expand(p) if self.basis else p.terms
        return float(sum(float(c) * self._entry(m) for m, c in terms.items()))

    def scaled(self, factor: float) -> MomentTable:
        """Return the moments of a multiple of the measure."""
        return replace(self, values={m: factor * v for m, v in self.values.items()})

    def rows(self, variables: Sequence[int], degree: int) -> list[Monomial]:
        """List, in graded order, words that span the polynomials up to a degree."""
        return monomials_up_to(variables, degree)

    def matrix(self, rows: Sequence[Monomial], g: Polynomial = UNIT) -> Floats:
        """Return the moment matrix on some rows, or the localizing matrix of g."""
        block = localizing_block([[g]], rows)
        if not self.basis:
            return evaluate(block, self._entry)
        labels = (builder := SeriesBuilder([self.basis])).add_block(block)
        columns, entries = builder.matrix()
        return (entries @ np.array([1.0, *(self._entry(m) for _, m in columns[1:])]))[labels]

    def mean_and_covariance(self, variables: Sequence[int]) -> tuple[Floats, Floats]:
        """Return the first two central moments of the normalised measure; zero if unknown."""
        M = evaluate(localizing_block([[UNIT]], monomials_up_to(variables, 1)), self.__getitem__)
        M = M / M[0, 0] if M[0, 0] > 0 else np.zeros_like(M)
        mean = np.nan_to_num(M[0, 1:])
        return mean, np.nan_to_num(M[1:, 1:] - np.outer(mean, mean))


def evaluate(block: Block, moment: Callable[[Monomial], float]) -> Floats:
    """Return a localizing matrix in numbers."""
    builder = MapBuilder()
    labels = builder.add_block(block)
    columns, rows, place, values = builder.triplets()
    y = np.array([1.0, *(moment(m) for _, m in columns[1:])])
    return np.bincount(rows, values * y[place], builder.height).astype(float)[labels]


def tables(assembled: Assembled, y: Floats) -> list[MomentTable]:
    """Split a relaxation's vector y by measure."""
    values: list[dict[Monomial, float]] = [{} for _ in assembled.program.regions]
    for (owner, m), value, known in zip(assembled.columns, y.tolist(), assembled.known):
        if known and 0 <= owner < len(values):
            values[owner][m] = value
    degree, symmetries = 2 * assembled.options.order, assembled.plan.symmetries
    parts = zip(values, symmetries, assembled.bases)
    return [MomentTable(len(s.characters), degree, v, s, basis) for v, s, basis in parts]

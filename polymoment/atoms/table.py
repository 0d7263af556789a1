"""The moments of one measure in floats, and the matrices that are made of them.

A table is the Riesz functional L, which maps a polynomial to its integral. At a high degree it
stores the integrals of an orthogonal basis, since those of the monomials would cancel. A moment
that is not known is NaN, and so is whatever is computed from it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.maps import Block, Column, MapBuilder, localizing_block
from polymoment.algebra.monomials import Monomial, monomials_up_to
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly.build import Assembled
from polymoment.assembly.symmetry import SignSymmetry


@dataclass(frozen=True)
class MomentTable:
    """The moments of a measure in ``n`` variables, as far as they are known, up to ``degree``.

    >>> table = MomentTable(1, 2, {(): 1.0, (0,): 0.5, (0, 0): 0.5})
    >>> table.matrix([(), (0,)]).tolist(), table[(0, 0, 0)]
    ([[1.0, 0.5], [0.5, 0.5]], nan)

    Attributes
    ----------
    values
        The integrals of the polynomials of ``basis``, by their words.
    symmetry
        Changes of sign that leave the measure as it is. A moment that one of them negates is
        zero, and need not be listed.
    basis
        The polynomials that the words of ``values``, and the rows of a matrix, stand for.
    """

    n: int
    degree: int
    values: Mapping[Monomial, float]
    symmetry: SignSymmetry | None = None
    basis: Basis = MONOMIALS

    def __getitem__(self, monomial: Monomial) -> float:
        """Return the integral of a monomial, whatever the basis."""
        if self.basis:
            return self.integral(Polynomial.monomial(monomial))
        return self._entry(monomial)

    def _entry(self, word: Monomial) -> float:
        """Return the integral of a polynomial of the basis."""
        if word in self.values:
            return self.values[word]
        is_odd = self.symmetry is not None and self.symmetry.character(word)
        if is_odd and len(word) <= self.degree:
            return 0.0
        return math.nan

    def integral(self, p: Polynomial) -> float:
        """Return L(p)."""
        terms = self.basis.expand(p) if self.basis else p.terms
        return float(sum(float(c) * self._entry(word) for word, c in terms.items()))

    def scaled(self, factor: float) -> MomentTable:
        """Return the moments of a multiple of the measure."""
        return replace(self, values={word: factor * value for word, value in self.values.items()})

    def rows(self, variables: Sequence[int], degree: int) -> list[Monomial]:
        """List, in graded order, words that span the polynomials up to a degree."""
        return monomials_up_to(variables, degree)

    def matrix(self, rows: Sequence[Monomial], g: Polynomial = UNIT) -> Floats:
        """Return the matrix of L(g u v), for the polynomials u and v that some words stand for.

        That is the localizing matrix of g, and for g = 1 the moment matrix.
        """
        block = localizing_block([[g]], rows)
        if not self.basis:
            return evaluate(block, self._entry)
        builder = SeriesBuilder([self.basis])
        labels = builder.add_block(block)
        columns, entries = builder.matrix()
        return (entries @ _moment_vector(columns, self._entry))[labels]

    def mean_and_covariance(self, variables: Sequence[int]) -> tuple[Floats, Floats]:
        """Return the mean and the covariance of some variables, with zero for what is unknown."""
        block = localizing_block([[UNIT]], monomials_up_to(variables, 1))
        matrix = evaluate(block, self.__getitem__)
        mass = matrix[0, 0]
        normalised = matrix / mass if mass > 0 else np.zeros_like(matrix)
        mean = np.nan_to_num(normalised[0, 1:])
        covariance = np.nan_to_num(normalised[1:, 1:] - np.outer(mean, mean))
        return mean, covariance


def evaluate(block: Block, moment: Callable[[Monomial], float]) -> Floats:
    """Return a localizing matrix in numbers, given the integral of each monomial."""
    builder = MapBuilder()
    labels = builder.add_block(block)
    columns, rows, places, coefficients = builder.triplets()
    y = _moment_vector(columns, moment)
    # This is the builder's sparse matrix times y. Forming that matrix would take longer.
    entries = np.bincount(rows, coefficients * y[places], builder.height)
    return entries.astype(float)[labels]


def _moment_vector(columns: Sequence[Column], moment: Callable[[Monomial], float]) -> Floats:
    """Return the value of each of a builder's columns. The first is always the constant 1."""
    return np.array([1.0, *(moment(word) for _, word in columns[1:])])


def tables(assembled: Assembled, y: Floats) -> list[MomentTable]:
    """Return the moments of each measure, from the vector y of a relaxation's unknowns."""
    values: list[dict[Monomial, float]] = [{} for _ in assembled.program.regions]
    for (owner, word), value, is_known in zip(assembled.columns, y.tolist(), assembled.known):
        is_measure = 0 <= owner < len(values)
        if is_known and is_measure:
            values[owner][word] = value
    degree = 2 * assembled.options.order
    return [
        MomentTable(len(symmetry.characters), degree, moments, symmetry, basis)
        for moments, symmetry, basis in zip(values, assembled.plan.symmetries, assembled.bases)
    ]


def scalar_values(assembled: Assembled, y: Floats) -> Floats:
    """Return the scalar unknowns in the same vector. One that occurs nowhere is zero."""
    first = len(assembled.program.regions)
    values = np.zeros(assembled.program.scalars)
    for k in range(len(values)):
        column = Column(first + k, ())
        if column in assembled.place:
            values[k] = y[assembled.place[column]]
    return values

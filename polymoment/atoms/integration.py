"""The values of forms at atomic measures, in floats.

A form is  c + sum_k L_k(p_k) + sum_j a_j t_j,  for measures L_k and scalars t_j. Under a measure
with the atoms z and the weights w, the integral L(p) is the sum of w p(z).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis, SeriesMap
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms

#: Polynomials that are compiled for evaluation, in monomials or in an orthogonal basis.
Integrands = PolynomialMap | SeriesMap


class Evaluated(NamedTuple):
    """The value of each form, and the sum of the sizes of its terms: the scale of its rounding."""

    values: Floats
    magnitudes: Floats


class FormMap:
    """A list of forms, compiled for repeated evaluation.

    Attributes
    ----------
    integrands
        For each measure, the polynomial that each form integrates against it.
    """

    def __init__(
        self, regions: Sequence[Region], forms: Sequence[Form], bases: Sequence[Basis] = ()
    ) -> None:
        self._forms = forms
        self.integrands: list[Integrands] = []
        for owner, (region, basis) in enumerate(zip_longest(regions, bases)):
            polynomials = [form.get(owner, Polynomial({})) for form in forms]
            if basis:
                self.integrands.append(SeriesMap(polynomials, basis))
            else:
                self.integrands.append(PolynomialMap(polynomials, region.n))

    def affine_part(self, scalars: int) -> Floats:
        """Return a row for each form: its constant c, and the coefficients a_j of the scalars."""
        first = len(self.integrands)
        owners = [CONSTANT, *range(first, first + scalars)]
        matrix = np.zeros((len(self._forms), len(owners)))
        for row, form in zip(matrix, self._forms):
            for j, owner in enumerate(owners):
                if owner in form:
                    row[j] = float(form[owner].terms.get((), 0))
        return matrix

    def __call__(self, measures: Sequence[Atoms], scalars: Floats) -> Evaluated:
        """Evaluate the forms at one atomic measure for each region, and at some scalars."""
        affine = self.affine_part(len(scalars))
        values = affine @ np.append(1.0, scalars)
        magnitudes = np.abs(affine[:, 1:] @ scalars)
        for integrands, (points, weights) in zip(self.integrands, measures):
            for point, weight in zip(points, weights):
                values += weight * integrands(point)
                magnitudes += weight * integrands.magnitude(point)
        return Evaluated(values, magnitudes)

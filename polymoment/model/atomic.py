"""Finitely atomic measures."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, nearest, rational
from polymoment.algebra.symbolic import brief, numeric
from polymoment.errors import InputError
from polymoment.judge.polynomials.points import Atoms, integrate
from polymoment.judge.statement.stating import poly
from polymoment.model.coordinates import Coordinates, Points
from polymoment.model.reader import Reader, as_expression, decimals, is_complex
from polymoment.notebook import table_html

#: Points are sorted by their coordinates rounded to this many places in the frame.
SORTING_PLACES = 7


@dataclass(frozen=True, eq=False, repr=False)
class AtomicMeasure:
    """The measure with mass ``weights[i]`` at ``points[i]``, whose columns follow ``variables``.

    The points are complex numbers if any variable is complex.

    >>> x = sympy.Symbol("x")
    >>> AtomicMeasure([[-1], [3]], [0.75, 0.25], [x]).moments(2)
    {1: 1.0, x: 0.0, x**2: 3.0}
    """

    points: Points
    weights: Floats
    variables: tuple[Any, ...]

    def __post_init__(self) -> None:
        coordinates = Coordinates.of(self.variables)
        variables, weights = coordinates.symbols, np.array(self.weights, dtype=float)
        points = np.array(self.points, dtype=complex)
        if weights.ndim != 1 or points.shape != (len(weights), len(variables)):
            raise InputError(
                f"{weights.size} weights and {len(variables)} variables need points of shape "
                f"{(weights.size, len(variables))}, not {points.shape}"
            )
        for v, column in zip(variables, points.T):
            if column.imag.any() and not is_complex(v):
                raise InputError(f"{v} is real, but has a complex value; declare it complex=True")
        points = points.real.copy() if coordinates.is_real else points
        for name, value in (("points", points), ("weights", weights), ("variables", variables)):
            object.__setattr__(self, name, value)

    def _integrals(self, polynomials: Iterable[Polynomial]) -> list[float]:
        atoms = {0: exact_atoms(self)}
        return [nearest(integrate({0: poly(p)}, atoms, ZERO)[0]) for p in polynomials]

    def integral(self, polynomial: Any) -> Any:
        """Integrate a polynomial without cancellation, or any other expression in 30 digits."""
        try:
            return self._integrals([numeric(Reader(self.variables).read(polynomial))])[0]
        except InputError:
            expression = as_expression(polynomial)
            if not expression.free_symbols <= sympy.Tuple(*self.variables).free_symbols:
                raise
        values = [_value(decimals(expression), self.variables, x) for x in self.points.tolist()]
        total = self.weights @ np.array(values, dtype=complex)
        return complex(total) if total.imag else float(total.real)

    def moments(self, degree: int) -> dict[Any, Any]:
        """Return all moments up to a degree, by monomial; of a complex z, also in conjugate(z)."""
        conjugates = [sympy.conjugate(v) for v in self.variables if is_complex(v)]
        letters = [*self.variables, *conjugates]
        words = monomials_up_to(range(len(letters)), degree)
        keys = [sympy.Mul(*(letters[i] for i in word)) for word in words]
        if conjugates:
            return {key: self.integral(key) for key in keys}
        return dict(zip(keys, self._integrals(map(Polynomial.monomial, words))))

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"AtomicMeasure({len(self)} atoms, mass {self.weights.sum():.6g})"

    def _repr_html_(self) -> str:
        return measure_html(self)


def _value(expression: Any, variables: Sequence[Any], point: Sequence[complex]) -> complex:
    exact = (sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag) for z in point)
    with suppress(TypeError, ValueError):  # sympy refuses to compare what is not real.
        value = complex(expression.xreplace(dict(zip(variables, exact))).evalf(30))
        if not cmath.isnan(value):
            return value
    raise InputError(f"{brief(expression)} has no value at the atom {point}")


def measure_html(measure: AtomicMeasure) -> str:
    """Lay out a measure's atoms for a notebook."""
    rows = [[w, *x] for w, x in zip(measure.weights.tolist(), measure.points.tolist())]
    return table_html(repr(measure), rows, ["weight", *map(str, measure.variables)])


def exact_atoms(measure: AtomicMeasure) -> Atoms:
    """Return a measure's points and weights as the judge takes them."""
    rows = zip(measure.points.tolist(), measure.weights.tolist())
    return [(list(map(rational, x)), rational(w)) for x, w in rows]


def sorting(local: Floats) -> Any:
    """Return the order in which points are shown."""
    return np.lexsort(local.round(SORTING_PLACES).T[::-1])

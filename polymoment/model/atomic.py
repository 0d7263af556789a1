"""Finitely atomic measures: sums of weighted points, which is how measures are returned."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, nearest, rational, vector
from polymoment.algebra.symbolic import brief, numeric
from polymoment.errors import InputError
from polymoment.judge.polynomials.violations import Atoms, integrate
from polymoment.judge.statement.stating import for_judge
from polymoment.model.coordinates import Coordinates, Points
from polymoment.model.decimals import decimals
from polymoment.model.expressions import Variable, as_expression, is_complex
from polymoment.model.reader import Reader
from polymoment.notebook import table_html

#: Points are sorted by their coordinates in the frame, rounded to this many places, so that a
#: solver's noise in one coordinate does not decide the order.
SORTING_PLACES = 7
#: A function that is no polynomial is evaluated to so many digits: twice those of a float.
DIGITS = 30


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
        weights = np.array(self.weights, dtype=float)
        points = _checked_points(self.points, weights, coordinates)
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "weights", weights)
        object.__setattr__(self, "variables", coordinates.symbols)

    def integral(self, polynomial: object) -> Any:
        """Integrate a polynomial without cancellation, or any other expression in 30 digits."""
        try:
            p = numeric(Reader(self.variables).read(polynomial))
        except InputError:
            expression = as_expression(polynomial)
            parameters = expression.free_symbols - sympy.Tuple(*self.variables).free_symbols
            if parameters:
                raise
            return self._numerical_integral(decimals(expression))
        [value] = self._exact_integrals([p])
        return value

    def moments(self, degree: int) -> dict[sympy.Expr, Any]:
        """Return all moments up to a degree, by monomial; of a complex z, also in conjugate(z)."""
        conjugates = [sympy.conjugate(v) for v in self.variables if is_complex(v)]
        letters = [*self.variables, *conjugates]
        monomials = monomials_up_to(range(len(letters)), degree)
        keys = [sympy.Mul(*(letters[i] for i in monomial)) for monomial in monomials]
        if conjugates:
            return {key: self.integral(key) for key in keys}
        return dict(zip(keys, self._exact_integrals(map(Polynomial.monomial, monomials))))

    def _exact_integrals(self, polynomials: Iterable[Polynomial]) -> list[float]:
        """Integrate polynomials in rationals, and round only the results."""
        atoms = {0: exact_atoms(self)}
        return [nearest(integrate({0: for_judge(p)}, atoms, ZERO).value) for p in polynomials]

    def _numerical_integral(self, expression: sympy.Expr) -> float | complex:
        """Add up the weighted values of an expression at the atoms."""
        values = [_value(expression, self.variables, x) for x in self.points.tolist()]
        total = self.weights @ np.array(values, dtype=complex)
        return complex(total) if total.imag else float(total.real)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"AtomicMeasure({len(self)} atoms, mass {self.weights.sum():.6g})"

    def _repr_html_(self) -> str:
        return measure_html(self)

    def _repr_latex_(self) -> str:
        atoms = map(_atom_formula, self.weights, self.points)
        return layout.displayed(
            layout.wrapped(typeset.added(layout.abridged(atoms, len(self), "atom")))
        )


def _atom_formula(weight: float, point: Points) -> str:
    """Typeset a weight times Dirac's measure at a point."""
    coordinates = layout.point(sympy.sympify(point.tolist()))
    return rf"{typeset.number(float(weight))} \, \delta_{{{coordinates}}}"


def _checked_points(given: object, weights: Floats, coordinates: Coordinates) -> Points:
    """Return a copy of some points, with a row for each weight and a column for each variable."""
    variables = coordinates.symbols
    points = np.array(given, dtype=complex)
    if weights.ndim != 1 or points.shape != (len(weights), len(variables)):
        raise InputError(
            f"{weights.size} weights and {len(variables)} variables need points of shape "
            f"{(weights.size, len(variables))}, not {points.shape}"
        )
    for v, column in zip(variables, points.T):
        if column.imag.any() and not is_complex(v):
            raise InputError(f"{v} is real, but has a complex value; declare it complex=True")
    return points.real.copy() if coordinates.is_real else points


def _value(
    expression: sympy.Expr, variables: Sequence[Variable], point: Sequence[complex]
) -> complex:
    """Evaluate an expression at a point, whose floats are taken exactly."""
    exact = (sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag) for z in point)
    try:
        value = complex(expression.xreplace(dict(zip(variables, exact))).evalf(DIGITS))
    except (TypeError, ValueError):  # sympy refuses to compare what is not real.
        value = cmath.nan
    if cmath.isnan(value):
        raise InputError(f"{brief(expression)} has no value at the atom {point}")
    return value


def measure_html(measure: AtomicMeasure, name: str = "") -> str:
    """Lay out a measure's atoms as a table for a notebook, perhaps with the unknown's name."""
    rows = [[w, *x] for w, x in zip(measure.weights.tolist(), measure.points.tolist())]
    caption = f"{name} = {measure!r}" if name else repr(measure)
    return table_html(caption, rows, ["weight", *map(str, measure.variables)])


def exact_atoms(measure: AtomicMeasure) -> Atoms:
    """Return a real measure's points and weights in rationals, as the judge takes them."""
    atoms = zip(measure.points.tolist(), measure.weights.tolist())
    return [(vector(point), rational(weight)) for point, weight in atoms]


def sorting(local: Floats) -> Ints:
    """Return the order in which points are shown: the lexicographic one in their frame."""
    columns = local.round(SORTING_PLACES).T
    return np.lexsort(columns[::-1])  # numpy sorts by the last key first.

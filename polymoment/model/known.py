"""Measures whose moments are known exactly: Dirac's, Gauss's and Lebesgue's.

Each is an affine image of a measure in a standard position, whose moments
``judge.statement.measures`` has formulas for.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.measures import Distribution, Known
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.reader import Reader
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.model.shapes import (
    Placed,
    as_box,
    as_ellipsoid,
    as_shape,
    as_simplex,
    require_covariance,
)
from polymoment.model.signed import SignedMeasure
from polymoment.model.summands import WrittenSummand


def dirac(point: Mapping[Any, object]) -> SignedMeasure:
    """Return the unit mass at a point, given as ``{variable: coordinate}``.

    >>> x = sympy.Symbol("x")
    >>> (dirac({x: 1}) + dirac({x: 3})).integral(x**2)
    10
    """
    if not isinstance(point, Mapping) or not point:
        raise InputError(f"give the point as a dict {{variable: coordinate}}, not {brief(point)}")
    reader = Reader(list(point))
    n = len(point)
    origin = _read_matrix([[value] for value in point.values()], reader)
    # It is the image of any probability measure under a constant map.
    cube = Known(Distribution.CUBE, n, mass=ONE)
    return _as_measure(Placed(cube, origin, axes=sympy.zeros(n)), reader.variables)


def gaussian(
    variables: Iterable[object], mean: object = 0, covariance: object = 1
) -> SignedMeasure:
    """Return a normal distribution. A single number stands for each mean, or for each variance.

    >>> x = sympy.Symbol("x")
    >>> gaussian([x], covariance=4).integral(x**4)
    48
    """
    reader = Reader(variables)
    n = len(reader.variables)
    means = mean if isinstance(mean, Iterable) else [mean] * n
    centre = _read_matrix(means, reader)
    if isinstance(covariance, Iterable | sympy.MatrixBase):
        shape = _read_matrix(covariance, reader)
    else:
        [variance] = _read_matrix([covariance], reader)
        shape = variance * sympy.eye(n)
    if n == 0 or centre.shape != (n, 1) or shape.shape != (n, n):
        raise InputError(f"{n} variables need {n} means and a covariance matrix of order {n}")
    require_covariance(shape)
    centred = Known(Distribution.GAUSSIAN, n, mass=ONE, shape=as_shape(shape))
    return _as_measure(Placed(centred, centre, axes=sympy.eye(n)), reader.variables)


def lebesgue(K: SemialgebraicSet) -> SignedMeasure:
    """Return Lebesgue's measure on a box, a ball, an ellipsoid or a simplex.

    >>> x, y = sympy.symbols("x y")
    >>> lebesgue(SemialgebraicSet([x, y], [x**2 + y**2 <= 1])).integral(x**2)
    pi/4
    """
    placed = _recognised(require_set(K))
    if placed is None:
        raise InputError(
            f"{brief(K)} is not a box, an ellipsoid or a simplex with an interior, described by "
            "its own inequalities alone"
        )
    return _as_measure(placed, K.variables, support=K)


def _recognised(K: SemialgebraicSet) -> Placed | None:
    """Return Lebesgue's measure on a set, if the set has one of the known shapes."""
    region = K.core.symbolic
    if region.equalities or K.parameters or K.domain.integers:
        return None
    if not all(is_scalar(g) and scalar(g).degree in (1, 2) for g in region.inequalities):
        return None
    # sympy finds roots and derivatives best in plain symbols, which have no index and no sign.
    reader = Reader([sympy.Dummy(f"x{i}") for i in range(region.n)])
    # Without its origin, a polynomial is written with exact coefficients, and never with floats.
    sides = [reader.write(Polynomial(scalar(g).terms)) for g in region.inequalities]
    for recognise in (as_box, as_ellipsoid, as_simplex):
        placed = recognise(reader.variables, sides)
        if placed is not None:
            return placed
    return None


def _as_measure(
    placed: Placed, variables: Sequence[Variable], support: SemialgebraicSet | None = None
) -> SignedMeasure:
    """Return the affine image of a standard measure, as a measure in some variables."""
    standard = SignedMeasure(tuple(variables), (WrittenSummand(placed.known, support=support),))
    images = placed.origin + placed.axes * sympy.Matrix(variables)
    return standard.pushforward(dict(zip(variables, images)))


def _read_matrix(values: Iterable[object], reader: Reader) -> sympy.Matrix:
    """Read a table of constants exactly, or a list of them as a column."""
    rows = values.tolist() if hasattr(values, "tolist") else values
    try:
        return sympy.Matrix([_read_row(row, reader) for row in rows])
    except (TypeError, ValueError) as error:
        raise InputError(f"{brief(values)} is not a list or a matrix of numbers: {error}") from None


def _read_row(row: object, reader: Reader) -> list[sympy.Expr]:
    """Read a row of constants, or a single one."""
    constants = []
    for value in row if isinstance(row, Iterable) else [row]:
        p = reader.read(as_expression(value))
        if p.degree > 0:
            raise InputError(f"{brief(value)} is not a number")
        constants.append(sympy.sympify(p.constant_term))
    return constants

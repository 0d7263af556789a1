"""Measures whose moments are known exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.measures import Known
from polymoment.model.reader import Reader, as_expression
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.model.signed import SignedMeasure, Summand


def _placed(known: Known, variables: Sequence[Any], origin: Any, axes: Any) -> SignedMeasure:
    """The image of a standard measure under u -> origin + axes u."""
    images = sympy.Matrix(origin) + axes * sympy.Matrix(variables)
    standard = SignedMeasure(tuple(variables), (Summand(known),))
    return standard.pushforward(dict(zip(variables, images)))


def _shape(matrix: Any) -> tuple[tuple[Any, ...], ...]:
    return tuple(tuple(rational(c) if c.is_Rational else c for c in row) for row in matrix.tolist())


def _numbers(values: Any, reader: Reader) -> Any:
    """Read a list or a table of numbers, with floats as the decimals that they print as."""

    def number(value: Any) -> Any:
        if (p := reader.read(as_expression(value))).degree:
            raise InputError(f"{brief(value)} is not a number")
        return sympy.sympify(p(()))

    rows = values.tolist() if hasattr(values, "tolist") else values
    try:
        table = [list(map(number, r)) if isinstance(r, Iterable) else [number(r)] for r in rows]
        return sympy.Matrix(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"{brief(values)} is not a list or a matrix of numbers: {error}") from None


def dirac(point: Mapping[Any, Any]) -> SignedMeasure:
    """Return the unit mass at a point, given as ``{variable: coordinate}``.

    >>> x = sympy.Symbol("x")
    >>> (dirac({x: 1}) + dirac({x: 3})).integral(x**2)
    10
    """
    if not isinstance(point, Mapping) or not point:
        raise InputError(f"give the point as a dict {{variable: coordinate}}, not {brief(point)}")
    reader, n = Reader(list(point)), len(point)
    origin = _numbers([[value] for value in point.values()], reader)
    return _placed(Known("cube", n, Rational(1)), reader.variables, origin, sympy.zeros(n))


def gaussian(variables: Iterable[Any], mean: Any = 0, covariance: Any = 1) -> SignedMeasure:
    """Return a normal distribution. A single number stands for each mean, or for each variance.

    >>> x = sympy.Symbol("x")
    >>> gaussian([x], covariance=4).integral(x**4)
    48
    """
    reader = Reader(variables)
    n = len(reader.variables)
    centre = _numbers(mean if isinstance(mean, Iterable) else [mean] * n, reader)
    if isinstance(covariance, Iterable | sympy.MatrixBase):
        shape = _numbers(covariance, reader)
    else:
        shape = _numbers([covariance], reader)[0] * sympy.eye(n)
    if not n or centre.shape != (n, 1) or shape.shape != (n, n):
        raise InputError(f"{n} variables need {n} means and a covariance matrix of order {n}")
    if shape != shape.T or _is_indefinite(shape):
        raise InputError(f"the covariance {brief(shape)} is not symmetric positive semidefinite")
    return _placed(
        Known("gaussian", n, Rational(1), _shape(shape)), reader.variables, centre, sympy.eye(n)
    )


def _is_indefinite(matrix: Any) -> bool:
    """Whether a symmetric matrix has a negative eigenvalue; with parameters, if sympy can tell."""
    if (is_semidefinite := matrix.is_positive_semidefinite) is not None or matrix.free_symbols:
        return is_semidefinite is False
    return any(sign_of(minors) < 0 for minors in (-matrix).charpoly().all_coeffs())


def lebesgue(K: SemialgebraicSet) -> SignedMeasure:
    """Return Lebesgue's measure on a box, a ball, an ellipsoid or a simplex.

    >>> x, y = sympy.symbols("x y")
    >>> lebesgue(SemialgebraicSet([x, y], [x**2 + y**2 <= 1])).integral(x**2)
    pi/4
    """
    region = require_set(K).core.symbolic
    # sympy finds roots and derivatives in plain symbols best: these have no index and no sign.
    reader = Reader([sympy.Dummy(f"x{i}") for i in range(region.n)])
    scalars = [g[0][0] for g in region.inequalities if len(g) == 1]
    if not (region.equalities or K.parameters or K.domain.integers) and len(scalars) == len(
        region.inequalities
    ):
        exact = [reader.write(Polynomial(g.terms)) for g in scalars]
        for shape in (_box, _ellipsoid, _simplex):
            if all(0 < g.degree <= 2 for g in scalars) and (
                found := shape(reader.variables, exact)
            ):
                return _placed(found[0], K.variables, *found[1:])
    raise InputError(
        f"{brief(K)} is not a box, an ellipsoid or a simplex with an interior, described by "
        "its own inequalities alone"
    )


def _box(variables: Sequence[Any], sides: list[Any]) -> tuple[Known, Any, Any] | None:
    ends: dict[Any, tuple[list[Any], list[Any]]] = {v: ([], []) for v in variables}
    for g in sides:
        if len(own := g.free_symbols) > 1:
            return None
        p = sympy.Poly(g, v := own.pop())
        roots = sympy.roots(p, multiple=True)
        if not all(root.is_real for root in roots) or (p.degree() == 2 and p.LC() > 0):
            return None
        ends[v][0].extend([sympy.Min(*roots)] if p.degree() == 2 or p.LC() > 0 else [])
        ends[v][1].extend([sympy.Max(*roots)] if p.LC() < 0 else [])
    if not all(lows and highs for lows, highs in ends.values()):
        return None
    low = [sympy.Max(*lows) for lows, _ in ends.values()]
    widths = [sympy.Min(*highs) - end for (_, highs), end in zip(ends.values(), low)]
    known = Known("cube", len(low), sympy.Mul(*widths))
    return (known, low, sympy.diag(*widths)) if all(w.is_positive for w in widths) else None


def _ellipsoid(variables: Sequence[Any], sides: list[Any]) -> tuple[Known, Any, Any] | None:
    if len(sides) != 1 or not (Q := -sympy.hessian(sides[0], variables) / 2).is_positive_definite:
        return None
    [g], n = sides, len(variables)
    centre = Q.solve(sympy.Matrix([g.diff(v).subs(dict.fromkeys(variables, 0)) for v in variables]))
    level = sympy.expand(g.subs(dict(zip(variables, centre / 2))))
    if not level.is_positive:
        return None
    shape, half = level * Q.inv(), sympy.Rational(n, 2)
    mass = sympy.pi**half / sympy.gamma(half + 1) * sympy.sqrt(shape.det())
    return Known("ellipsoid", n, mass, _shape(shape)), centre / 2, sympy.eye(n)


def _simplex(variables: Sequence[Any], sides: list[Any]) -> tuple[Known, Any, Any] | None:
    n = len(variables)
    if len(sides) != n + 1 or (slopes := sympy.Matrix(sides).jacobian(variables)).free_symbols:
        return None
    faces = slopes.row_join(sympy.Matrix(sides).subs(dict.fromkeys(variables, 0)))
    # Column j of the inverse is the vertex opposite to face j, divided by its height over it.
    inverse = sympy.zeros(n + 1) if faces.det().equals(0) else faces.inv()
    if not all(c.is_positive for c in inverse[n, :]):
        return None
    first, *others = (inverse[:n, j] / inverse[n, j] for j in range(n + 1))
    axes = sympy.Matrix.hstack(*(vertex - first for vertex in others))
    return Known("simplex", n, abs(axes.det()) / math.factorial(n)), first, axes

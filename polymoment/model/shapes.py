"""Boxes, ellipsoids and simplices, recognised from their inequalities.

Lebesgue's measure on each of these is an affine image of a standard one, whose moments have a
formula. Each function here takes the polynomials g of the inequalities g >= 0, of degree one or
two. It returns that image, or None if they do not describe its shape with an interior.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.constants import sign_of
from polymoment.algebra.rationals import rational
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.measures import Distribution, Known


class Placed(NamedTuple):
    """The image of a known measure under the map u -> origin + axes u."""

    known: Known
    origin: sympy.Matrix
    axes: sympy.Matrix


def as_box(variables: Sequence[sympy.Symbol], sides: Sequence[sympy.Expr]) -> Placed | None:
    """Recognise bounds on single variables, such as x >= 0 and 1 - y^2 >= 0."""
    lower_bounds: dict[sympy.Symbol, list[sympy.Expr]] = {v: [] for v in variables}
    upper_bounds: dict[sympy.Symbol, list[sympy.Expr]] = {v: [] for v in variables}
    for g in sides:
        if len(g.free_symbols) > 1:
            return None
        [v] = g.free_symbols
        interval = _interval(sympy.Poly(g, v))
        if interval is None:
            return None
        low, high = interval
        lower_bounds[v].append(low)
        upper_bounds[v].append(high)
    # The maximum of no numbers is -oo, and their minimum is oo.
    lows = [sympy.Max(*lower_bounds[v]) for v in variables]
    highs = [sympy.Min(*upper_bounds[v]) for v in variables]
    widths = [high - low for low, high in zip(lows, highs)]
    if not all(width.is_positive for width in widths):  # For sympy, oo is not positive.
        return None
    cube = Known(Distribution.CUBE, len(variables), mass=sympy.Mul(*widths))
    return Placed(cube, sympy.Matrix(lows), sympy.diag(*widths))


def _interval(p: sympy.Poly) -> tuple[sympy.Expr, sympy.Expr] | None:
    """Return the ends of the set p >= 0, for p of degree one or two, if that is an interval."""
    roots = sympy.roots(p, multiple=True)
    if not all(root.is_real for root in roots):
        return None
    rises = bool(p.LC() > 0)
    if p.degree() == 2:
        return None if rises else (sympy.Min(*roots), sympy.Max(*roots))
    [root] = roots
    return (root, sympy.oo) if rises else (-sympy.oo, root)


def as_ellipsoid(variables: Sequence[sympy.Symbol], sides: Sequence[sympy.Expr]) -> Placed | None:
    """Recognise the one inequality top - (x - centre)' Q (x - centre) >= 0, with Q definite."""
    if len(sides) != 1:
        return None
    [g] = sides
    Q = -sympy.hessian(g, variables) / 2
    if not Q.is_positive_definite:
        return None
    origin = dict.fromkeys(variables, 0)
    gradient = sympy.Matrix([g.diff(v).subs(origin) for v in variables])
    centre = Q.solve(gradient) / 2
    top = sympy.expand(g.subs(dict(zip(variables, centre))))
    if not top.is_positive:
        return None
    n = len(variables)
    shape = top * Q.inv()
    unit_ball = sympy.pi ** sympy.Rational(n, 2) / sympy.gamma(sympy.Rational(n, 2) + 1)
    volume = unit_ball * sympy.sqrt(shape.det())
    ellipsoid = Known(Distribution.ELLIPSOID, n, volume, as_shape(shape))
    return Placed(ellipsoid, centre, sympy.eye(n))


def as_simplex(variables: Sequence[sympy.Symbol], sides: Sequence[sympy.Expr]) -> Placed | None:
    """Recognise n + 1 affine inequalities in n variables that enclose a simplex.

    Write them as F (x, 1) >= 0. The vertex v_j opposite to face j lies on all the other faces, so
    F (v_j, 1) = h_j e_j. Thus column j of the inverse of F is (v_j, 1) / h_j, and the inequalities
    enclose the simplex of the vertices just if every h_j is positive.
    """
    n = len(variables)
    if len(sides) != n + 1:
        return None
    functions = sympy.Matrix(sides)
    slopes = functions.jacobian(variables)
    if slopes.free_symbols:
        return None
    F = slopes.row_join(functions.subs(dict.fromkeys(variables, 0)))
    if F.det().equals(0):
        return None
    inverse = F.inv()
    if not all(entry.is_positive for entry in inverse[n, :]):
        return None
    first, *others = (inverse[:n, j] / inverse[n, j] for j in range(n + 1))
    edges = sympy.Matrix.hstack(*(vertex - first for vertex in others))
    volume = abs(edges.det()) / math.factorial(n)
    return Placed(Known(Distribution.SIMPLEX, n, volume), first, edges)


def as_shape(matrix: sympy.Matrix) -> tuple[tuple[Constant, ...], ...]:
    """Return a matrix as a known measure holds it, with our own rationals where they suffice."""

    def entry(c: sympy.Expr) -> Constant:
        return rational(c) if c.is_Rational else c

    return tuple(tuple(map(entry, row)) for row in matrix.tolist())


def require_covariance(matrix: sympy.Matrix) -> sympy.Matrix:
    """Return a square matrix that must be symmetric and positive semidefinite."""
    if matrix != matrix.T or _has_negative_eigenvalue(matrix):
        raise InputError(f"the covariance {brief(matrix)} is not symmetric positive semidefinite")
    return matrix


def _has_negative_eigenvalue(matrix: sympy.Matrix) -> bool:
    """Tell whether a symmetric matrix has one; with parameters, only if sympy can prove it.

    By Descartes' rule of signs, it has none just if det(t I + matrix) has no negative coefficient.
    """
    is_semidefinite = matrix.is_positive_semidefinite
    if is_semidefinite is not None:
        return not is_semidefinite
    if matrix.free_symbols:
        return False
    return any(sign_of(c) < 0 for c in (-matrix).charpoly().all_coeffs())

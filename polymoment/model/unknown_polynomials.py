"""Polynomials whose coefficients are to be found, and the constraint that one is nonnegative.

These are what a user writes a sum-of-squares program with. An unknown is an ordinary sympy symbol,
so sympy itself differentiates, integrates and composes the polynomials that hold it.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.symbolic import MAX_DEGREE, brief
from polymoment.errors import InputError, TooLargeError
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.reader import Reader
from polymoment.model.relations import PSD
from polymoment.model.sets import SemialgebraicSet

#: No program with more unknowns could be solved, and sympy would take minutes to write it.
MAX_COEFFICIENTS = 100_000


class Coefficient(sympy.Dummy):
    """A coefficient of an unknown polynomial: a real symbol that equals no other.

    Attributes
    ----------
    variables
        Those of its polynomial.
    siblings
        All the coefficients of its polynomial. A solution gives each a value, even one that the
        constraints have lost, as a derivative loses the constant term.
    """

    variables: tuple[Variable, ...] = ()
    siblings: tuple[Coefficient, ...] = ()

    def _sympystr(self, _printer: object) -> str:
        return str(self.name)  # A plain Dummy would get an underscore in front.

    def _latex(self, _printer: object) -> str:
        stem, *exponents = self.name.rsplit("_", len(self.variables))
        index = f"_{','.join(exponents)}" if exponents else ""
        return typeset.latex(sympy.Symbol(stem + index))


def unknown_polynomial(
    variables: Iterable[Any], degree: int | Iterable[int], name: str = "c"
) -> sympy.Expr:
    """Return a polynomial with fresh unknown coefficients, for use in an :class:`SOSProgram`.

    It has every monomial up to ``degree``, or, for a list, those of just these degrees. The
    coefficient of x^2 y is shown as ``c_2_1``. No two calls share a coefficient, even under one
    ``name``.

    >>> x, y = sympy.symbols("x y")
    >>> unknown_polynomial([x, y], [2], "v")
    v_0_2*y**2 + v_1_1*x*y + v_2_0*x**2
    """
    reader = Reader(variables)
    n = len(reader.variables)
    if n == 0:
        raise InputError("a polynomial needs a variable; any sympy symbol is an unknown number")
    degrees = _checked_degrees(degree)
    count = sum(comb(n + d - 1, d) for d in degrees)
    if count > MAX_COEFFICIENTS:
        raise TooLargeError(f"that polynomial has {count:,} coefficients; lower its degree")
    monomials = [m for d in degrees for m in combinations_with_replacement(range(n), d)]
    names = ("_".join(map(str, [name, *to_exponents(m, n)])) for m in monomials)
    coefficients = tuple(Coefficient(own, real=True) for own in names)
    for coefficient in coefficients:
        coefficient.variables = reader.variables
        coefficient.siblings = coefficients
    return sympy.Add(*(c * reader.monomial(m) for c, m in zip(coefficients, monomials)))


def _checked_degrees(degree: object) -> list[int]:
    """List the degrees that an argument names, in increasing order."""
    is_list = isinstance(degree, Iterable)
    given: list[Any] = list(degree) if isinstance(degree, Iterable) else [degree]
    if not given or not all(map(_is_degree, given)):
        raise InputError(
            f"the degree must be a whole number from 0 to {MAX_DEGREE}, or a list of such, not "
            f"{brief(repr(degree))}"
        )
    if is_list:
        return sorted(set(map(int, given)))
    return list(range(int(given[0]) + 1))


def _is_degree(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        return False
    return 0 <= int(value) <= MAX_DEGREE


@dataclass(frozen=True, repr=False)
class Nonnegative:
    """The constraint that :func:`nonnegative` returns. A polynomial is a matrix of order 1."""

    matrix: sympy.ImmutableMatrix
    set: SemialgebraicSet

    @property
    def expression(self) -> sympy.Expr | sympy.ImmutableMatrix:
        """The polynomial, or the matrix."""
        return self.matrix[0, 0] if self.matrix.shape == (1, 1) else self.matrix

    @property
    def formula(self) -> str:
        """The constraint in LaTeX, abridged if it is large."""
        relation = r"\geq" if self.matrix.shape == (1, 1) else r"\succeq"
        conditions = r",\ ".join([self.set.memberships, *self.set.constraint_formulas])
        return rf"{typeset.short(self.expression)} {relation} 0 \ \text{{for}} \ {conditions}"

    def __repr__(self) -> str:
        return f"nonnegative({brief(self.expression)}, {self.set!r})"

    def _repr_latex_(self) -> str:
        return layout.displayed(layout.wrapped(self.formula))


def nonnegative(polynomial: Any, K: SemialgebraicSet | Iterable[Any]) -> Nonnegative:
    """Return the constraint, for an :class:`SOSProgram`, that a polynomial is nonnegative on K.

    A symmetric or Hermitian matrix of polynomials must be positive semidefinite at each point of
    K. Every symbol that is no variable of K is an unknown. A list of variables stands for their
    whole space.
    """
    if not isinstance(K, SemialgebraicSet):
        K = SemialgebraicSet(K)
    if isinstance(polynomial, sympy.Rel):
        raise InputError(f"give nonnegative the polynomial p of p >= 0, not {brief(polynomial)}")
    if isinstance(polynomial, sympy.MatrixBase | sympy.MatrixExpr | np.ndarray | list | tuple):
        return Nonnegative(PSD(polynomial).matrix, K)
    return Nonnegative(sympy.ImmutableMatrix([[as_expression(polynomial)]]), K)

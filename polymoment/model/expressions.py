"""What is accepted from the user as an expression, and as a list of variables."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import sympy

from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError

#: A symbol like x, or an indexed one like x[0].
Variable: TypeAlias = sympy.Symbol | sympy.Indexed

#: The assumptions that sympy records for ``Symbol("z", complex=True)``.
_COMPLEX = sympy.Dummy(complex=True).assumptions0


def as_expression(value: object) -> sympy.Expr:
    """Return a number or a scalar sympy object as an expression, and refuse anything else.

    Text is refused too, because sympy would evaluate it as code.
    """
    if isinstance(value, sympy.Poly):
        if value.domain.characteristic():
            raise InputError(f"{brief(value)} has coefficients modulo a prime, not real ones")
        return value.as_expr()
    if isinstance(value, sympy.MatrixBase) and value.shape == (1, 1):
        return value[0, 0]
    if hasattr(value, "_sympy_"):  # By this hook an object, such as a measure, converts itself.
        value = sympy.sympify(value)
    if isinstance(value, Decimal):
        return sympy.Float(value)
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        return sympy.sympify(value)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value
    raise InputError(f"{brief(repr(value))} is not a number or a sympy expression")


def is_complex(symbol: Variable) -> bool:
    """Tell whether a symbol is declared complex, and no more than that.

    sympy's own ``is_complex`` will not do, since it is true of a real symbol too. Every other
    symbol counts as real here, including one that has no assumptions.

    >>> is_complex(sympy.Symbol("z", complex=True)), is_complex(sympy.Symbol("x", real=True))
    (True, False)
    """
    return bool(symbol.assumptions0 == _COMPLEX)


def checked_variables(variables: Iterable[object]) -> tuple[Variable, ...]:
    """Return an ordered list of symbols with distinct names, or a single symbol, as a tuple.

    A set is refused, since the order of the variables is that of a point's coordinates.
    """
    if isinstance(variables, sympy.Expr) and not variables.is_Matrix:
        variables = [variables]
    if isinstance(variables, set | frozenset | str) or not np.iterable(variables):
        raise InputError(
            f"give the variables as an ordered list of sympy symbols, not {brief(variables)!r}"
        )
    by_name: dict[str, Variable] = {}
    for v in variables:
        if not isinstance(v, sympy.Symbol | sympy.Indexed):
            raise InputError(f"the variable {brief(repr(v))} is not a sympy Symbol")
        if v.name in by_name:
            raise InputError(f"two of the variables are named {v.name}")
        if not v.is_commutative:
            raise InputError(f"the symbol {v} does not commute, but variables stand for numbers")
        by_name[v.name] = v
    return tuple(by_name.values())

"""What a polynomial's coefficient can be.

It is a ``Rational`` or, until the problem is solved, a sympy expression: an irrational constant
such as sqrt(2), or a formula in parameters. It is never a float. The two kinds mix in arithmetic,
and the result is then sympy's.
"""

from __future__ import annotations

from typing import TypeAlias

import sympy
from sympy.core.sympify import converter

from polymoment.algebra.rationals import Rational

#: An exact real number, or an expression in parameters.
Constant: TypeAlias = Rational | int | sympy.Expr


def to_sympy(value: Rational) -> sympy.Rational:
    """Return a rational as sympy's."""
    return sympy.Rational(int(value.p), int(value.q))


# sympy knows flint's rationals only in some setups, and would else read one as a float.
converter[Rational] = to_sympy

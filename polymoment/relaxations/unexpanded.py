"""Sums, products and equations that sympy leaves as they are written.

Left to itself, sympy multiplies a number into a sum and collects like terms, and an identity would
no longer show which constraint each square multiplies.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import sympy

from polymoment import layout, typeset


class ShownEquation(sympy.Eq):
    """A sympy equation that a notebook shows in several lines, and abridged if it is long."""

    def _repr_latex_(self) -> str:
        return layout.displayed(layout.wrapped(typeset.short(self)))


def sum_of(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """Add terms in their order, and keep sympy from collecting them."""
    return sympy.Add(*terms, evaluate=False)


def product_of(*factors: sympy.Expr) -> sympy.Expr:
    """Multiply, and keep sympy from distributing a number over a sum."""
    sums = [factor for factor in factors if factor.is_Add]
    rest = sympy.Mul(*(factor for factor in factors if not factor.is_Add))
    leading = () if rest is sympy.S.One else sympy.Mul.make_args(rest)
    return sympy.Mul(*leading, *sums, evaluate=False)


def quadratic_form(g: sympy.Matrix, q: sympy.Matrix) -> sympy.Expr:
    """Write q' g q entry by entry, with the entries of the symmetric g not multiplied out."""
    terms = []
    for a, b in combinations_with_replacement(range(len(q)), 2):
        factors = [q[a] ** 2] if a == b else [sympy.Integer(2), q[a], q[b]]
        if 0 not in (*factors, g[a, b]):
            terms.append(product_of(*factors, g[a, b]))
    return sum_of(terms)

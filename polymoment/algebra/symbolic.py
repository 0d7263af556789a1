"""Coefficients that are sympy expressions: irrational constants, and parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy

from polymoment.algebra.constants import approximate
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.clock import interruptible
from polymoment.errors import InputError

#: Fractions that came from floats are shown as floats when their denominator exceeds this.
SHOWN_DENOMINATOR = 1000
#: No relaxation of a higher degree can be solved in double precision.
MAX_DEGREE = 200
#: Coefficients must stay far enough inside the range of floats to be squared.
LARGEST_COEFFICIENT = 1e150
_SHOWN_CHARACTERS = 120

#: An exact real number, or an expression in parameters.
Constant: TypeAlias = Rational | int | sympy.Expr


def brief(expression: Any) -> str:
    """Print an expression for an error message."""
    if isinstance(expression, sympy.Add) and len(expression.args) > _SHOWN_CHARACTERS:
        expression = sympy.Add(*expression.args[:_SHOWN_CHARACTERS])  # Printing is slow.
    text = str(expression)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + " ..."


def constant(value: Constant) -> Polynomial:
    """Return the constant polynomial, with a fraction for a rational number."""
    return tidied(Polynomial.constant(value))


def tidied(polynomial: Polynomial) -> Polynomial:
    """Write as a fraction each coefficient that turns out rational once it is multiplied out."""
    if all(type(c) is Rational for c in polynomial.terms.values()):
        return polynomial
    terms = {}
    for m, c in polynomial.terms.items():
        expanded = sympy.expand(c) if sympy.sympify(c).is_number else sympy.sympify(c)
        if expanded != 0:
            terms[m] = rational(expanded) if expanded.is_Rational else c
    return Polynomial(terms, polynomial.origin)


def write_number(value: Any, origin: Origin) -> Any:
    """Write a coefficient as the kind of number it came from."""
    if isinstance(value, Rational) and origin and value.denominator > SHOWN_DENOMINATOR:
        return sympy.Float(float(value))
    return sympy.sympify(value)


def parameters(polynomials: Sequence[Polynomial]) -> list[Any]:
    """List the free symbols in the coefficients."""
    symbolic = [c for p in polynomials for c in p.terms.values() if isinstance(c, sympy.Basic)]
    return sorted({s for c in symbolic for s in c.free_symbols}, key=str)


def numeric(polynomial: Polynomial) -> Polynomial:
    """Turn symbolic coefficients into fractions; parameters are an error."""
    terms, origin = {}, polynomial.origin
    for m, c in polynomial.terms.items():
        if isinstance(c, sympy.Basic):
            if c.free_symbols:
                names = ", ".join(sorted(map(str, c.free_symbols)))
                raise InputError(
                    f"{names} (in the coefficient {brief(c)}) is not among the set's variables: "
                    "list it there, or substitute a value before solving"
                )
            with interruptible():
                c = sympy.expand(c)
                origin = origin if c.is_Rational else Origin.IRRATIONAL
                c = rational(c) if c.is_Rational else approximate(c)
        if c:
            digits = (c.numerator.bit_length() - c.denominator.bit_length()) * math.log10(2)
            if digits > math.log10(LARGEST_COEFFICIENT):
                raise InputError(f"a coefficient near 1e{digits:.0f} is too large; rescale it")
            terms[m] = c
    return Polynomial(terms, origin)

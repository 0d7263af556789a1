"""Polynomials whose coefficients are sympy expressions: irrational constants, and parameters.

A problem keeps such coefficients for as long as it is only stated and shown. Before it is solved,
:func:`numeric` turns them into rationals, and notes in the polynomial's origin if that rounded any.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.constants import SHOWN_CHARACTERS, approximate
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


def brief(expression: object) -> str:
    """Print an expression for an error message."""
    if isinstance(expression, sympy.Add) and len(expression.args) > SHOWN_CHARACTERS:
        expression = sympy.Add(*expression.args[:SHOWN_CHARACTERS])  # Printing is slow.
    text = str(expression)
    if len(text) <= SHOWN_CHARACTERS:
        return text
    return text[:SHOWN_CHARACTERS] + " ..."


def constant(value: Constant) -> Polynomial:
    """Return the constant polynomial, with a ``Rational`` if the value is rational."""
    return tidied(Polynomial.constant(value))


def tidied(polynomial: Polynomial) -> Polynomial:
    """Write as a ``Rational`` each coefficient that turns out rational once it is multiplied out.

    >>> tidied(Polynomial({(): (sympy.sqrt(2) + 1) * (sympy.sqrt(2) - 1)})).terms
    {(): 1}
    """
    if all(isinstance(c, Rational) for c in polynomial.terms.values()):
        return polynomial
    terms = {}
    for m, c in polynomial.terms.items():
        value = sympy.sympify(c)
        if value.is_number:
            value = sympy.expand(value)
        if value != 0:
            terms[m] = rational(value) if value.is_Rational else c
    return Polynomial(terms, polynomial.origin)


def write_number(value: Constant | float, origin: Origin) -> sympy.Expr:
    """Write a coefficient for the user, as the kind of number that it came from."""
    is_long_fraction = isinstance(value, Rational) and value.denominator > SHOWN_DENOMINATOR
    if is_long_fraction and origin != Origin.EXACT:
        return sympy.Float(float(value))
    return sympy.sympify(value)


def parameters(polynomials: Sequence[Polynomial]) -> list[sympy.Symbol]:
    """List the free symbols in the coefficients, by name."""
    symbols: set[sympy.Symbol] = set()
    for p in polynomials:
        for c in p.terms.values():
            if isinstance(c, sympy.Basic):
                symbols |= c.free_symbols
    return sorted(symbols, key=str)


def numeric(polynomial: Polynomial) -> Polynomial:
    """Make every coefficient a ``Rational``. A parameter or a huge number is an ``InputError``."""
    terms = {}
    origin = polynomial.origin
    for m, c in polynomial.terms.items():
        if isinstance(c, sympy.Basic):
            _refuse_parameters(c)
            with interruptible():
                expanded = sympy.expand(c)
                if expanded.is_Rational:
                    c = rational(expanded)
                else:
                    c = approximate(expanded)
                    origin = Origin.IRRATIONAL
        if c != 0:
            _refuse_huge(c)
            terms[m] = c
    return Polynomial(terms, origin)


def _refuse_parameters(coefficient: sympy.Expr) -> None:
    if coefficient.free_symbols:
        names = ", ".join(sorted(map(str, coefficient.free_symbols)))
        raise InputError(
            f"{names} (in the coefficient {brief(coefficient)}) is not among the set's variables: "
            "list it there, or substitute a value before solving"
        )


def _refuse_huge(coefficient: Rational) -> None:
    bits = coefficient.numerator.bit_length() - coefficient.denominator.bit_length()
    digits = bits * math.log10(2)
    if digits > math.log10(LARGEST_COEFFICIENT):
        raise InputError(f"a coefficient near 1e{digits:.0f} is too large; rescale it")

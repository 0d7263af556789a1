"""Limits on the arithmetic that a loaded file can ask for. Nothing here bears on what is true.

A few bytes can name a power that no machine holds, and the clock stops neither an allocation nor
one long operation on integers. So inside :func:`allowance`, polynomials pay for their terms, and
no number may grow too long. Outside, as when a user's own problem is read, nothing is counted.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import Rational
from polymoment.errors import TooLargeError

#: The bits of one number. Python's greatest common divisor then takes a third of a second.
MAX_BITS = 2**19
#: The bits of a number that sympy may reason about. To find its sign, sympy sometimes tests whether
#: it is prime, which takes half a second at this length and hours at the one above.
MAX_FORMULA_BITS = 2**12
#: The bits under the root signs of one constant, times the common order of the roots. sympy may
#: form a number of about that length, and look for its factors.
MAX_ROOT_BITS = 2 * MAX_FORMULA_BITS
#: To simplify k log(a) or exp(k), sympy forms a^k or a polynomial of degree k.
MAX_MULTIPLE = 1000
#: What CPython needs for a term, apart from its letters and digits.
TERM_BYTES = 200
#: What it needs for each letter of a word.
LETTER_BYTES = 8

#: sympy writes the sine or cosine of one of these as a square root.
_INVERSES = sympy.asin, sympy.acos, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh


class Size(NamedTuple):
    """About how long the numbers are that sympy forms when it multiplies a constant out.

    Attributes
    ----------
    bits
        The length of the longest numerator or denominator.
    order
        The common order of the roots in the constant: 6 for sqrt(2) + cbrt(3).
    radicands
        What those roots are taken of.
    """

    bits: int
    order: int = 1
    radicands: frozenset[sympy.Expr] = frozenset()

    @staticmethod
    def of_product(*factors: Constant) -> Size:
        """Predict the size of a product without forming it."""
        bits, orders, radicands = zip(*map(_size, factors))
        return Size(sum(bits), math.lcm(*orders), frozenset().union(*radicands))

    @property
    def root_bits(self) -> int:
        """The length of the number under one root sign that stands for all of them."""
        return self.order * sum(_size(radicand).bits for radicand in self.radicands)


@lru_cache(maxsize=4096)  # Sums of products share their parts.
def _size_of_formula(constant: sympy.Expr) -> Size:
    """Predict a formula's size from its parts. Unless a rule says otherwise, they multiply."""
    if not constant.args:  # A symbol, or a named constant such as pi.
        return Size(1)
    parts = Size.of_product(*constant.args)
    if constant.is_Add:
        return parts._replace(bits=max(_size(part).bits for part in constant.args))
    if isinstance(constant, _INVERSES):
        return Size(2 * parts.bits, 2 * parts.order, parts.radicands | {constant})
    if constant.is_Pow and constant.exp.is_Rational:
        bits, order, radicands = _size(constant.base)
        if constant.exp.q > 1:
            radicands |= {constant.base}
        return Size(bits * math.ceil(abs(constant.exp)), order * constant.exp.q, radicands)
    return parts


def _size(constant: Constant) -> Size:
    if isinstance(constant, Rational | int | sympy.Rational):
        return Size(max(constant.numerator.bit_length(), constant.denominator.bit_length()))
    return _size_of_formula(constant)


@dataclass
class _Account:
    """The bytes that one :func:`allowance` grants, and those that are spent."""

    limit: int
    spent: int = 0


_account: ContextVar[_Account | None] = ContextVar("account", default=None)


@contextmanager
def allowance(limit: int) -> Iterator[None]:
    """Let all the polynomials that are formed inside the block take so many bytes together."""
    token = _account.set(_Account(limit))
    try:
        yield
    finally:
        _account.reset(token)


def spend(terms: Mapping[Monomial, Constant], factor: Constant = 1, letters: int = 0) -> None:
    """Pay for some terms, each times a factor and with so many more letters.

    Raises ``TooLargeError`` if that overdraws the allowance, or makes a number too long.
    """
    account = _account.get()
    if account is None:
        return
    factor_bits = _size(factor).bits
    for word, c in terms.items():
        if isinstance(c, Rational) and isinstance(factor, Rational | int):  # The quick, usual case.
            bits = max(c.numerator.bit_length(), c.denominator.bit_length()) + factor_bits
        else:
            bits = afford(c, factor)
        _afford_bits(bits)
        number_bytes = 2 * bits // 8  # For a numerator and a denominator.
        account.spent += TERM_BYTES + LETTER_BYTES * (len(word) + letters) + number_bytes
    if account.spent > account.limit:
        raise TooLargeError(f"rewriting it would pass the limit of {account.limit >> 20} MiB")


def afford(*factors: Constant) -> int:
    """Refuse too long a product of constants. Return its bits, or 0 if nothing is counted."""
    if _account.get() is None:
        return 0
    size = Size.of_product(*factors)
    _afford_bits(size.bits)
    if size.root_bits > MAX_ROOT_BITS:
        raise TooLargeError(f"its roots would pass the limit of {MAX_ROOT_BITS} bits")
    return size.bits


def afford_formula(*parts: Constant) -> None:
    """Refuse constants that are too long together for sympy to reason about."""
    if afford(*parts) > MAX_FORMULA_BITS:
        raise TooLargeError(f"a formula would pass the limit of {MAX_FORMULA_BITS} bits")


def _afford_bits(bits: int) -> None:
    if bits > MAX_BITS:
        raise TooLargeError(f"rewriting it would pass the limit of {MAX_BITS} bits for one number")


def simplified(constant: sympy.Expr) -> sympy.Expr:
    """Simplify a constant, if the allowance lets sympy try."""
    afford_formula(constant)
    if _account.get() is not None and constant.has(sympy.log, sympy.exp):
        numbers = sympy.expand(constant).atoms(sympy.Rational)
        if any(max(abs(number.p), number.q) > MAX_MULTIPLE for number in numbers):
            raise TooLargeError(
                f"a constant with log or exp and a number past the limit of {MAX_MULTIPLE} would "
                "have to be simplified"
            )
    return sympy.simplify(constant)

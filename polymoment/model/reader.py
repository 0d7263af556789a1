"""Read sympy input as polynomials, and write polynomials back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from polymoment.algebra.monomials import Monomial, from_exponents
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.symbolic import MAX_DEGREE, brief, write_number
from polymoment.errors import InputError

#: A product or a power that may have more terms than this would take gigabytes to expand.
MAX_TERMS = 2_000_000
DOUBLE_BITS = 53
_COMPLEX = sympy.Dummy(complex=True).assumptions0


def as_expression(value: Any) -> Any:
    """Return a sympy expression; text is refused, because sympy would evaluate it as code."""
    if isinstance(value, sympy.Poly):
        if value.domain.characteristic():
            raise InputError(f"{brief(value)} has coefficients modulo a prime, not real ones")
        return value.as_expr()
    if isinstance(value, sympy.MatrixBase) and value.shape == (1, 1):
        return value[0, 0]
    if hasattr(value, "_sympy_"):
        value = sympy.sympify(value)
    if isinstance(value, Decimal):
        return sympy.Float(value)
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        return sympy.sympify(value)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value
    raise InputError(f"{brief(repr(value))} is not a number or a sympy expression")


def is_complex(symbol: Any) -> bool:
    """Tell whether a symbol is declared complex, and no more than that."""
    return bool(symbol.assumptions0 == _COMPLEX)


def checked_variables(variables: Iterable[Any]) -> tuple[Any, ...]:
    """Return a list of symbols with distinct names, or a single symbol, as a tuple."""
    if isinstance(variables, set | frozenset | str):
        raise InputError(
            f"give the variables as an ordered list of sympy symbols, not {brief(variables)!r}"
        )
    single = isinstance(variables, sympy.Expr) and not variables.is_Matrix
    symbols, names = (variables,) if single else tuple(variables), set()
    for v in symbols:
        if not isinstance(v, sympy.Symbol | sympy.Indexed):
            raise InputError(f"the variable {brief(repr(v))} is not a sympy Symbol")
        if v.name in names:
            raise InputError(f"two of the variables are named {v.name}")
        if not v.is_commutative:
            raise InputError(f"the symbol {v} does not commute, but variables stand for numbers")
        names.add(v.name)
    return symbols


class Reader:
    """Converts between sympy expressions and polynomials in a fixed list of real variables."""

    def __init__(self, variables: Iterable[Any]) -> None:
        self.variables = checked_variables(variables)
        for v in filter(is_complex, self.variables):
            raise InputError(
                f"the symbol {v} is declared complex, but only real ones can stand here; take two "
                "real symbols for its parts"
            )
        self._by_name = {v.name: v for v in self.variables}
        self._place = {v: i for i, v in enumerate(self.variables)}

    def read(self, value: Any) -> Polynomial:
        """Read an expression, a ``Poly``, a number or a dict of coefficients by exponents."""
        if isinstance(value, Polynomial):
            return value
        if isinstance(value, Mapping):
            parts = [self.read(c).shifted(self._exponents(e)) for e, c in value.items()]
            return Polynomial.sum(parts)
        if isinstance(value, tuple):
            return Polynomial.monomial(self._exponents(value))
        if type(value) in (int, Rational, Fraction):
            return Polynomial.constant(rational(value))
        expression = as_expression(value)
        try:
            return self._walk(expression)
        except InputError as error:
            raise InputError(f"in {brief(expression)}: {error}") from None

    def _exponents(self, exponents: Any) -> Monomial:
        valid = isinstance(exponents, tuple) and len(exponents) == len(self.variables)
        if not valid or not all(isinstance(e, numbers.Integral) and int(e) >= 0 for e in exponents):
            raise InputError(
                f"{exponents!r} is not a tuple of {len(self.variables)} nonnegative exponents"
            )
        if sum(exponents) > MAX_DEGREE:
            raise InputError(f"the degree of the exponents {brief(exponents)} exceeds {MAX_DEGREE}")
        return from_exponents(exponents)

    def _walk(self, node: Any) -> Polynomial:
        if node.is_Add:
            return Polynomial.sum(map(self._walk, node.args))
        if any(f.args and not (f.is_Pow and f.base.is_Symbol) for f in sympy.Mul.make_args(node)):
            self._require_small(node)
        word: list[int] = []
        product = UNIT
        for factor in node.args if node.is_Mul else (node,):
            base, power = factor, 1
            if factor.is_Pow and is_positive_whole(factor.exp):
                base, power = factor.base, int(factor.exp)
                if power > MAX_DEGREE:
                    raise InputError(f"the degree of {brief(factor)} exceeds {MAX_DEGREE}")
            if not base.is_Number and base in self._place:  # Hashing a float is slow.
                word += [self._place[base]] * power
                continue
            part = self._whole_power(base, power)
            product = part if product is UNIT else product * part
        if len(word) > MAX_DEGREE:
            raise InputError(f"the degree of {brief(node)} exceeds {MAX_DEGREE}")
        return product.shifted(tuple(word)) if word else product

    def _whole_power(self, base: Any, power: int) -> Polynomial:
        part = self._walk(base) if base.is_Add or base.is_Mul else self._coefficient(base)
        return part if power == 1 else part**power

    def _size_of_factor(self, node: Any) -> tuple[int, int, set[int]]:
        if not node.is_Number and node in self._place:
            return 1, 1, {self._place[node]}
        return 0, 1, set()

    def _require_small(self, node: Any) -> tuple[int, int, set[int]]:
        """Bound the degree, the terms and the variables of an expression without expanding it."""
        if node.is_Add or node.is_Mul:
            degrees, counts, letters = zip(*map(self._require_small, node.args))
            degree, count = (
                (max(degrees), sum(counts)) if node.is_Add else (sum(degrees), math.prod(counts))
            )
            used = set().union(*letters)
        elif node.is_Pow and is_positive_whole(node.exp):
            (degree, count, used), power = self._require_small(node.base), int(node.exp)
            degree, power = degree * power, min(power, MAX_DEGREE)
            count = math.comb(count + power - 1, power)
        else:
            return self._size_of_factor(node)
        if degree > MAX_DEGREE:
            raise InputError(f"the degree of {brief(node)} exceeds {MAX_DEGREE}")
        if (count := min(count, math.comb(len(used) + degree, degree))) > MAX_TERMS:
            raise InputError(f"{brief(node)} may expand to more than {MAX_TERMS:,} terms")
        return degree, count, used

    def _coefficient(self, node: Any) -> Polynomial:
        if node.is_Rational:
            return Polynomial.constant(rational(node))
        if node.is_Float and math.isfinite(float(node)):
            return Polynomial.constant(_decimal(node), Origin.FLOAT)
        if node.has(*self.variables):
            raise InputError(f"{brief(node)} is not a polynomial term")
        for symbol in node.free_symbols:
            if getattr(symbol, "name", None) in self._by_name:
                raise InputError(
                    f"two different symbols are named {symbol.name} (their assumptions differ, "
                    "or one is a Dummy); create the symbol once and reuse it"
                )
        if node.is_number and (node.is_Float or node is sympy.nan or node.is_real is False):
            raise InputError(f"the coefficient {brief(node)} is not a finite real number")
        if node.has(sympy.Float) and (exact := decimals(node)) != node:
            return Polynomial(self._walk(exact).terms, Origin.FLOAT)
        return Polynomial.constant(node)

    def monomial(self, monomial: Monomial) -> Any:
        """Write a monomial in the variables."""
        return sympy.Mul(*(self.variables[i] for i in monomial))

    def write(self, polynomial: Polynomial) -> Any:
        """Write a polynomial in the variables."""
        origin = polynomial.origin
        terms = polynomial.terms.items()
        return sympy.Add(*(write_number(c, origin) * self.monomial(m) for m, c in terms))


def is_positive_whole(exponent: Any) -> bool:
    """Tell whether an exponent is one of 1, 2, 3, ..., perhaps written as a float."""
    if exponent.is_Integer:
        return exponent.p > 0
    return bool(exponent.is_Float and exponent > 0 and decimals(exponent).is_Integer)


def _decimal(node: Any) -> Rational:
    """The shortest decimal is what the user typed: 2.1 is 21/10.

    One with more digits or a smaller size than a double can have is read as it prints.
    """
    value, bits = float(node), node._prec  # noqa: SLF001
    if bits > DOUBLE_BITS or not (abs(value) > 1e-300 or node.is_zero):
        return rational(Decimal(str(node)))
    texts = (f"{value:.{digits}e}" for digits in range(15)) if bits < DOUBLE_BITS else ()
    same = (text for text in texts if sympy.Float(text, precision=bits) == node)
    return rational(Decimal(next(same, repr(value))))


def decimals(e: Any) -> Any:
    """Make an expression's floats exact, so that sympy cannot round them in a substitution."""
    floats = (f for f in e.atoms(sympy.Float) if math.isfinite(float(f)))
    return e.xreplace({f: sympy.Rational(_decimal(f)) for f in floats})

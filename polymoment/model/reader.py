"""Between sympy expressions and exact polynomials in a fixed list of real variables.

A reader walks an expression's tree, and multiplies out sums, products and whole powers in our own
sparse arithmetic. sympy's ``expand`` and ``Poly`` would be far slower in many variables, and would
round when they compute with floats. Whatever holds no variable becomes a coefficient: a float is
its decimal, and an irrational constant or a parameter stays a sympy expression.

Any other function of the variables is refused. The subclass ``door.Door`` reads those too.
"""

from __future__ import annotations

import heapq
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction

import sympy

from polymoment import typeset
from polymoment.algebra.monomials import Monomial, from_exponents
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.symbolic import MAX_DEGREE, brief, write_number
from polymoment.errors import InputError
from polymoment.model.decimals import decimal_value, decimals, is_positive_whole
from polymoment.model.expressions import as_expression, checked_variables, is_complex
from polymoment.model.sizes import checked_expansion, require_degree


class Reader:
    """Converts between sympy expressions and polynomials, whose letter i is ``variables[i]``.

    >>> x, y = sympy.symbols("x y")
    >>> dict(Reader([x, y]).read(0.1 * x**2 * y).terms)
    {(0, 0, 1): 1/10}
    """

    def __init__(self, variables: Iterable[object]) -> None:
        self.variables = checked_variables(variables)
        for v in self.variables:
            if is_complex(v):
                raise InputError(
                    f"the symbol {v} is declared complex, but only real ones can stand here; take "
                    "two real symbols for its parts"
                )
        self._names = {v.name for v in self.variables}
        self._place = {v: i for i, v in enumerate(self.variables)}

    def read(self, value: object) -> Polynomial:
        """Read an expression, a ``Poly``, a number, exponents, or coefficients by exponents."""
        found = self._read_without_sympy(value)
        if found is not None:
            return found
        expression = as_expression(value)
        with errors_in(expression):
            return self._walk(expression)

    def monomial(self, monomial: Monomial) -> sympy.Expr:
        """Write a monomial in the variables."""
        return sympy.Mul(*(self.variables[i] for i in monomial))

    def write(self, polynomial: Polynomial) -> sympy.Expr:
        """Write a polynomial in the variables, with floats where it was typed with floats."""
        origin = polynomial.origin
        terms = polynomial.terms.items()
        return sympy.Add(*(write_number(c, origin) * self.monomial(m) for m, c in terms))

    def write_first_terms(self, polynomial: Polynomial) -> sympy.Expr:
        """Write as much of a polynomial as ``typeset.short`` shows, with a count of the rest."""
        terms = polynomial.terms
        if len(terms) <= typeset.MOST_TERMS:
            return self.write(polynomial)
        highest = heapq.nsmallest(typeset.FIRST_TERMS, terms, key=lambda m: (-len(m), m))
        first = self.write(Polynomial({m: terms[m] for m in highest}, polynomial.origin))
        rest = typeset.Omitted(len(terms) - len(highest))
        return sympy.Add(*sympy.Add.make_args(first), rest, evaluate=False)

    def _read_without_sympy(self, value: object) -> Polynomial | None:
        """Read the forms of a polynomial that are no expression; return None for all others."""
        if isinstance(value, Polynomial):
            return value
        if isinstance(value, Mapping):
            terms = [self.read(c).shifted(self._from_exponents(e)) for e, c in value.items()]
            return Polynomial.sum(terms)
        if isinstance(value, tuple):
            return Polynomial.monomial(self._from_exponents(value))
        if isinstance(value, int | Rational | Fraction) and not isinstance(value, bool):
            return Polynomial.constant(rational(value))
        return None

    def _from_exponents(self, exponents: object) -> Monomial:
        """Read a tuple with an exponent for each variable."""
        n = len(self.variables)
        if not isinstance(exponents, tuple) or not _are_exponents(exponents, n):
            raise InputError(f"{exponents!r} is not a tuple of {n} nonnegative exponents")
        if sum(exponents) > MAX_DEGREE:
            raise InputError(f"the degree of the exponents {brief(exponents)} exceeds {MAX_DEGREE}")
        return from_exponents(exponents)

    def _walk(self, node: sympy.Expr) -> Polynomial:
        """Read a sum, or a product of one or more factors.

        Large inputs are sums of monomials. So the powers of variables in a product are only
        collected, and multiplied in at the end, and the first other factor is taken as it is.
        """
        if node.is_Add:
            return Polynomial.sum(map(self._walk, node.args))
        factors = sympy.Mul.make_args(node)
        if not all(map(_is_atom_or_its_power, factors)):
            checked_expansion(node, self._places_of)
        letters: list[int] = []
        product = UNIT
        for factor in factors:
            base, power = _as_whole_power(factor)
            if not base.is_Number and base in self._place:  # Hashing a float is slow.
                letters += [self._place[base]] * power
            elif product is UNIT:
                product = self._whole_power(base, power)
            else:
                product = product * self._whole_power(base, power)
        if not letters:
            return product
        require_degree(len(letters), node)
        return product.shifted(tuple(letters))

    def _whole_power(self, base: sympy.Expr, power: int) -> Polynomial:
        """Read a positive whole power of something that is no variable."""
        is_composite = base.is_Add or base.is_Mul
        p = self._walk(base) if is_composite else self._leaf(base)
        return p if power == 1 else p**power

    def _places_of(self, node: sympy.Expr) -> Sequence[int]:
        """Return the number of the variable that a node is, if it is one."""
        if not node.is_Number and node in self._place:
            return [self._place[node]]
        return []

    def _leaf(self, node: sympy.Expr) -> Polynomial:
        """Read what the walk cannot take apart, and is no variable. Here it must be a constant."""
        return self._coefficient(node)

    def _coefficient(self, node: sympy.Expr) -> Polynomial:
        """Read a real number or an expression in parameters, as a constant polynomial."""
        if node.is_Rational:
            return Polynomial.constant(rational(node))
        if node.is_Float and math.isfinite(float(node)):
            return Polynomial.constant(decimal_value(node), Origin.FLOAT)
        self._require_coefficient(node)
        if node.has(sympy.Float):
            exact = decimals(node)
            if exact != node:  # With exact numbers, it may have become a sum or a product.
                return Polynomial(self._walk(exact).terms, Origin.FLOAT)
        return Polynomial.constant(node)

    def _require_coefficient(self, node: sympy.Expr) -> None:
        """Refuse a node that depends on a variable, seems to, or is no finite real number."""
        if node.has(*self.variables):
            raise not_polynomial(node)
        for symbol in node.free_symbols:
            if getattr(symbol, "name", None) in self._names:
                raise InputError(
                    f"two different symbols are named {symbol.name} (their assumptions differ, "
                    "or one is a Dummy); create the symbol once and reuse it"
                )
        # A float that gets here is too large for Python's floats.
        if node.is_number and (node.is_Float or node is sympy.nan or node.is_real is False):
            raise InputError(f"the coefficient {brief(node)} is not a finite real number")


def not_polynomial(node: sympy.Expr) -> InputError:
    """Return the error for a part of an expression that cannot be read."""
    return InputError(f"{brief(node)} is not a polynomial term")


@contextmanager
def errors_in(expression: sympy.Expr) -> Iterator[None]:
    """Let an error about a part of an expression name the whole of it too."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in {brief(expression)}: {error}") from None


def _are_exponents(exponents: Sequence[object], n: int) -> bool:
    """Tell whether there are n exponents, all of them whole and not negative."""
    if len(exponents) != n:
        return False
    return all(isinstance(e, numbers.Integral) and int(e) >= 0 for e in exponents)


def _is_atom_or_its_power(factor: sympy.Expr) -> bool:
    """Tell whether a factor is a number, a symbol or a symbol's power, and so a single term."""
    return not factor.args or (factor.is_Pow and factor.base.is_Symbol)


def _as_whole_power(factor: sympy.Expr) -> tuple[sympy.Expr, int]:
    """Return a factor as a base and a positive whole power, which may be 1."""
    if not (factor.is_Pow and is_positive_whole(factor.exp)):
        return factor, 1
    power = int(factor.exp)
    require_degree(power, factor)
    return factor.base, power

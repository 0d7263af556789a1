"""The door through which sympy expressions become exact polynomials in a statement's letters.

sympy is only walked here, and never asked to compute with a float: each is read as the decimal that
it prints as. A complex expression is read as its real and its imaginary part.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import NOTHING, UNIT, Complex, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.symbolic import MAX_DEGREE, brief, constant, parameters, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Absolute, Cosine, Maximum, Minimum, Power, Sine, Term
from polymoment.model.coordinates import Coordinates
from polymoment.model.reader import Reader, as_expression, decimals, is_complex, is_positive_whole

#: The functions that are quotients of 1, a sine and a cosine.
_QUOTIENTS = {
    sympy.tan: (sympy.sin, sympy.cos),
    sympy.cot: (sympy.cos, sympy.sin),
    sympy.sec: (None, sympy.cos),
    sympy.csc: (None, sympy.sin),
}


class _NotReal(Exception):
    """The quick walk over a real expression has met a complex part."""


class Door(Reader):
    """A reader that gives a letter to each part of an expression that is not polynomial.

    Attributes
    ----------
    terms
        What the letters after the variables stand for.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        terms: Sequence[Term] = (),
        letters: Mapping[Hashable, int] | None = None,
    ) -> None:
        super().__init__(coordinates.real)
        self._coordinates = coordinates
        self._by_name |= {symbol.name: symbol for symbol in coordinates.symbols}
        self.terms, self._letters = list(terms), dict(letters or {})
        self._met: dict[int, None] = {}
        self._powers: dict[Any, list[Complex]] = {}

    def copy(self) -> Door:
        """Return a door that knows the terms so far, and adds none to this one."""
        return Door(self._coordinates, self.terms, self._letters)

    def take_letters(self) -> list[int]:
        """List the letters of the terms that were met since the last call, inner ones first."""
        letters, self._met = list(self._met), {}
        return letters

    def read(self, value: Any) -> Polynomial:
        """Read an expression that must be real."""
        return real_part(self.complex(value), value)

    def complex(self, value: Any) -> Complex:
        """Read any expression, or a polynomial in one of the other forms that a reader takes."""
        if isinstance(value, Polynomial | Mapping | tuple) or type(value) in (
            int,
            Rational,
            Fraction,
        ):
            return Complex(tidied(super().read(value)), NOTHING)
        expression = as_expression(value)
        try:
            return self._parts(expression)
        except InputError as error:
            raise InputError(f"in {brief(expression)}: {error}") from None

    def _real(self, node: Any) -> Polynomial:
        return real_part(self._parts(node), node)

    def _parts(self, node: Any) -> Complex:
        with suppress(_NotReal):
            return Complex(tidied(self._walk(node)), NOTHING)
        if node.is_Add:
            real, imaginary = zip(*map(self._parts, node.args))
            found = Complex(Polynomial.sum(real), Polynomial.sum(imaginary))
        elif node.is_Mul:
            found = reduce(Complex.times, map(self._parts, node.args))
        elif node.is_Pow and is_positive_whole(node.exp):
            found = self._complex_power(node.base, self._parts(node.base), int(node.exp))
        else:
            found = self._factor(node)
        return Complex(*map(tidied, found))

    def _complex_power(self, key: Hashable, base: Complex, power: int) -> Complex:
        """Given moments often hold all the powers of one base, so those are kept."""
        powers = self._powers.setdefault(key, [base])
        while len(powers) < power:
            powers.append(powers[-1].times(base))
        return powers[power - 1]

    def _whole_power(self, base: Any, power: int) -> Polynomial:
        if (squared := self.squared_modulus(base)) is not None:
            return self._rational_power(("squared", base), squared, Rational(power, 2))
        return super()._whole_power(base, power)

    def _size_of_factor(self, node: Any) -> tuple[int, int, set[int]]:
        symbol = node.args[0] if isinstance(node, sympy.conjugate) else node
        if not symbol.is_Number and (places := self._coordinates.places.get(symbol)):
            return 1, len(places), set(places)
        return super()._size_of_factor(node)

    def _coefficient(self, node: Any) -> Polynomial:
        if node.is_Number:
            return super()._coefficient(node)
        real, imaginary = self._factor(node)
        if imaginary.terms:
            raise _NotReal
        return real

    def _factor(self, node: Any) -> Complex:
        """Read what is neither a sum, a product, nor a positive whole power."""
        if places := self._coordinates.places.get(node):  # The walk takes the real variables.
            return Complex(*(Polynomial.monomial((i,)) for i in places))
        if isinstance(node, sympy.exp) and node.has(sympy.I):
            return self._exponential(node)
        if node.free_symbols.isdisjoint(self._coordinates.places):
            return self._constant(node)
        if isinstance(node, sympy.conjugate):
            return self._parts(*node.args).conjugate
        if node.is_Pow and (node.exp.is_Rational or node.exp.is_Float):
            return self._power(node)
        return Complex(self._function(node), NOTHING)

    def _constant(self, node: Any) -> Complex:
        if node.is_number and node.is_finite and (node.has(sympy.I) or node.is_real is False):
            return Complex(*map(Reader(()).read, decimals(node).as_real_imag()))
        if node.has(sympy.I) and node.free_symbols:
            raise InputError(f"{brief(node)} is not a polynomial term")
        return Complex(super()._coefficient(node), NOTHING)

    def _function(self, node: Any) -> Polynomial:
        """Read a function whose value is real."""
        if isinstance(node, sympy.re):
            return self._parts(*node.args).real
        if isinstance(node, sympy.im):
            return self._parts(*node.args).imaginary
        if isinstance(node, sympy.Abs):
            return self._letter(node, Absolute(self._real(*node.args)))
        if isinstance(node, sympy.Max | sympy.Min):
            kind = Maximum if isinstance(node, sympy.Max) else Minimum
            first, *others = node.args
            return self._letter(node, kind(self._real(first), self._real(node.func(*others))))
        if isinstance(node, sympy.cos | sympy.sin):
            return self._wave(type(node), self._real(*node.args), node)
        if type(node) in _QUOTIENTS:
            top, bottom = _QUOTIENTS[type(node)]
            numerator = UNIT if top is None else self._function(top(*node.args, evaluate=False))
            reciprocal = sympy.Pow(bottom(*node.args, evaluate=False), -1, evaluate=False)
            return numerator * self._power(reciprocal).real
        raise InputError(f"{brief(node)} is not a polynomial term")

    def _letter(self, key: Hashable, term: Term) -> Polynomial:
        """Return a term's letter; what is written twice has the same key, and so one letter."""
        if key not in self._letters:
            self._letters[key] = len(self.variables) + len(self.terms)
            self.terms.append(term)
        self._met[self._letters[key]] = None
        return Polynomial.monomial((self._letters[key],))

    def squared_modulus(self, node: Any) -> Polynomial | None:
        """Return |e|^2 if the node is |e| for a complex e; that is a polynomial in its parts."""
        if not (isinstance(node, sympy.Abs) and node.free_symbols):
            return None
        if self._coordinates.is_real and not node.has(sympy.I):
            return None
        inside = self._parts(*node.args)
        return inside.squared_modulus if inside.imaginary.terms else None

    def _power(self, node: Any) -> Complex:
        """Read a root or a negative power."""
        exponent = decimals(node.exp)
        if not exponent.is_Rational or max(abs(exponent.p), exponent.q) > MAX_DEGREE:
            raise InputError(f"the degree of {brief(node)} exceeds {MAX_DEGREE}")
        power = rational(exponent)
        if (squared := self.squared_modulus(node.base)) is not None:
            return Complex(
                self._rational_power(("squared", node.base), squared, power / 2), NOTHING
            )
        base = self._parts(node.base)
        if base.imaginary.terms and power.denominator == 1 and power < 0:
            scale = self._rational_power(("squared", node.base), base.squared_modulus, Rational(-1))
            reciprocal = base.conjugate.times(Complex(scale, NOTHING))
            return self._complex_power((node.base, -1), reciprocal, -int(power.numerator))
        key = node if node.exp.is_Float and abs(power.numerator) == 1 else node.base
        return Complex(self._rational_power(key, real_part(base, node.base), power), NOTHING)

    def _rational_power(self, key: Hashable, base: Polynomial, power: Rational) -> Polynomial:
        """Write b^(p/q) as a whole power of b, or of the term b^(1/q) or b^(-1/q)."""
        if power.denominator == 1 and power >= 0:
            if base.degree * power > MAX_DEGREE:
                raise InputError(f"the degree of a power exceeds {MAX_DEGREE}")
            return base ** int(power.numerator)
        exponent = power / abs(int(power.numerator))
        return self._letter((key, exponent), Power(tidied(base), exponent)) ** abs(
            int(power.numerator)
        )

    def _exponential(self, node: Any) -> Complex:
        """Read exp(c + i a), for a constant c."""
        growth, phase = self._parts(node.exp)
        if growth.degree:
            raise InputError(f"{brief(node)} is not a polynomial term")
        size = constant(sympy.exp(sympy.sympify(growth.terms.get((), 0))))
        return Complex(*(size * self._wave(kind, phase, node) for kind in (sympy.cos, sympy.sin)))

    def _wave(self, kind: type, phase: Polynomial, node: Any) -> Polynomial:
        """Read a cosine or a sine. Opposite phases share a letter, so that they can cancel."""
        if not phase.degree:
            return constant(kind(sympy.sympify(phase.terms.get((), 0))))
        is_plain = max(phase.variables) < len(self.variables)
        if phase.degree > 1 or not is_plain or parameters([phase.varying]):
            raise InputError(f"the angle of {brief(node)} is not linear in the variables")
        sign = sign_of(phase.terms[min(phase.variables),])
        phase = Polynomial(phase.scaled(sign).terms)
        key = kind, frozenset(phase.terms.items())
        if kind is sympy.cos:
            return self._letter(key, Cosine(phase))
        return self._letter(key, Sine(phase)).scaled(sign)


def real_part(value: Complex, written: Any) -> Polynomial:
    """Return the real part of something whose imaginary part must vanish."""
    if not value.imaginary.terms:
        return value.real
    symbols = getattr(written, "free_symbols", ())
    complex_names = [str(symbol) for symbol in symbols if is_complex(symbol)]
    if complex_names:
        raise InputError(
            f"{brief(written)} is not real, since {min(complex_names)} is declared complex; take "
            "re() or Abs() of it, or leave out complex=True to make the symbol real"
        )
    raise InputError(f"{brief(written)} has a coefficient that is not a finite real number")

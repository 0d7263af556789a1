"""The door through which any sympy expression becomes an exact polynomial in a statement's letters.

It adds two things to the reader of polynomials. A function like |x|, sqrt(x) or cos(x) becomes a
term, with a letter from the ``alphabet``. And a complex expression is read as its real and its
imaginary part, each a polynomial in real coordinates.

Most expressions are real. So each is first given to the reader's quick walk, and only if that meets
a complex part is it taken apart in complex arithmetic.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce

import sympy

from polymoment.algebra.polynomial import NOTHING, UNIT, Complex, Polynomial
from polymoment.algebra.rationals import ONE, Rational, rational
from polymoment.algebra.symbolic import MAX_DEGREE, brief, constant, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Absolute, Cosine, Maximum, Minimum, Sine
from polymoment.model.alphabet import Alphabet
from polymoment.model.coordinates import Coordinates
from polymoment.model.decimals import decimals, is_positive_whole
from polymoment.model.expressions import as_expression, is_complex
from polymoment.model.reader import Reader, errors_in, not_polynomial

#: The functions that are quotients of a sine and a cosine, as (top, bottom). None stands for 1.
_QUOTIENTS = {
    sympy.tan: (sympy.sin, sympy.cos),
    sympy.cot: (sympy.cos, sympy.sin),
    sympy.sec: (None, sympy.cos),
    sympy.csc: (None, sympy.sin),
}
_WAVES: dict[type, type[Cosine | Sine]] = {sympy.cos: Cosine, sympy.sin: Sine}


class _NotReal(Exception):
    """The quick walk over an expression has met a complex part."""


class Door(Reader):
    """A reader of all the expressions that can be rewritten as polynomials.

    Attributes
    ----------
    alphabet
        The terms that it has read so far.
    """

    def __init__(self, coordinates: Coordinates, alphabet: Alphabet | None = None) -> None:
        super().__init__(coordinates.real)
        self.alphabet = alphabet or Alphabet(len(self.variables))
        self._coordinates = coordinates
        self._names |= {symbol.name for symbol in coordinates.symbols}
        self._complex_powers: dict[Hashable, list[Complex]] = {}

    def copy(self) -> Door:
        """Return a door that knows the terms so far, and adds none to this one."""
        return Door(self._coordinates, self.alphabet.copy())

    def read(self, value: object) -> Polynomial:
        """Read an expression that must be real."""
        return real_part(self.complex(value), value)

    def complex(self, value: object) -> Complex:
        """Read any expression, or a polynomial in one of the other forms that a reader takes."""
        found = self._read_without_sympy(value)
        if found is not None:
            return _as_complex(tidied(found))
        expression = as_expression(value)
        with errors_in(expression):
            return self._parts(expression)

    def squared_modulus(self, node: sympy.Expr) -> Polynomial | None:
        """Return |e|^2, which needs no term, if the node is |e| for an e that is not real."""
        if not isinstance(node, sympy.Abs) or not node.free_symbols:
            return None
        if self._coordinates.is_real and not node.has(sympy.I):
            return None
        inside = self._parts(*node.args)
        if not inside.imaginary.terms:
            return None
        return inside.squared_modulus

    # What the reader's walk leaves to this class.

    def _whole_power(self, base: sympy.Expr, power: int) -> Polynomial:
        modulus = self._power_of_modulus(base, Rational(power))
        if modulus is not None:
            return modulus
        return super()._whole_power(base, power)

    def _places_of(self, node: sympy.Expr) -> Sequence[int]:
        symbol = node.args[0] if isinstance(node, sympy.conjugate) else node
        if not symbol.is_Number and symbol in self._coordinates.places:
            return self._coordinates.places[symbol]
        return super()._places_of(node)

    def _leaf(self, node: sympy.Expr) -> Polynomial:
        if node.is_Number:
            return self._coefficient(node)
        found = self._factor(node)
        if found.imaginary.terms:
            raise _NotReal
        return found.real

    # Sums, products and whole powers.

    def _parts(self, node: sympy.Expr) -> Complex:
        """Read any node as its real and its imaginary part."""
        try:
            return _as_complex(tidied(self._walk(node)))
        except _NotReal:
            pass
        found = self._in_complex_arithmetic(node)
        return Complex(tidied(found.real), tidied(found.imaginary))

    def _real(self, node: sympy.Expr) -> Polynomial:
        """Read a node that must be real."""
        return real_part(self._parts(node), node)

    def _in_complex_arithmetic(self, node: sympy.Expr) -> Complex:
        if node.is_Add:
            real_parts, imaginary_parts = zip(*map(self._parts, node.args))
            return Complex(Polynomial.sum(real_parts), Polynomial.sum(imaginary_parts))
        if node.is_Mul:
            return reduce(Complex.times, map(self._parts, node.args))
        if node.is_Pow and is_positive_whole(node.exp):
            return self._complex_power(node.base, self._parts(node.base), int(node.exp))
        return self._factor(node)

    def _complex_power(self, key: Hashable, base: Complex, power: int) -> Complex:
        """Return a positive power. Given moments often hold all those of one base, so keep them."""
        powers = self._complex_powers.setdefault(key, [base])
        while len(powers) < power:
            powers.append(powers[-1].times(base))
        return powers[power - 1]

    # All other nodes.

    def _factor(self, node: sympy.Expr) -> Complex:
        """Read what is neither a sum, a product, a positive whole power, nor a real variable."""
        places = self._coordinates.places
        if node in places:
            real, imaginary = places[node]
            return Complex(Polynomial.monomial((real,)), Polynomial.monomial((imaginary,)))
        if isinstance(node, sympy.exp) and node.has(sympy.I):
            return self._exponential(node)
        if node.free_symbols.isdisjoint(places):
            return self._constant(node)
        if isinstance(node, sympy.conjugate):
            return self._parts(*node.args).conjugate
        if node.is_Pow and (node.exp.is_Rational or node.exp.is_Float):
            return self._power(node)
        return _as_complex(self._real_function(node))

    def _constant(self, node: sympy.Expr) -> Complex:
        """Read a complex number, or a real expression in parameters."""
        is_finite_number = node.is_number and node.is_finite
        if is_finite_number and (node.has(sympy.I) or node.is_real is False):
            real, imaginary = decimals(node).as_real_imag()
            numbers = Reader(variables=())
            return Complex(numbers.read(real), numbers.read(imaginary))
        if node.has(sympy.I) and node.free_symbols:
            raise not_polynomial(node)
        return _as_complex(self._coefficient(node))

    def _real_function(self, node: sympy.Expr) -> Polynomial:
        """Read a function of the variables whose value is real."""
        if isinstance(node, sympy.re):
            return self._parts(*node.args).real
        if isinstance(node, sympy.im):
            return self._parts(*node.args).imaginary
        if isinstance(node, sympy.Abs):
            return self.alphabet.letter(node, Absolute(self._real(*node.args)))
        if isinstance(node, sympy.Max | sympy.Min):
            return self._extremum(node)
        if type(node) in _WAVES:
            return self._wave(type(node), self._real(*node.args), node)
        if type(node) in _QUOTIENTS:
            return self._quotient_of_waves(node)
        raise not_polynomial(node)

    def _extremum(self, node: sympy.Max | sympy.Min) -> Polynomial:
        """Read max(a, b, c) as max(a, max(b, c)), and a minimum likewise."""
        kind = Maximum if isinstance(node, sympy.Max) else Minimum
        first, *others = node.args
        term = kind(self._real(first), self._real(node.func(*others)))
        return self.alphabet.letter(node, term)

    def _power(self, node: sympy.Pow) -> Complex:
        """Read a root or a negative power."""
        written = decimals(node.exp)
        if not written.is_Rational or max(abs(written.p), written.q) > MAX_DEGREE:
            raise InputError(f"the degree of {brief(node)} exceeds {MAX_DEGREE}")
        exponent = rational(written)
        modulus = self._power_of_modulus(node.base, exponent)
        if modulus is not None:
            return _as_complex(modulus)
        base = self._parts(node.base)
        if base.imaginary.terms and written.is_Integer and written < 0:
            # The reciprocal of e is conjugate(e) / |e|^2.
            scale = self.alphabet.power(_key_of_square(node.base), base.squared_modulus, -ONE)
            reciprocal = base.conjugate.times(_as_complex(scale))
            return self._complex_power((node.base, -1), reciprocal, -written.p)
        # In saved statements, x**0.5 has another letter than sqrt(x), and so it must stay.
        has_own_letter = node.exp.is_Float and abs(written.p) == 1
        key = node if has_own_letter else node.base
        return _as_complex(self.alphabet.power(key, real_part(base, node.base), exponent))

    def _power_of_modulus(self, base: sympy.Expr, exponent: Rational) -> Polynomial | None:
        """Read |e|^r as (|e|^2)^(r/2), if the base is |e| for an e that is not real."""
        squared = self.squared_modulus(base)
        if squared is None:
            return None
        return self.alphabet.power(_key_of_square(base), squared, exponent / 2)

    def _exponential(self, node: sympy.exp) -> Complex:
        """Read exp(c + i a), for a constant c, as exp(c) (cos a + i sin a)."""
        growth, phase = self._parts(node.exp)
        if growth.degree > 0:
            raise not_polynomial(node)
        size = constant(sympy.exp(sympy.sympify(growth.constant_term)))
        cosine = self._wave(sympy.cos, phase, node)
        sine = self._wave(sympy.sin, phase, node)
        return Complex(size * cosine, size * sine)

    def _wave(self, function: type, phase: Polynomial, node: sympy.Expr) -> Polynomial:
        """Read the function ``sympy.cos`` or ``sympy.sin`` of a phase, which stands in a node."""
        if phase.degree == 0:
            return constant(function(sympy.sympify(phase.constant_term)))
        if not self.alphabet.is_phase(phase):
            raise InputError(f"the angle of {brief(node)} is not linear in the variables")
        return self.alphabet.wave(_WAVES[function], phase)

    def _quotient_of_waves(self, node: sympy.Expr) -> Polynomial:
        """Read tan, cot, sec or csc, as 1 or a wave times the reciprocal of a wave."""
        top, bottom = _QUOTIENTS[type(node)]
        numerator = UNIT
        if top is not None:
            numerator = self._real_function(top(*node.args, evaluate=False))
        reciprocal = sympy.Pow(bottom(*node.args, evaluate=False), -1, evaluate=False)
        return numerator * self._power(reciprocal).real


def real_part(value: Complex, written: object) -> Polynomial:
    """Return the real part of what was read from ``written``, which must have no other part."""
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


def _as_complex(real: Polynomial) -> Complex:
    return Complex(real, NOTHING)


def _key_of_square(node: sympy.Expr) -> Hashable:
    """Return the alphabet's key for the squared modulus of a node."""
    return "squared", node

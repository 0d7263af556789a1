"""The letters of a statement, as they are handed out while expressions are read.

The first letters are the variables. Each part of an expression that is not polynomial gets the next
free letter when it is first met, and the same one whenever it is met again.
"""

from __future__ import annotations

from collections.abc import Hashable

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import MAX_DEGREE, parameters, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Cosine, Power, Sine, Term


class Alphabet:
    """The n variables of a statement, and the terms that have been given letters so far.

    A polynomial has no hash, so a term is recognised by a *key* that the caller gives with it,
    usually the sympy expression that it was read from.

    Attributes
    ----------
    terms
        What the letters n, n + 1, ... stand for.
    """

    def __init__(self, n: int) -> None:
        self.terms: list[Term] = []
        self._n = n
        self._letters: dict[Hashable, int] = {}
        self._met: dict[int, None] = {}  # A set that keeps its order.

    def copy(self) -> Alphabet:
        """Return an alphabet with the same terms, whose new ones do not enter this one."""
        other = Alphabet(self._n)
        other.terms = list(self.terms)
        other._letters = dict(self._letters)
        return other

    def take_met(self) -> list[int]:
        """List the letters of the terms that were met since the last call, inner ones first."""
        letters = list(self._met)
        self._met.clear()
        return letters

    def letter(self, key: Hashable, term: Term) -> Polynomial:
        """Return a term's letter as a polynomial, and note that it has been met."""
        if key not in self._letters:
            self._letters[key] = self._n + len(self.terms)
            self.terms.append(term)
        letter = self._letters[key]
        self._met[letter] = None
        return Polynomial.monomial((letter,))

    def power(self, key: Hashable, base: Polynomial, exponent: Rational) -> Polynomial:
        """Write base^(p/q) as a whole power of the base, or of the term base^(1/q) or base^(-1/q).

        The key is that of the base, so x^(1/2) and x^(3/2) share a letter.
        """
        whole_power = abs(int(exponent.numerator))
        if exponent.denominator == 1 and exponent >= 0:
            if base.degree * whole_power > MAX_DEGREE:
                raise InputError(f"the degree of a power exceeds {MAX_DEGREE}")
            return base**whole_power
        unit_exponent = exponent / whole_power
        letter = self.letter((key, unit_exponent), Power(tidied(base), unit_exponent))
        return letter**whole_power

    def is_phase(self, p: Polynomial) -> bool:
        """Tell whether a polynomial is affine in the variables, with no parameter in its slopes."""
        has_term = any(i >= self._n for i in p.variables)
        return p.degree <= 1 and not has_term and not parameters([p.varying])

    def wave(self, kind: type[Cosine | Sine], phase: Polynomial) -> Polynomial:
        """Return the cosine or the sine of a phase that is not constant.

        A phase and its negative share a letter, so that sin(t) + sin(-t) cancels.
        """
        first_variable = min(phase.variables)
        sign = sign_of(phase.terms[first_variable,])
        forwards = Polynomial(phase.scaled(sign).terms)
        key = kind.__name__, frozenset(forwards.terms.items())
        letter = self.letter(key, kind(forwards))
        return letter.scaled(sign) if kind is Sine else letter

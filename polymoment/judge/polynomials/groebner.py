"""Groebner bases over the rationals, by Buchberger's algorithm.

A Groebner basis generates the same ideal as a given system, and so has the same zeros. Division by
it leaves a unique remainder, the *normal form*, which is zero just for the members of the ideal.
The leading monomials of its elements, their *heads*, show whether the zeros are finitely many.

flint has Buchberger's algorithm too, but it cannot be interrupted. So the loop is written here, and
flint is handed only small pieces of arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

from flint import (
    fmpq_mat,
    fmpq_mpoly,
    fmpq_mpoly_ctx,
    fmpz,
    fmpz_mpoly,
    fmpz_mpoly_ctx,
    fmpz_mpoly_vec,
)

from polymoment.algebra.monomials import from_exponents, to_exponents
from polymoment.algebra.rationals import ONE, Rational
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.rules import require

#: A polynomial with integer coefficients. Its scale does not matter to its zeros.
Element: TypeAlias = fmpz_mpoly
#: A Groebner basis.
Basis: TypeAlias = list[Element]
#: A monomial as the power of each variable.
Exponents = tuple[int, ...]

#: The bits of all the coefficients of one element. flint's work on it then takes under a second.
MAX_BITS = 300_000
#: A division that may take more steps than this, times the bits of each, is done term by term.
MAX_DIVISION = 2**32
#: Factoring takes up to about a second when the degree, times the monomials up to that degree,
#: times the machine words of a coefficient, is this much.
MAX_FACTORING = 2_000_000


class Ring:
    """The polynomials in n variables, in the graded reverse lexicographic order.

    flint's ring has one more variable, the *marker*, which only :meth:`normal_form` uses.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.context = fmpz_mpoly_ctx.get(("x", n + 1), "degrevlex")

    def element(self, p: Poly) -> Element:
        """Return a positive multiple of a polynomial, with integer coefficients."""
        if not p:
            return self.context.constant(0)
        limits.afford_cleared(p.values(), degree=self.n)
        numerators, _ = fmpq_mat([list(p.values())]).numer_denom()
        exponents = (to_exponents(monomial, self.n + 1) for monomial in p)
        return self.context.from_dict(dict(zip(exponents, numerators.entries())))

    def groebner(self, system: Sequence[Element]) -> Basis:
        """Return the reduced Groebner basis of the ideal that a system generates.

        By Buchberger's theorem, generators are a Groebner basis once the S-polynomial of each pair
        reduces to zero. One that does not is added, with a head that no earlier head divides. By
        Dickson's lemma, that can happen only finitely often.
        """
        growing = _GrowingBasis(self.n)
        given = sorted(system, key=lambda g: -g.total_degree())  # The lowest are taken first.
        while given or growing.pairs:
            check_time()
            candidate = given.pop() if given else growing.next_s_polynomial()
            if candidate is None:
                continue
            g = self.reduce(candidate, growing.elements)
            if g.is_zero():
                continue
            if g.is_constant():
                return [g]
            growing.add(g)
        needed = growing.needed()
        return [self.reduce(g, needed[:k] + needed[k + 1 :]) for k, g in enumerate(needed)]

    def has_no_zero(self, basis: Basis) -> bool:
        """Tell whether an ideal holds a constant, and so has not even a complex zero."""
        return any(g.is_constant() for g in basis)

    def has_finitely_many_zeros(self, basis: Basis) -> bool:
        """Tell whether the complex zeros are finitely many: a power of each variable is a head."""
        heads = list(map(head, basis))
        return all(any(sum(h) == h[i] for h in heads) for i in range(self.n))

    def normal_form(self, p: Poly | Element, basis: Basis) -> dict[Exponents, Rational]:
        """Return the coefficients of the normal form of a polynomial.

        Division in integers gives only a multiple of it. So p - marker is divided: the marker is in
        no element of the basis, and its coefficient afterwards tells which multiple that is.
        """
        if isinstance(p, dict):
            marked = self.element(p | {(self.n,): -ONE})
        else:
            marked = p - self.context.gen(self.n)
        terms = self.reduce(marked, basis).to_dict()
        multiple = -terms.pop(to_exponents((self.n,), self.n + 1))
        return {exponents: Rational(c, multiple) for exponents, c in terms.items()}

    def reduce(self, g: Element, divisors: Sequence[Element]) -> Element:
        """Return a multiple, other than zero, of the remainder of g after division."""
        check_time()
        if divisors and self._is_long_division(g, divisors):
            g = self._reduce_term_by_term(g, divisors)
        elif divisors:
            vector = fmpz_mpoly_vec(list(divisors), self.context)
            g = g.reduction_primitive_part(vector)  # type: ignore[attr-defined]
        require(_bits(g) <= MAX_BITS, "elimination is too large")
        return g

    def _reduce_term_by_term(self, g: Element, divisors: Sequence[Element]) -> Element:
        """Cancel the terms that a head divides, from the highest down, with the clock in sight."""
        heads = list(map(head, divisors))
        place = 0
        while place < len(g):  # A cancellation changes only this term and lower ones.
            check_time()
            exponents = g.monomial(place)
            dividing = (k for k, h in enumerate(heads) if divides(h, exponents))
            k = next(dividing, None)
            if k is None:
                place += 1
                continue
            c = g.coefficient(place)
            lead = divisors[k].leading_coefficient()
            _afford_combination(g, divisors[k], c.bit_length() + lead.bit_length())
            quotient = self.context.term(c, [a - b for a, b in zip(exponents, heads[k])])
            _, g = (lead * g - quotient * divisors[k]).primitive()
        _, g = g.primitive()
        return g

    def _is_long_division(self, g: Element, divisors: Sequence[Element]) -> bool:
        """Tell whether flint might take too long over a division.

        It takes at most one step for each monomial up to the degree of g. By the end, the numbers
        have grown by a divisor's bits for each degree by which g exceeds that divisor.
        """
        degree = max(int(g.total_degree()), 0)
        steps = math.comb(self.n + degree, degree)
        room_to_grow = MAX_DIVISION // steps - _bits(g)
        if room_to_grow > (degree + 1) * MAX_BITS:  # No divisor need be measured.
            return False
        for divisor in divisors:
            size = _bits(divisor) + limits.WORD_BITS * len(divisor)
            if (degree - divisor.total_degree() + 1) * size > room_to_grow:
                return True
        return False

    def factors(self, g: Element) -> list[tuple[Element, int]]:
        """List the irreducible factors with their powers. One too large to factor is left whole."""
        check_time()
        if _factoring_cost(g) > MAX_FACTORING:
            return [(g, 1)]
        # Over the integers, python-flint 0.9 overflows when it sorts the factors.
        over_rationals = fmpq_mpoly(g, fmpq_mpoly_ctx.get(("x", self.n + 1), "degrevlex"))
        _, factors = over_rationals.factor()
        found = []
        for factor, power in factors:
            terms = {from_exponents(map(int, exponents)): c for exponents, c in factor.terms()}
            found.append((self.element(terms), power))
        return found


class _GrowingBasis:
    """The state of Buchberger's algorithm.

    ``pairs`` holds the pairs i < j of elements whose S-polynomial is still to be reduced, each with
    the least common multiple of their heads.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.elements: list[Element] = []
        self.heads: list[Exponents] = []
        self.pairs: dict[tuple[int, int], Exponents] = {}

    def add(self, g: Element) -> None:
        """Add an element, and pair it with each earlier one."""
        terms = len(self.pairs) + len(g) + sum(map(len, self.elements))
        limits.afford_terms(terms, degree=self.n)
        new_head = head(g)
        for k, old_head in enumerate(self.heads):
            self.pairs[k, len(self.elements)] = tuple(map(max, old_head, new_head))
        self.elements.append(g)
        self.heads.append(new_head)

    def next_s_polynomial(self) -> Element | None:
        """Take off the pair of least degree. Return its S-polynomial, unless that is not needed."""
        i, j = min(self.pairs, key=lambda pair: (sum(self.pairs[pair]), pair))
        common_multiple = self.pairs.pop((i, j))
        if self._are_coprime(i, j) or self._is_chained(i, j, common_multiple):
            return None
        f, g = self.elements[i], self.elements[j]
        leads = f.leading_coefficient() * g.leading_coefficient()
        _afford_combination(f, g, leads.bit_length())
        return f.spoly(g)  # type: ignore[attr-defined]

    def _are_coprime(self, i: int, j: int) -> bool:
        """Buchberger's first criterion: the two heads share no variable."""
        return not any(map(min, self.heads[i], self.heads[j]))

    def _is_chained(self, i: int, j: int, common_multiple: Exponents) -> bool:
        """His second: a third head divides the common multiple, and both its pairs are done."""
        for k, third in enumerate(self.heads):
            if k in (i, j) or not divides(third, common_multiple):
                continue
            links = [(min(k, end), max(k, end)) for end in (i, j)]
            if not any(link in self.pairs for link in links):
                return True
        return False

    def needed(self) -> list[Element]:
        """List the elements whose head no other divides. An earlier one never does."""
        needed = []
        for k, g in enumerate(self.elements):
            if not any(divides(later, self.heads[k]) for later in self.heads[k + 1 :]):
                needed.append(g)
        return needed


def head(g: Element) -> Exponents:
    """Return the leading monomial."""
    return tuple(map(int, g.monomial(0)))


def divides(u: Sequence[int], v: Sequence[int]) -> bool:
    """Tell whether one monomial divides another, given their exponents."""
    return all(a <= b for a, b in zip(u, v))


def _bits(g: Element) -> int:
    """Return the bits of all the coefficients together."""
    return sum(map(fmpz.bit_length, g.coeffs()))


def _afford_combination(f: Element, g: Element, factor_bits: int) -> None:
    """Refuse too large a combination of two elements, with factors of so many bits."""
    if limits.are_on():
        terms = len(f) + len(g)
        limits.afford_terms(terms, bits=factor_bits + (_bits(f) + _bits(g)) // terms)


def _factoring_cost(g: Element) -> int:
    """Return the measure of work that ``MAX_FACTORING`` limits."""
    degree = int(g.total_degree())
    variables = sum(1 for power in g.degrees() if power)
    words = 1 + max(map(fmpz.bit_length, g.coeffs())) // limits.WORD_BITS
    return degree * math.comb(variables + degree, degree) * words

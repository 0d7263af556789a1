"""Sign symmetry: flips x_i -> -x_i, of several variables at once, that leave a problem alone.

This applies when some flip keeps every integrand and every inequality, and every equality up to its
sign; for instance, when all the monomials have even degree.

The average of a feasible moment sequence over these flips is feasible and has the same value, so
the bound stays if every moment that some flip negates is set to zero. The entry of the rows u and v
then vanishes unless the flips act on u and v alike, and each matrix splits into blocks.

A flip acts on a monomial only through its *parity*: its exponents modulo 2, held here as the bits
of an integer. The monomials that every flip keeps are those whose parity lies in the span, over
GF(2), of the problem's own. So the flips are never listed: a monomial's *character* is its parity
modulo that span.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial, entries
from polymoment.algebra.region import Region


@dataclass(frozen=True)
class SignSymmetry:
    """The group of flips, known by the character of each variable.

    >>> xy = Polynomial.monomial((0, 1))
    >>> SignSymmetry.of(Region(2), [xy]).split([(), (0,), (1,), (0, 0), (0, 1)])
    [[(), (0, 0), (0, 1)], [(0,), (1,)]]
    """

    characters: tuple[int, ...]

    @staticmethod
    def trivial(n: int) -> SignSymmetry:
        """Return the group that flips nothing."""
        return SignSymmetry((0,) * n)

    @staticmethod
    def of(region: Region, integrands: Sequence[Polynomial]) -> SignSymmetry:
        """Find the flips that keep integrands and inequalities, and equalities up to sign."""
        invariants = list(integrands)
        for g in region.inequalities:
            invariants += entries(g)
        parities = {_parity(m) for p in invariants for m in p.terms}
        for h in region.equalities:  # Its terms need only change their signs together.
            first = _parity(next(iter(h.terms), ()))
            parities.update(_parity(m) ^ first for m in h.terms)

        span: dict[int, int] = {}
        for bits in sorted(parities):
            rest = _normal_form(bits, span)
            if rest:
                span[rest.bit_length()] = rest
        return SignSymmetry(tuple(_normal_form(_parity((i,)), span) for i in range(region.n)))

    def character(self, monomial: Monomial) -> int:
        """Name the way in which the flips act on a monomial; zero if they all keep it."""
        bits = 0
        for i in monomial:
            bits ^= self.characters[i]
        return bits

    def split(self, basis: Iterable[Monomial]) -> list[list[Monomial]]:
        """Group the rows of a matrix by character, into the rows of its blocks."""
        groups: dict[int, list[Monomial]] = {}
        for monomial in basis:
            groups.setdefault(self.character(monomial), []).append(monomial)
        return list(groups.values())


def _parity(monomial: Monomial) -> int:
    """Return the integer whose bit i is the exponent of x_i modulo 2."""
    bits = 0
    for i in monomial:
        bits ^= 1 << i
    return bits


def _normal_form(bits: int, span: dict[int, int]) -> int:
    """Reduce a vector over GF(2) modulo a span, whose basis is keyed by ``bit_length``."""
    rest = 0
    while bits:  # Each round clears the leading bit.
        length = bits.bit_length()
        if length in span:
            bits ^= span[length]
        else:
            leading = 1 << (length - 1)
            rest |= leading
            bits ^= leading
    return rest

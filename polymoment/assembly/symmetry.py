"""Sign symmetry: flips x_i -> -x_i of several variables at once that leave a problem alone.

Averaging a measure over such flips changes no integral of the problem, so the moments that
some flip negates can be set to zero, and every matrix splits into blocks. The bound is kept.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial, entries
from polymoment.algebra.region import Region


def _parity(monomial: Monomial) -> int:
    bits = 0
    for i in monomial:
        bits ^= 1 << i
    return bits


def _reduce(bits: int, span: dict[int, int]) -> int:
    """The normal form of a bit vector modulo a span over GF(2), given by leading bit."""
    rest = 0
    while bits:  # The leading bit falls every time.
        lead = bits.bit_length()
        if lead in span:
            bits ^= span[lead]
        else:
            rest, bits = rest | 1 << (lead - 1), bits ^ 1 << (lead - 1)
    return rest


@dataclass(frozen=True)
class SignSymmetry:
    """The group of flips, known by how it acts on each variable."""

    characters: tuple[int, ...]

    @staticmethod
    def trivial(n: int) -> SignSymmetry:
        """Return the group that flips nothing."""
        return SignSymmetry((0,) * n)

    @staticmethod
    def of(region: Region, integrands: Sequence[Polynomial]) -> SignSymmetry:
        """Find the flips that keep integrands and inequalities, and equalities up to sign."""
        kept = [*integrands, *(p for g in region.inequalities for p in entries(g))]
        parities = {_parity(m) for p in kept for m in p.terms}
        for h in region.equalities:
            first = _parity(next(iter(h.terms), ()))
            parities.update(_parity(m) ^ first for m in h.terms)
        span: dict[int, int] = {}
        for bits in sorted(parities):
            if rest := _reduce(bits, span):
                span[rest.bit_length()] = rest
        return SignSymmetry(tuple(_reduce(1 << i, span) for i in range(region.n)))

    def character(self, monomial: Monomial) -> int:
        """Name the way the flips act on a monomial; zero if they all keep it."""
        bits = 0
        for i in monomial:
            bits ^= self.characters[i]
        return bits

    def split(self, basis: Iterable[Monomial]) -> list[list[Monomial]]:
        """Group a basis by character."""
        groups: dict[int, list[Monomial]] = {}
        for monomial in basis:
            groups.setdefault(self.character(monomial), []).append(monomial)
        return list(groups.values())

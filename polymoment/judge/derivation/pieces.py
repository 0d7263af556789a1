"""The rule for integrands with kinks: absolute values, maxima and minima.

The domain is covered by pieces, on each of which every such term equals one of its arguments.
A measure on the domain is a sum of one measure on each piece. The way back adds them up; where
two pieces overlap, the arguments are equal, so it does not matter which one has the mass.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.clock import check_time
from polymoment.errors import TooLargeError
from polymoment.judge.polynomials.arithmetic import least
from polymoment.judge.polynomials.bounds import enclosing_box
from polymoment.judge.statement.domains import (
    Absolute,
    Condition,
    Domain,
    Maximum,
    Minimum,
    Relation,
    Term,
    Union,
    with_arguments,
)
from polymoment.judge.statement.stating import Stater, poly

#: Each piece has matrices of its own. Past this many, one variable for each term is cheaper.
MAX_PIECES = 64


@dataclass(frozen=True)
class Piece:
    """A part of a domain, and the value there of each term that has been resolved."""

    domain: Domain
    values: Mapping[int, Polynomial]

    def polynomial(self, p: Polynomial) -> Polynomial:
        """Write an integrand as it is on this piece."""
        return p.substituted(self.values)


def kinks(domain: Domain) -> list[int]:
    """List the letters of the integrands' absolute values, maxima and minima."""
    is_kink = (isinstance(domain.term(i), Absolute | Maximum | Minimum) for i in domain.defined)
    return sorted(letter for letter, kink in zip(domain.defined, is_kink) if kink)


def pieces(domain: Domain) -> list[Piece]:
    """Cover a domain. Raises ``TooLargeError`` if that takes too many pieces."""
    found = [Piece(domain, {})]
    for letter in kinks(domain):
        found = [part for piece in found for part in _split(piece, letter)]
        if len(found) > MAX_PIECES:
            raise TooLargeError(f"the integrands have more than the limit of {MAX_PIECES} pieces")
    return found


def _split(piece: Piece, letter: int) -> Iterator[Piece]:
    """Yield the parts of a piece on which a term is its first argument, and its second."""
    check_time()
    first, second, lead = alternatives(piece.domain.term(letter))
    if _is_evident(lead, piece.domain):
        yield _resolved(piece, letter, first, [])
    elif _is_evident(-lead, piece.domain):
        yield _resolved(piece, letter, second, [])
    else:
        yield _resolved(piece, letter, second, [Relation([[-lead]])])
        yield _resolved(piece, letter, first, [Relation([[lead]])])


def alternatives(term: Term) -> tuple[Polynomial, Polynomial, Polynomial]:
    """Return a term's two values, and what is nonnegative where it has the first."""
    if isinstance(term, Absolute):
        return term.argument, -term.argument, term.argument
    assert isinstance(term, Maximum | Minimum)
    lead = term.first - term.second
    return term.first, term.second, lead if isinstance(term, Maximum) else -lead


def _is_evident(g: Polynomial, domain: Domain) -> bool:
    """Whether g is nonnegative on the box that a domain's linear bounds state."""
    if not (domain.is_plain(g) and _is_rational(g)):
        return False
    scalars = (c for c in domain.plain_relations if len(c.matrix) == 1 and not c.is_equality)
    bounds = (c.polynomial for c in scalars if c.polynomial.degree == 1)
    region = Region(domain.n, tuple(((p,),) for p in bounds if _is_rational(p)))
    box = enclosing_box(Stater().set(domain.variables, region), [])
    return any(low > high for low, high in box) or least(poly(g), box) >= 0


def _is_rational(p: Polynomial) -> bool:
    return all(isinstance(c, Rational) for c in p.terms.values())


def _resolved(piece: Piece, letter: int, value: Polynomial, added: list[Relation]) -> Piece:
    """Put a term's value in its place everywhere, and add the relations under which it is that."""

    def change(p: Polynomial) -> Polynomial:
        return p.substituted({letter: value}) if letter in p.variables else p

    def without(letters: Sequence[int]) -> list[int]:
        return [other for other in letters if other != letter]

    def changed(condition: Condition) -> Condition:
        if isinstance(condition, Union):
            return Union([list(map(changed, branch)) for branch in condition.branches])
        return replace(condition.mapped(change), defined=without(condition.defined))

    domain = piece.domain
    resolved = replace(
        domain,
        terms=[with_arguments(term, change) for term in domain.terms],
        conditions=[*map(changed, domain.conditions), *added],
        defined=without(domain.defined),
    )
    return Piece(resolved, {i: change(p) for i, p in piece.values.items()} | {letter: value})

"""The rule for integrands with *kinks*: absolute values, maxima and minima.

**The rule.** A kink equals one of two polynomials, according to the sign of a third. So the domain
is covered by *pieces*, on each of which every kink of the integrands is a polynomial. Each piece
gets a measure of its own, and an integral becomes the sum of those over the pieces.

**Why the optimum stays the same.** A measure on the domain is a sum of one measure on each piece,
and every such sum is a measure on the domain. Where two pieces overlap, the kink's two polynomials
agree, so the integrals do not depend on which piece has the mass.

**The way back** adds up the measures of the pieces.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from polymoment.algebra.inequalities import is_scalar
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.clock import check_time
from polymoment.errors import TooLargeError
from polymoment.judge.polynomials.bounds import enclosing_box
from polymoment.judge.polynomials.ranges import least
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
from polymoment.judge.statement.stating import Stater, for_judge, has_rational_coefficients

#: Each piece has matrices of its own. Past this many, one variable for each term is cheaper.
MAX_PIECES = 64


@dataclass(frozen=True)
class Piece:
    """A part of a domain, and by letter, the polynomial that each resolved kink equals there."""

    domain: Domain
    values: Mapping[int, Polynomial]

    def polynomial(self, p: Polynomial) -> Polynomial:
        """Write an integrand as it is on this piece."""
        return p.substituted(self.values)


class Alternatives(NamedTuple):
    """A kink equals ``first`` where lead >= 0, and ``second`` where lead <= 0."""

    first: Polynomial
    second: Polynomial
    lead: Polynomial


def alternatives(term: Term) -> Alternatives:
    """Return the two polynomials that a kink may equal, and the one that decides between them."""
    if isinstance(term, Absolute):
        return Alternatives(term.argument, -term.argument, lead=term.argument)
    assert isinstance(term, Maximum | Minimum)
    excess = term.first - term.second
    lead = excess if isinstance(term, Maximum) else -excess
    return Alternatives(term.first, term.second, lead)


def kinks(domain: Domain) -> list[int]:
    """List the letters of the integrands' kinks, each after those that are inside it."""
    kinds = Absolute | Maximum | Minimum
    return sorted(letter for letter in domain.defined if isinstance(domain.term(letter), kinds))


def pieces(domain: Domain) -> list[Piece]:
    """Cover a domain by splitting it at each kink. Raises ``TooLargeError`` past ``MAX_PIECES``."""
    found = [Piece(domain, {})]
    for letter in kinks(domain):
        found = [part for piece in found for part in _split(piece, letter)]
        if len(found) > MAX_PIECES:
            raise TooLargeError(f"the integrands have more than the limit of {MAX_PIECES} pieces")
    return found


def _split(piece: Piece, letter: int) -> Iterator[Piece]:
    """Yield the two parts of a piece on which a kink is a polynomial, or one if that is all."""
    check_time()
    first, second, lead = alternatives(piece.domain.term(letter))
    if _is_evidently_nonnegative(lead, piece.domain):
        yield _resolved(piece, letter, first, where=[])
    elif _is_evidently_nonnegative(-lead, piece.domain):
        yield _resolved(piece, letter, second, where=[])
    else:
        yield _resolved(piece, letter, second, where=[Relation([[-lead]])])
        yield _resolved(piece, letter, first, where=[Relation([[lead]])])


def _is_evidently_nonnegative(g: Polynomial, domain: Domain) -> bool:
    """Tell whether interval arithmetic shows g >= 0 on the box of a domain's linear bounds."""
    if not domain.is_plain(g) or not has_rational_coefficients(g):
        return False
    bounds = tuple(((p,),) for p in _linear_inequalities(domain))
    box = enclosing_box(Stater().set(domain.variables, Region(domain.n, bounds)), [])
    is_empty = any(low > high for low, high in box)
    return is_empty or least(for_judge(g), box) >= 0


def _linear_inequalities(domain: Domain) -> Iterator[Polynomial]:
    """Yield the rational g of degree one for which g >= 0 is a condition of a domain."""
    for relation in domain.plain_relations:
        if relation.is_equality or not is_scalar(relation.matrix):
            continue
        g = relation.polynomial
        if g.degree == 1 and has_rational_coefficients(g):
            yield g


def _resolved(piece: Piece, letter: int, value: Polynomial, where: Sequence[Relation]) -> Piece:
    """Restrict a piece to where a kink has a value, and put that value in its place everywhere."""

    def substituted(p: Polynomial) -> Polynomial:
        return p.substituted({letter: value}) if letter in p.variables else p

    def remaining(letters: Sequence[int]) -> list[int]:
        return [other for other in letters if other != letter]

    def rewritten(condition: Condition) -> Condition:
        if isinstance(condition, Union):
            return Union([list(map(rewritten, branch)) for branch in condition.branches])
        return replace(condition.mapped(substituted), defined=remaining(condition.defined))

    domain = replace(
        piece.domain,
        terms=[with_arguments(term, substituted) for term in piece.domain.terms],
        conditions=[*map(rewritten, piece.domain.conditions), *where],
        defined=remaining(piece.domain.defined),
    )
    values = {other: substituted(p) for other, p in piece.values.items()}
    values[letter] = value
    return Piece(domain, values)

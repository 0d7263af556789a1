"""What checking a proof may cost in memory. Nothing here bears on whether a proof is true.

A few bytes of evidence can name a polynomial that no machine holds, and flint ends the process when
it cannot allocate. So inside :func:`allowance`, the size of each result is predicted before it is
formed, and :class:`TooLarge` is raised if it does not fit. Outside, as during a search, every
function here does nothing, and only the clock limits the work.

The verifier counts its memory in four ways.

``afford...``
    One result, which is soon dropped.
:class:`Store`
    Several results that are held together for a while.
:class:`Tally`
    Polynomials that grow as products are added to them.
``keep``, ``kept``
    A result that is held until the check ends, and so leaves less room for all others.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from itertools import groupby
from typing import TypeVar

from flint import fmpz

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import Extended, Rational
from polymoment.clock import check_time
from polymoment.judge.orthant import work
from polymoment.judge.polynomials.statements import Poly

Values = TypeVar("Values", Poly, list[Rational])
Box = Sequence[tuple[Extended, Extended]]

#: The bytes that one polynomial, matrix or list of them may take. A check holds a few at a time.
MAX_BYTES = 2**27
#: A large proof may take so many more for each of its digits, which is ample for what it lists.
BYTES_PER_DIGIT = 64
#: The bits of one number. A greatest common divisor then takes about a second.
MAX_NUMBER_BITS = 2**22
#: The order of a matrix whose minors are expanded; it has a million principal ones.
MAX_ORDER = 20
#: What CPython needs for one entry of a list, or one letter of a monomial.
REFERENCE_BYTES = 8
#: What CPython and flint need for a term, apart from its letters and digits.
TERM_BYTES = 240
#: A product of fewer bytes has no number near the limit, and is formed in a moment.
SMALL_BYTES = 2**18
#: Past so many bits, an operation takes ten times as long as a look at the clock.
LONG_BITS = 512
#: The bits of a machine word.
WORD_BITS = work.WORD_BITS


class TooLarge(Exception):
    """A proof whose check would pass one of the limits. It may be true or false."""


@dataclass
class _Allowance:
    """The room for checking some evidence; ``kept`` bytes are in use until the check ends."""

    evidence: object
    kept: int = 0

    @cached_property
    def limit(self) -> int:
        return MAX_BYTES + BYTES_PER_DIGIT * _digits(self.evidence)

    def holds(self, size: int) -> bool:
        """Tell whether so many more bytes fit. Few checks get so far that digits are counted."""
        needed = self.kept + size
        return needed <= MAX_BYTES or needed <= self.limit


_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowance(evidence: object) -> Iterator[None]:
    """Apply, inside the block, the limits for checking some evidence."""
    token = _allowance.set(_Allowance(evidence))
    try:
        with work.metered(_afford_orthant_work):
            yield
    finally:
        _allowance.reset(token)


def are_on() -> bool:
    """Tell whether the limits apply."""
    return _allowance.get() is not None


# One result


def afford(size: int) -> None:
    """Refuse a result of so many bytes, unless the allowance has room for it."""
    room = _allowance.get()
    if room is not None and not room.holds(size):
        mebibytes = room.limit // 2**20
        raise TooLarge(f"checking it would pass the limit of {mebibytes} MiB for one result")


def afford_terms(count: int, bits: int = 0, degree: int = 0) -> None:
    """Refuse too many terms or entries, with so many bits in a number and letters in a monomial."""
    if bits > MAX_NUMBER_BITS and are_on():
        raise TooLarge(f"checking it would pass the limit of {MAX_NUMBER_BITS} bits for one number")
    afford(_bytes(count, count * bits, count * degree))


def afford_cleared(numbers: Collection[Rational], degree: int = 0) -> None:
    """Refuse some coefficients, if they are too long over their common denominator."""
    if are_on():
        afford_terms(len(numbers), cleared_height(numbers), degree)


def afford_composition(powers: Mapping[int, Rational], inner: Collection[Rational]) -> None:
    """Refuse too large a sum of c f^k, given as {k: c}, for the f with some coefficients."""
    if are_on():
        degree = max(powers)
        afford_terms(degree, bits=cleared_height(powers.values()) + degree * cleared_height(inner))


def afford_minors(order: int) -> None:
    """Refuse to expand the minors of too large a matrix."""
    if order > MAX_ORDER and are_on():
        raise TooLarge(f"checking it would pass the limit of {MAX_ORDER} rows for a determinant")


def afford_product(factors: Sequence[Poly]) -> int:
    """Refuse too large a product; return the bytes that it can take, or 0 without limits.

    A power p^k has at most a term for each choice of k terms of p, in any order; and no product
    has more terms than there are monomials.
    """
    if not are_on() or not all(factors):
        return 0
    count = 1
    bits = 0
    degree = 0
    letters: set[int] = set()
    for _, repeats in groupby(factors, key=id):
        check_time()
        p, *others = repeats
        power = 1 + len(others)
        count *= math.comb(len(p) + power - 1, power)
        bits += power * height(p.values())
        degree += power * max(map(len, p))
        letters.update(*p)
    count = min(count, math.comb(len(letters) + degree, degree))
    afford_terms(count, bits, degree)
    return _bytes(count, count * bits, count * degree)


def afford_long_product(factors: Sequence[Poly]) -> None:
    """Refuse a product of many factors at once, and not when the first have filled the memory.

    A product of two is left to its :class:`Tally`.
    """
    if len(factors) > 2:
        afford_product(factors)


def afford_range(p: Poly, box: Box) -> None:
    """Refuse a polynomial whose monomials have too long values at the corners of a box."""
    if not are_on():
        return
    degree = max(map(len, p), default=0)
    if degree > 1:
        letters = {i for monomial in p for i in monomial}
        afford_terms(1, bits=degree * _height_of_ends(letters, box))


def _afford_orthant_work(seconds: float) -> None:
    """Refuse too large an operation of the orthant verifier, whose time covers its memory."""
    afford(math.ceil(seconds * work.BYTES_PER_SECOND))


# Results that are held together


class Store:
    """Keeps the polynomials or lists that pass through it within the allowance together."""

    def __init__(self) -> None:
        self._size = 0

    def __call__(self, values: Values) -> Values:
        if are_on():
            self._size += size_of(values)
            afford(self._size)
        return values


class Tally:
    """Keeps some polynomials within the allowance together, while products are added to them."""

    def __init__(self, held: Collection[Poly], room: _Allowance) -> None:
        self._held = held
        self._room = room
        self._size = 0  # At least the bytes of what is held.

    def expect(self, p: Poly, q: Poly) -> bool:
        """Make room for p q, and tell whether each of its terms is worth a look at the clock."""
        size = len(q) * size_of(p) + len(p) * size_of(q)
        is_slow = False
        if size > SMALL_BYTES:
            size = afford_product([p, q])
            is_slow = height(p.values()) + height(q.values()) > LONG_BITS
        self._size += size
        if not self._room.holds(self._size):  # Earlier terms may have merged, so count again.
            self._size = size + sum(map(size_of, self._held))
            afford(self._size)
        return is_slow


def tally(held: Collection[Poly]) -> Tally | None:
    """Start to count some polynomials that will grow, if the limits apply."""
    room = _allowance.get()
    return None if room is None else Tally(held, room)


# Results that are held to the end


def keep(size: int) -> None:
    """Take so many bytes out of the allowance, for something that later inferences use."""
    afford(size)
    room = _allowance.get()
    if room is not None:
        room.kept += size


def kept(values: Values) -> Values:
    """Take a polynomial or a list of numbers out of the allowance in that way, and return it."""
    if are_on():
        keep(size_of(values))
    return values


def keep_range(monomial: Monomial, box: Box) -> None:
    """Take the two ends of a monomial's range out of the allowance in that way."""
    if are_on():
        bits = len(monomial) * _height_of_ends(monomial, box)
        afford_terms(2, bits)
        keep(_bytes(2, 2 * bits, 0))


# Sizes


def size_of(values: Poly | list[Rational]) -> int:
    """Return the bytes that a polynomial or a list of numbers takes, at most."""
    if isinstance(values, list):
        return _bytes(len(values), sum(map(Rational.height_bits, values)), 0)
    bits = sum(map(Rational.height_bits, values.values()))
    return _bytes(len(values) or 1, bits, sum(map(len, values)))  # Even zero takes some room.


def _bytes(terms: int, bits: int, letters: int) -> int:
    """A fraction has two parts, so each bit of its height takes a quarter of a byte."""
    return TERM_BYTES * terms + bits // 4 + REFERENCE_BYTES * letters


def height(numbers: Iterable[Rational]) -> int:
    """Return the most bits in a numerator or a denominator."""
    return max(map(Rational.height_bits, numbers), default=0)


def cleared_height(numbers: Collection[Rational]) -> int:
    """Bound the bits of some fractions over their common denominator, as flint holds them."""
    common = fmpz(1)
    for denominator, _ in groupby(map(Rational.denom, numbers)):
        check_time()
        common = common.lcm(denominator)
    return int(common.bit_length()) + height(numbers)


def _height_of_ends(letters: Iterable[int], box: Box) -> int:
    """Return the height of the finite ends of some variables' intervals."""
    ends = (end for i in letters if i >= 0 for end in box[i])
    return height(end for end in ends if isinstance(end, Rational))


def _digits(evidence: object) -> int:
    """Estimate the digits of all the numbers in nested records and lists."""
    if isinstance(evidence, Rational):
        return 1 + evidence.height_bits() // 2
    if isinstance(evidence, list | tuple):
        return sum(map(_digits, evidence))
    if isinstance(evidence, dict):
        return sum(map(_digits, evidence.values()))
    if is_dataclass(evidence):
        return sum(_digits(getattr(evidence, field.name)) for field in fields(evidence))
    return 1

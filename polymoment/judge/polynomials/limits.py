"""What checking a proof may cost. Nothing here bears on whether a proof is true.

A few bytes of evidence can name a polynomial that no machine holds, and flint ends the process when
it cannot allocate. So inside :func:`allowance`, the size of each result is predicted before it is
formed. Outside, as during a search, only the clock limits the work.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from itertools import groupby
from typing import TypeVar

from flint import fmpz

from polymoment.algebra.rationals import Rational
from polymoment.clock import check_time
from polymoment.judge.orthant import work

Terms = dict[tuple[int, ...], Rational]
Values = TypeVar("Values", Terms, list[Rational])
Box = Sequence[tuple[object, object]]

#: The bytes that one polynomial, matrix or list of them may take. A check holds a few at a time.
MAX_BYTES = 2**27
#: A large proof may take so many more for each of its digits, which is ample for what it lists.
BYTES_PER_DIGIT = 64
#: The bits of one number. A greatest common divisor then takes about a second.
MAX_NUMBER_BITS = 2**22
#: The order of a matrix whose minors are expanded; it has a million principal ones.
MAX_ORDER = 20
#: What CPython and flint need for a reference, and for a term apart from its letters and digits.
REFERENCE_BYTES, TERM_BYTES = 8, 240
#: A product of fewer bytes has no number near the limit, and is formed in a moment.
SMALL_BYTES = 2**18
#: Past so many bits, an operation takes ten times as long as a look at the clock.
LONG_BITS = 512


class TooLarge(Exception):
    """A proof whose check would pass one of the limits. It may be true or false."""


@dataclass
class _Allowance:
    """The room for checking some evidence; ``kept`` bytes are in use until the check ends."""

    evidence: object
    kept: int = 0

    @cached_property
    def limit(self) -> int:
        return MAX_BYTES + BYTES_PER_DIGIT * digits(self.evidence)

    def holds(self, size: int) -> bool:
        """Tell whether so many more bytes fit. Few checks get so far that digits are counted."""
        return self.kept + size <= MAX_BYTES or self.kept + size <= self.limit


_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowance(evidence: object) -> Iterator[None]:
    """Apply, inside the block, the limits for checking some evidence."""
    token = _allowance.set(_Allowance(evidence))
    try:
        with work.metered(_afford_orthant_step):
            yield
    finally:
        _allowance.reset(token)


def _afford_orthant_step(seconds: float) -> None:
    """Refuse too large a step of the orthant verifier, whose predicted time covers its memory."""
    afford(math.ceil(seconds * work.BYTES_PER_SECOND))


def are_on() -> bool:
    """Tell whether the limits apply."""
    return _allowance.get() is not None


def digits(evidence: object) -> int:
    """Estimate the digits of all the numbers in nested records and lists."""
    if isinstance(evidence, Rational):
        return 1 + evidence.height_bits() // 2
    if isinstance(evidence, list | tuple):
        return sum(map(digits, evidence))
    if isinstance(evidence, dict):
        return sum(map(digits, evidence.values()))
    if is_dataclass(evidence):
        return sum(digits(getattr(evidence, field.name)) for field in fields(evidence))
    return 1


def afford(size: int) -> None:
    """Refuse a result of so many bytes, unless the allowance has room for it."""
    room = _allowance.get()
    if room and not room.holds(size):
        raise TooLarge(f"checking it would pass the limit of {room.limit >> 20} MiB for one result")


def afford_terms(count: int, bits: int, degree: int = 0) -> None:
    """Refuse too many terms or entries, with so many bits in a number and letters in a monomial."""
    if bits > MAX_NUMBER_BITS and are_on():
        raise TooLarge(f"checking it would pass the limit of {MAX_NUMBER_BITS} bits for one number")
    afford(_bytes(count, count * bits, count * degree))


def afford_minors(order: int) -> None:
    """Refuse to expand the minors of too large a matrix."""
    if order > MAX_ORDER and are_on():
        raise TooLarge(f"checking it would pass the limit of {MAX_ORDER} rows for a determinant")


def afford_product(factors: Sequence[Terms]) -> int:
    """Refuse too large a product; return the bytes that it can take, or 0 without limits.

    A power p^k has at most a term for each choice of k terms of p, in any order; and no product
    has more terms than there are monomials.
    """
    if not are_on() or not all(factors):
        return 0
    count, bits, degree = 1, 0, 0
    letters: set[int] = set()
    for _, run in groupby(factors, key=id):
        check_time()
        p, *repeats = run
        power = 1 + len(repeats)
        count *= math.comb(len(p) + power - 1, power)
        bits += power * height(p.values())
        degree += power * max(map(len, p))
        letters.update(*p)
    count = min(count, math.comb(len(letters) + degree, degree))
    afford_terms(count, bits, degree)
    return _bytes(count, count * bits, count * degree)


def afford_range(p: Terms, box: Box) -> None:
    """Refuse a polynomial whose monomials have too long values at the corners of a box."""
    if are_on() and (degree := max(map(len, p), default=0)) > 1:
        afford_terms(1, degree * _end_bits(set().union(*p), box))


def keep_range(word: tuple[int, ...], box: Box) -> None:
    """Take the two ends of a monomial's range, which later steps use, out of the allowance."""
    if are_on():
        bits = len(word) * _end_bits(word, box)
        afford_terms(2, bits)
        keep(_bytes(2, 2 * bits, 0))


def _end_bits(letters: Iterable[int], box: Box) -> int:
    return height(end for i in letters if i >= 0 for end in box[i] if isinstance(end, Rational))


def keep(size: int) -> None:
    """Take so many bytes out of the allowance, for something that later steps use."""
    afford(size)
    if room := _allowance.get():
        room.kept += size


def kept(values: Values) -> Values:
    """Take a polynomial or a list of numbers out of the allowance in that way, and return it."""
    if are_on():
        keep(size_of(values))
    return values


def tally(held: Collection[Terms]) -> Tally | None:
    """Start to count some polynomials that will grow, if the limits apply."""
    room = _allowance.get()
    return Tally(held, room) if room else None


class Tally:
    """Keeps some polynomials within the allowance together, while products are added to them."""

    def __init__(self, held: Collection[Terms], room: _Allowance) -> None:
        self._held, self._room, self._size = held, room, 0

    def expect(self, p: Terms, q: Terms) -> bool:
        """Make room for p q, and tell whether each of its terms is worth a look at the clock."""
        size, is_slow = len(q) * size_of(p) + len(p) * size_of(q), False
        if size > SMALL_BYTES:
            size = afford_product([p, q])
            is_slow = height(p.values()) + height(q.values()) > LONG_BITS
        self._size += size
        if not self._room.holds(self._size):  # Earlier terms may have merged.
            self._size = size + sum(map(size_of, self._held))
            afford(self._size)
        return is_slow


class Store:
    """Keeps the polynomials or lists that pass through it within the allowance together."""

    def __init__(self) -> None:
        self._size = 0

    def __call__(self, values: Values) -> Values:
        if are_on():
            self._size += size_of(values)
            afford(self._size)
        return values


def size_of(values: Terms | list[Rational]) -> int:
    """Return the bytes that a polynomial or a list of numbers takes, at most."""
    if isinstance(values, list):
        return _bytes(len(values), sum(map(Rational.height_bits, values)), 0)
    bits = sum(map(Rational.height_bits, values.values()))
    return _bytes(len(values) or 1, bits, sum(map(len, values)))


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


def _bytes(terms: int, bits: int, letters: int) -> int:
    """A fraction has two parts, so each of its bits takes a quarter of a byte."""
    return TERM_BYTES * terms + bits // 4 + REFERENCE_BYTES * letters

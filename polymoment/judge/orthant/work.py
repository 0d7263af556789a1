"""Predict the time of each operation of the orthant verifier before it is begun.

A short file can ask for endless work: a high level, a long number that is multiplied into every
entry, many large parts. flint can be neither interrupted nor refused memory, so the verifier
*announces* each operation here, with the sizes of its actual numbers. An operation is refused if it
would outlast the running call's time limit, or if the *meter* objects. Nothing here can make a
proof pass.

The seconds were fitted on an AMD EPYC core, and err high for long numbers. They are computed and
not measured, so a file gets the same answer on every machine. Each prediction is also large enough
to cover the operation's memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from flint import fmpz

from polymoment.algebra.rationals import Rational
from polymoment.clock import check_time
from polymoment.errors import CertificateError

#: Any file may ask for so many seconds.
BASE_SECONDS = 4.0
#: It may ask for so many more for each byte. The searches' certificates take under half of that.
BYTE_SECONDS = 4e-6
#: Predictions can be this many times too high, which a call's time limit should not pay for.
CAUTION = 4
#: No operation takes more memory than this for each of its predicted seconds.
BYTES_PER_SECOND = 10**8

#: The bits of a machine word. Arithmetic on w words takes a time in proportion to w^1.5 or less.
WORD_BITS = 64
#: The seconds of one announcement.
CALL = 4e-6
#: The seconds of one pass through a loop of Python.
PYTHON = 6e-7
#: The seconds of one pass through a loop of flint.
COMPILED = 6e-8
#: The seconds, per w^1.5, of an operation on fractions, which takes their greatest common divisor.
FRACTION = 1.5e-7
#: The seconds, per w^1.5, of a product of integers.
INTEGER = 6e-9
#: The seconds, per w^1.5, of a product of integers inside a product of matrices.
BATCHED = 1.5e-9

#: Is told the predicted seconds of each operation beforehand, and may raise to refuse it.
Meter = Callable[[float], None]

_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(meter: Meter) -> Iterator[None]:
    """Report each operation inside the block to a meter."""
    token = _meter.set(meter)
    try:
        yield
    finally:
        _meter.reset(token)


@dataclass
class _Allowance:
    """The seconds that a file may ask for, and those that it has asked for."""

    seconds: float
    spent: float = 0.0

    def charge(self, seconds: float) -> None:
        """Add an operation's seconds, and refuse the file if they are then too many."""
        self.spent += CALL + seconds
        if self.spent > self.seconds:
            raise CertificateError(
                f"the certificate is refused: checking it is predicted to take {self.spent:.3g} s "
                f"or more, and the limit for a file of its size is {self.seconds:.3g} s. "
                "If you trust its source, raise effort"
            )


def allowed_seconds(size: int) -> float:
    """Return the predicted time that a file of so many bytes may ask for."""
    return BASE_SECONDS + BYTE_SECONDS * size


def allowing(seconds: float) -> AbstractContextManager[None]:
    """Raise ``CertificateError`` inside the block, before its work would exceed the seconds."""
    return metered(_Allowance(seconds).charge)


def _spend(seconds: float) -> None:
    """Charge an operation to the running call's time limit, and to the meter if there is one."""
    check_time(seconds / CAUTION)
    meter = _meter.get()
    if meter is not None:
        meter(seconds)


def height(numbers: Iterable[Rational | fmpz]) -> int:
    """Return the bits of the longest numerator or denominator."""
    return max([number.height_bits() for number in numbers], default=0)


def loop(count: int) -> None:
    """Announce so many passes through a loop of Python, on short numbers."""
    _spend(count * PYTHON)


def pairs(row: Sized) -> None:
    """Announce comparing and sorting out the entries of a row."""
    loop(2 * len(row))


def operations(count: int, bits: int, other_bits: int) -> None:
    """Announce so many operations, each on two fractions of the given heights."""
    longer = max(bits, other_bits) / WORD_BITS
    shorter = min(bits, other_bits) / WORD_BITS
    _spend(count * (PYTHON + FRACTION * longer * math.sqrt(1 + shorter)))


def node(order: int) -> None:
    """Announce a node of a tree, apart from its arithmetic."""
    _spend(CALL + order * COMPILED)


def combination(factors: Collection[int], length: int, bits: int) -> None:
    """Announce a sum of multiples of rows of integers, which have the given length and height."""
    words = (bits + max(map(int.bit_length, factors), default=0)) / WORD_BITS
    entries = length * (COMPILED + INTEGER * words**1.5)
    _spend(len(factors) * (CALL + entries) + length * PYTHON / 3)


def product(rows: int, inner: int, columns: int, bits: int) -> None:
    """Announce a product of two integer matrices, whose entries' products have so many bits."""
    words = bits / WORD_BITS
    multiplying = rows * inner * columns * BATCHED * (1 + words**1.5)
    converting_factors = (rows + columns) * inner * PYTHON
    converting_result = rows * columns * (PYTHON + FRACTION * words)
    _spend(multiplying + converting_factors + converting_result)


def modular_rank(order: int, bits: int) -> None:
    """Announce the elimination of an integer matrix modulo a prime."""
    _spend(order**2 * (PYTHON + order * BATCHED + INTEGER * bits / WORD_BITS))


def determinant(order: int, bits: int) -> None:
    """Announce the determinant of a small integer matrix."""
    words = order * bits / WORD_BITS
    _spend(order**2 * PYTHON / 3 + order**3 * BATCHED * (8 + words**1.5))


def small_solution(order: int, bits: int) -> None:
    """Announce one small linear system in integers: an elimination, and a gcd for each unknown."""
    determinant(order, bits)
    operations(2 * order, order * bits, order * bits)


def solution(order: int, columns: int, bits: int) -> None:
    """Announce a linear system in integers, solved by Dixon's lifting one word at a time."""
    words = order * (bits + math.log2(1 + order) / 2) / WORD_BITS  # Hadamard's bound.
    lifting = 2 * INTEGER * words * (order + words)
    entries = order * columns * (PYTHON + lifting + 3 * FRACTION * words**1.5)
    inverting = order**2 * (PYTHON + order * BATCHED + INTEGER * (bits / WORD_BITS) ** 2)
    _spend(entries + inverting)


def monomials(count: int, degree: int) -> None:
    """Announce so many monomials, each of which is sorted and kept."""
    _spend(count * PYTHON * (2 + degree / 6))


def expansion(variables: int, level: int) -> None:
    """Announce the monomials of a dense quadratic form, times the variables' sum so many times."""
    monomials(variables**2, 2)
    for degree in range(2, 2 + level):
        monomials(variables * math.comb(variables + degree - 1, degree), degree + 1)


def square(times: Sized, basis: Collection[Sized]) -> None:
    """Announce the monomials of a square on a basis, times one more monomial."""
    monomials(len(basis) ** 2, len(times) + 2 * max(map(len, basis)))


def intersection(rows: Sized, sets: Iterable[Sized]) -> None:
    """Announce picking some sets, one at most for each row, and intersecting them."""
    _spend(len(rows) * PYTHON + sum(map(len, sets)) * COMPILED)

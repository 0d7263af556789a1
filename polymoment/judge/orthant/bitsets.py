"""Sets of rows as the bits of one integer: row k is in the set if bit k is 1.

A tree can have millions of cases, and on integers a union (``|``), an intersection (``&``) or a
difference (``& ~``) is a single quick operation.
"""

from __future__ import annotations

from collections.abc import Iterable

#: A set of rows.
Bits = int


def as_bits(rows: Iterable[int]) -> Bits:
    """Return the set of some rows.

    >>> bin(as_bits([0, 3]))
    '0b1001'
    """
    bits = 0
    for k in rows:
        bits |= 1 << k
    return bits


def has(rows: Bits, k: int) -> bool:
    """Tell whether a set holds row k."""
    return bool(rows >> k & 1)


def members(rows: Bits) -> list[int]:
    """List the rows of a set in rising order.

    >>> members(0b1001)
    [0, 3]
    """
    return [k for k, bit in enumerate(reversed(f"{rows:b}")) if bit == "1"]
